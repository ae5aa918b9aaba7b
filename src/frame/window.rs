//! The text that blocks lean on, with the blocks at hand right behind it in one slice.
//!
//! Text is appended until the buffer is full, and only then does its last part slide to the front.
//! The buffer holds the window twice, so each byte moves at most once.

use super::layout::header::Layout;
use crate::memory::{OutOfMemory, Zeroed};

#[derive(Default)]
pub struct Window {
    buffer: Zeroed<u8>,
    end: usize,
    /// How much of the text before `end` is still needed.
    reach: usize,
    /// The buffer's size, once one is needed.
    capacity: u64,
}

impl Window {
    /// The bytes of buffer that a frame's earlier text takes.
    pub fn memory(layout: Layout) -> u64 {
        match layout {
            Layout::Seekable { block_size } => block_size as u64,
            _ => 2 * layout.window() as u64,
        }
    }

    /// Empties the window for a frame that has up to `batch` blocks at hand.
    pub fn begin(&mut self, layout: Layout, batch: usize) {
        let block_size = layout.block_size().unwrap_or(0);
        self.end = 0;
        self.reach = if layout.is_seekable() { block_size } else { layout.window() };
        self.capacity = Window::memory(layout) + batch as u64 * block_size as u64;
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
        let capacity = usize::try_from(self.capacity).map_err(|_| OutOfMemory)?.max(kept + len);
        if self.buffer.len() >= capacity {
            self.buffer.copy_within(self.end - kept..self.end, 0);
        } else {
            let mut buffer = Zeroed::new(capacity)?;
            buffer[..kept].copy_from_slice(self.text());
            self.buffer = buffer;
        }
        self.end = kept;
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
}
