//! The sound content of a damaged or unfinished pcfg file, for `--recover`.

use std::io::{self, BufRead};

use pcfg::{Loss, Recovered, Recovery};

use super::layer::{Layer, Omission, read_through_buffer};
use crate::common::input::SeekableInput;

/// To [`BufRead`], the content ends at a loss, until [`Layer::next_omission`] has passed that loss.
pub struct RecoveryReader {
    recovery: Recovery<SeekableInput>,
    /// The content of the last block, and how much of it is consumed.
    block: Vec<u8>,
    consumed: usize,
    /// The loss that comes next.
    loss: Option<Loss>,
}

impl RecoveryReader {
    pub fn new(recovery: Recovery<SeekableInput>) -> RecoveryReader {
        RecoveryReader { recovery, block: Vec::new(), consumed: 0, loss: None }
    }
}

impl BufRead for RecoveryReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.block.len() && self.loss.is_none() {
            self.block.clear();
            self.consumed = 0;
            match self.recovery.read()? {
                Some(Recovered::Content(bytes)) => {
                    self.block.try_reserve(bytes.len())?;
                    self.block.extend_from_slice(bytes);
                }
                Some(Recovered::Lost(loss)) => self.loss = Some(loss),
                None => {}
            }
        }
        Ok(&self.block[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed += len;
    }
}

impl Layer for RecoveryReader {
    fn next_omission(&mut self) -> io::Result<Option<Omission>> {
        self.fill_buf()?;
        Ok(self.loss.take().map(Omission::Lost))
    }
}

read_through_buffer!(RecoveryReader);
