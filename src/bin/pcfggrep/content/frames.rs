//! The content of pcfg frames, less the parts that the library can show to be of no interest.

use std::io::{self, BufRead};

use pcfg::internal::{Excerpt, Excerpts, Skipping};

use super::layer::{Layer, Omission, read_through_buffer};

pub struct FrameReader<'a> {
    input: &'a mut dyn BufRead,
    excerpts: &'a mut Excerpts,
    /// Whether the input is a pipe or the like, on which a read may wait for long.
    is_live: bool,
    /// Whether all the input at hand has been pushed, so that asking for more may wait.
    may_block: bool,
}

impl<'a> FrameReader<'a> {
    pub fn new(input: &'a mut dyn BufRead, excerpts: &'a mut Excerpts, is_live: bool) -> Self {
        excerpts.reset();
        FrameReader { input, excerpts, is_live, may_block: false }
    }

    /// Pushes input until there is text, a gap, or the end.
    fn advance(&mut self, skipping: Skipping) -> io::Result<Excerpt> {
        loop {
            match self.excerpts.advance(skipping)? {
                // Blocks that wait for a thread each are released before the wait for more.
                Excerpt::NeedsInput if std::mem::take(&mut self.may_block) => {
                    self.excerpts.push(&[])?;
                }
                Excerpt::NeedsInput => match self.input.fill_buf()? {
                    [] => self.excerpts.finish(),
                    piece => {
                        let taken = self.excerpts.push(piece)?;
                        let is_short = piece.len() < PIPE_SIZE;
                        self.may_block = self.is_live && is_short && taken == piece.len();
                        self.input.consume(taken);
                    }
                },
                excerpt => return Ok(excerpt),
            }
        }
    }
}

/// A read of this much has emptied a full pipe, whose writer is therefore not idle.
const PIPE_SIZE: usize = 64 << 10;

impl BufRead for FrameReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.advance(Skipping::Forbidden)?;
        Ok(self.excerpts.text())
    }

    fn consume(&mut self, len: usize) {
        self.excerpts.consume(len);
    }
}

impl Layer for FrameReader<'_> {
    fn next_omission(&mut self) -> io::Result<Option<Omission>> {
        Ok(match self.advance(Skipping::Allowed)? {
            Excerpt::Gap(gap) => Some(Omission::Skipped(gap)),
            _ => None,
        })
    }
}

read_through_buffer!(FrameReader<'_>);
