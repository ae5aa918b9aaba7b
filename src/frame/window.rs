//! The text that blocks lean on, with the blocks at hand right behind it in one slice.
//!
//! It begins with the reference's text. The buffer grows with what is appended, until enough of it
//! is out of reach; only then does the rest slide to the front. So a byte moves once, or a few
//! times under the widest windows.

use super::layout::frame::{FrameHeader, Layout};
use super::reference::Reference;
use crate::memory::{OutOfMemory, Zeroed};

/// The most text out of reach that is held. More takes memory; less makes the rest slide more often.
const MAX_SLACK: u64 = 128 << 20;

#[derive(Default)]
pub struct Window {
    buffer: Zeroed<u8>,
    end: usize,
    /// How much of the text before `end` is still needed.
    reach: usize,
    /// The reference's text at the buffer's start, which the next frame may use again.
    front: Option<Front>,
}

struct Front {
    reference: Reference,
    width: usize,
    len: usize,
}

impl Window {
    /// A bound on the text that is held when the content before `position` has passed.
    pub fn memory(frame: &FrameHeader, position: u64) -> u64 {
        let (reference, window) = (frame.reference_len() as u64, frame.layout.window() as u64);
        reference
            + position.min(match frame.layout {
                _ if window == 0 => 0,
                Layout::Seekable { block_size, .. } => window - 1 + block_size as u64,
                _ => window + slack(reference + window),
            })
    }

    /// Leaves only what stands before the first block of `frame`: the text of `reference`, which
    /// is the one that it names, if any.
    pub fn begin(
        &mut self,
        frame: &FrameHeader,
        reference: Option<&Reference>,
    ) -> Result<(), OutOfMemory> {
        (self.end, self.reach) = (0, 0);
        match frame.reference.zip(reference) {
            Some((name, reference)) => self.end = self.load(reference, name.width)?,
            None => self.front = None,
        }
        let layout = frame.layout;
        self.reach = if layout.is_seekable() { usize::MAX } else { self.end + layout.window() };
        Ok(())
    }

    fn load(&mut self, reference: &Reference, width: usize) -> Result<usize, OutOfMemory> {
        let front =
            self.front.take_if(|front| front.reference.is(reference) && front.width == width);
        self.front = None;
        let len = match front {
            Some(front) => front.len,
            None => reference.write_text(width, self.extended(reference.size() as usize)?),
        };
        self.front = Some(Front { reference: reference.clone(), width, len });
        Ok(len)
    }

    pub fn reach(&self) -> u64 {
        self.reach as u64
    }

    /// What the next block may lean on.
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.end.saturating_sub(self.reach)..self.end]
    }

    /// [`Window::text`] followed by `len` vacant bytes.
    pub fn extended(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        let kept = self.text().len();
        if len > self.buffer.len() - self.end {
            self.make_room(kept, len)?;
        }
        Ok(&mut self.buffer[self.end - kept..self.end + len])
    }

    fn make_room(&mut self, kept: usize, len: usize) -> Result<(), OutOfMemory> {
        let (gone, slack) = (self.end - kept, slack(self.reach as u64) as usize);
        if gone > 0 && gone >= slack {
            self.buffer.copy_within(gone..self.end, 0);
            (self.end, self.front) = (kept, None);
        }
        let needed = self.end.checked_add(len).ok_or(OutOfMemory)?;
        if needed > self.buffer.len() {
            // Where growing copies, a quarter more each time keeps that linear.
            let most = self.reach.saturating_add(slack).saturating_add(len);
            let ample = self.end.saturating_add(self.end / 4).min(most);
            self.buffer.grow(needed.max(ample))?;
        }
        Ok(())
    }

    /// Where the vacant bytes begin. Places hold until the next [`Window::extended`].
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn at(&self, place: usize, len: usize) -> &[u8] {
        &self.buffer[place..][..len]
    }

    /// Makes the `len` vacant bytes at `place` the end of the text, and returns their new place.
    pub fn keep(&mut self, place: usize, len: usize) -> usize {
        if place != self.end {
            self.buffer.copy_within(place..place + len, self.end);
        }
        self.end += len;
        self.end - len
    }

    /// Replaces the byte of the text that has `after` bytes after it, and returns the old one.
    pub fn replace(&mut self, after: usize, byte: u8) -> Option<u8> {
        let at = self.end.checked_sub(after)?.checked_sub(1)?;
        Some(std::mem::replace(&mut self.buffer[at], byte))
    }

    /// Moves the last `len` bytes of the text by `shift`, which lengthens or shortens what stands
    /// before them. Recovery corrects the length of a stand-in for lost text in this way.
    pub fn shift_tail(&mut self, len: usize, shift: isize) -> Result<(), OutOfMemory> {
        self.extended(shift.max(0) as usize)?;
        let start = self.end.saturating_sub(len);
        let new_start = start.saturating_add_signed(shift);
        self.buffer.copy_within(start..self.end, new_start);
        self.end = new_start + (self.end - start);
        Ok(())
    }
}

fn slack(reach: u64) -> u64 {
    reach.min(MAX_SLACK)
}
