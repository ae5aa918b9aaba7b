//! The history: the earlier text that blocks copy from, in one buffer with the blocks at hand.
//!
//! ```text
//! | out of reach |  history (`reach` bytes)  | vacant: the next blocks go here |
//!                                           ^ end
//! ```
//!
//! A block is decoded straight into the vacant bytes, so retaining its text costs no copy. The
//! buffer grows as text is appended, until enough of it is out of reach; only then does the history
//! slide to the front. So a byte moves once, or a few times under the widest windows. If the frame
//! has a reference, the history begins with the reference's text.

use super::layout::frame::{FrameHeader, Layout};
use super::reference::Reference;
use crate::memory::{OutOfMemory, Zeroed};

/// The most text out of reach that is held. More takes memory; less makes the history slide often.
const MAX_SLACK: u64 = 128 << 20;

#[derive(Default)]
pub struct Window {
    buffer: Zeroed<u8>,
    /// Where the history ends in `buffer`, and the vacant bytes begin.
    end: usize,
    /// How much of the text before `end` the next block may read.
    reach: usize,
    /// The reference whose text is still at the buffer's start, so the next frame need not load it.
    loaded: Option<LoadedReference>,
}

struct LoadedReference {
    reference: Reference,
    /// The [`width`](super::layout::frame::ReferenceName::width) under which its text was made.
    width: usize,
    text_len: usize,
}

impl Window {
    /// A bound on the text that a window holds for `frame`, before the block at `position`.
    pub fn memory(frame: &FrameHeader, position: u64) -> u64 {
        let reference_len = frame.reference_len() as u64;
        let window = frame.layout.window() as u64;
        let most_content = match frame.layout {
            _ if window == 0 => 0,
            // The last leading block may begin at the window's last byte.
            Layout::Seekable { block_size, .. } => window - 1 + block_size as u64,
            _ => window + slack(reference_len + window),
        };
        reference_len + position.min(most_content)
    }

    /// Empties the history for the first block of `frame`, and then loads `reference` if the frame
    /// names one.
    pub fn begin(
        &mut self,
        frame: &FrameHeader,
        reference: Option<&Reference>,
    ) -> Result<(), OutOfMemory> {
        self.end = 0;
        self.reach = 0;
        match frame.reference.zip(reference) {
            Some((name, reference)) => self.end = self.load(reference, name.width)?,
            None => self.loaded = None,
        }
        let layout = frame.layout;
        self.reach = if layout.is_seekable() { usize::MAX } else { self.end + layout.window() };
        Ok(())
    }

    /// Puts the text of `reference` at the buffer's start, unless it is there. Returns its length.
    fn load(&mut self, reference: &Reference, width: usize) -> Result<usize, OutOfMemory> {
        let text_len = match self.loaded.take() {
            Some(loaded) if loaded.reference.is(reference) && loaded.width == width => {
                loaded.text_len
            }
            _ => reference.write_text(width, self.vacant(reference.size() as usize)?),
        };
        self.loaded = Some(LoadedReference { reference: reference.clone(), width, text_len });
        Ok(text_len)
    }

    /// The most history that a block may read.
    pub fn reach(&self) -> u64 {
        self.reach as u64
    }

    /// The text that the next block may copy from.
    pub fn history(&self) -> &[u8] {
        &self.buffer[self.end.saturating_sub(self.reach)..self.end]
    }

    /// The history followed by `len` vacant bytes. This may move the history within the buffer.
    pub fn history_and_vacant(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        let history_len = self.history().len();
        if len > self.buffer.len() - self.end {
            self.reserve(history_len, len)?;
        }
        Ok(&mut self.buffer[self.end - history_len..self.end + len])
    }

    /// The `len` vacant bytes after the history. This may move the history within the buffer.
    pub fn vacant(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        let both = self.history_and_vacant(len)?;
        let history_len = both.len() - len;
        Ok(&mut both[history_len..])
    }

    /// Slides the history to the front or grows the buffer, so that `len` bytes are vacant.
    fn reserve(&mut self, history_len: usize, len: usize) -> Result<(), OutOfMemory> {
        let out_of_reach = self.end - history_len;
        let slack = slack(self.reach as u64) as usize;
        if out_of_reach > 0 && out_of_reach >= slack {
            self.buffer.copy_within(out_of_reach..self.end, 0);
            self.end = history_len;
            self.loaded = None;
        }
        let needed = self.end.checked_add(len).ok_or(OutOfMemory)?;
        if needed > self.buffer.len() {
            // Growing copies the buffer on some systems. A quarter more each time keeps that linear.
            let most = self.reach.saturating_add(slack).saturating_add(len);
            let ample = self.end.saturating_add(self.end / 4).min(most);
            self.buffer.grow(needed.max(ample))?;
        }
        Ok(())
    }

    /// The index in the buffer at which the vacant bytes begin. Indexes stay valid until vacant
    /// bytes are next asked for.
    pub fn end(&self) -> usize {
        self.end
    }

    /// The `len` bytes at `index` in the buffer.
    pub fn slice(&self, index: usize, len: usize) -> &[u8] {
        &self.buffer[index..][..len]
    }

    /// Appends the `len` vacant bytes at `index` to the history, and returns their new index.
    pub fn retain_from(&mut self, index: usize, len: usize) -> usize {
        let new_index = self.end;
        if index != new_index {
            self.buffer.copy_within(index..index + len, new_index);
        }
        self.end += len;
        new_index
    }

    /// Appends the first `len` vacant bytes to the history.
    pub fn retain(&mut self, len: usize) {
        self.end += len;
    }

    /// Replaces the byte of the history that has `after` bytes after it, and returns the old one.
    pub fn replace(&mut self, after: usize, byte: u8) -> Option<u8> {
        let index = self.end.checked_sub(after)?.checked_sub(1)?;
        Some(std::mem::replace(&mut self.buffer[index], byte))
    }

    /// Moves the last `len` bytes of the history by `shift`, which lengthens or shortens what stands
    /// before them. Recovery corrects the length of a stand-in for lost text in this way.
    pub fn shift_tail(&mut self, len: usize, shift: isize) -> Result<(), OutOfMemory> {
        self.vacant(shift.max(0) as usize)?;
        let start = self.end.saturating_sub(len);
        let new_start = start.saturating_add_signed(shift);
        self.buffer.copy_within(start..self.end, new_start);
        self.end = new_start + (self.end - start);
        Ok(())
    }
}

/// How much text out of reach may pile up before the history slides.
fn slack(reach: u64) -> u64 {
    reach.min(MAX_SLACK)
}
