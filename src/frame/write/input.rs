//! The buffer in which a stream's input waits for its batch to fill.

use super::settings::DEFAULT_BLOCK_SIZE;
use crate::memory::{OutOfMemory, Zeroed};

/// Up to this size the buffer doubles. Beyond it, copying costs more than mapping
/// [`LARGE_CAPACITY`] at once, whose pages are free until they are touched.
const SMALL_CAPACITY: usize = 256 << 10;
const LARGE_CAPACITY: usize = 8 * DEFAULT_BLOCK_SIZE;

#[derive(Default)]
pub struct InputBuffer {
    buffer: Zeroed<u8>,
    /// How much of `buffer` is in use.
    len: usize,
}

impl InputBuffer {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends as much of `input` as keeps the total within `max_len`, and returns how much.
    pub fn append(&mut self, input: &[u8], max_len: usize) -> Result<usize, OutOfMemory> {
        let taken = input.len().min(max_len - self.len);
        let end = self.len + taken;
        if end > self.buffer.len() {
            let least = if end <= SMALL_CAPACITY { 0 } else { LARGE_CAPACITY };
            let mut buffer = Zeroed::new(end.next_power_of_two().max(least).min(max_len))?;
            buffer[..self.len].copy_from_slice(self.bytes());
            self.buffer = buffer;
        }
        self.buffer[self.len..end].copy_from_slice(&input[..taken]);
        self.len = end;
        Ok(taken)
    }
}
