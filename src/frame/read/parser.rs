//! Follows the structure of compressed input that arrives in pieces of any size.
//!
//! A header is read from a copy of its first bytes followed by a peek at the new input, and is
//! taken only once it is whole. So one reader of headers serves streams, listings and indexes.

use super::blocks::BlockDecoder;
use super::slot::Located;
use crate::codec::tapes::Prefilter;
use crate::error::{Error, Result};
use crate::frame::layout::fields::{Fields, PEEK, Spelt};
use crate::frame::layout::frame::Opening;
use crate::frame::layout::index::{Digest, FOOTER_LEN};
use crate::frame::layout::place::{Place, UNFINISHED, opens_frame};
use crate::memory::OutOfMemory;

/// What the next byte is part of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Part {
    #[default]
    Opening,
    Skipped {
        left: u64,
    },
    BlockHeader,
    Payload {
        left: usize,
        last: bool,
    },
    Index {
        read: Digest,
    },
    Footer,
}

/// What the parser does after a step.
#[derive(PartialEq, Eq)]
enum Next {
    Read,
    /// Return, and leave the queue as it is.
    Wait,
    /// Decode the queue, and return.
    Release,
}

pub struct Outcome {
    pub taken: usize,
    /// The blocks whose content the block decoder now has.
    pub ready: usize,
    /// What is wrong after those.
    pub failure: Option<Error>,
}

#[derive(Default)]
pub struct Parser {
    pub blocks: BlockDecoder,
    progress: Progress,
}

#[derive(Default)]
struct Progress {
    part: Part,
    /// The input taken so far.
    offset: u64,
    /// The first bytes of a header that is not yet whole.
    begun: Spelt,
    /// Of the next block.
    place: Place,
    /// The content of all frames so far.
    output: u64,
    /// Where the last header lies that also reads as the start of a frame.
    doubtful: Option<u64>,
    /// Of this frame's headers so far.
    headers: Digest,
}

impl Parser {
    pub fn reset(&mut self) {
        self.progress = Progress::default();
        self.blocks.abandon();
    }

    pub fn is_in_frame(&self) -> bool {
        self.progress.part != Part::Opening || !self.progress.begun.is_empty()
    }

    /// Whether the input may end here.
    pub fn check_end(&self) -> Result<()> {
        let offset = self.progress.offset;
        let is_whole = !self.is_in_frame() && offset > 0;
        if is_whole { Ok(()) } else { Err(self.explained(Error::Truncated { offset })) }
    }

    /// Takes input until blocks are ready, a frame ends or something is wrong.
    pub fn advance(&mut self, input: &[u8], sieve: Option<&dyn Prefilter>) -> Outcome {
        let start = self.progress.offset;
        let taken = |this: &Self| (this.progress.offset - start) as usize;
        let mut next = Ok(if input.is_empty() { Next::Release } else { Next::Read });
        while next == Ok(Next::Read) {
            next = self.step(&input[taken(self)..]);
        }
        let (ready, decoded) =
            if next == Ok(Next::Wait) { (0, Ok(())) } else { self.blocks.sift(sieve) };
        let failure = decoded.and(next).err().map(|error| self.explained(error));
        Outcome { taken: taken(self), ready, failure }
    }

    /// A block that fails, and looks like a frame, is one: whatever it seemed to need.
    fn explained(&self, error: Error) -> Error {
        match (self.progress.doubtful, error) {
            (Some(at), Error::Corrupt { offset, .. } | Error::Checksum { offset })
                if offset < at =>
            {
                error
            }
            (Some(offset), _) => Error::Corrupt { offset, cause: UNFINISHED },
            (None, _) => error,
        }
    }

    fn step(&mut self, input: &[u8]) -> Result<Next> {
        match self.progress.part {
            Part::Opening => self.header(input, Self::open),
            Part::BlockHeader => self.header(input, Self::begin_block),
            Part::Footer => self.header(input, Self::check_footer),
            Part::Skipped { left } => {
                let left = left - self.take(input, left).len() as u64;
                self.progress.part = if left == 0 { Part::Opening } else { Part::Skipped { left } };
                Ok(Next::Wait)
            }
            Part::Payload { left, last } => self.read_payload(input, left, last),
            Part::Index { read } => self.read_index(input, read),
        }
    }

    fn take<'a>(&mut self, input: &'a [u8], most: u64) -> &'a [u8] {
        let len = most.min(input.len() as u64);
        self.progress.offset += len;
        &input[..len as usize]
    }

    /// Tries `read` on the header that is begun. Unless that says to read on, the header is left
    /// to be read again.
    fn header(
        &mut self,
        input: &[u8],
        read: fn(&mut Self, &mut Fields) -> Result<Next>,
    ) -> Result<Next> {
        let (mut peek, begun_len) = (self.progress.begun, self.progress.begun.len());
        peek.put(&input[..input.len().min(PEEK - begun_len)]);
        let mut fields = Fields::new(&peek, self.progress.offset - begun_len as u64);
        match read(self, &mut fields) {
            Err(Error::Truncated { .. }) => {
                self.progress.offset += input.len() as u64;
                self.progress.begun = peek;
                // Input that stops between blocks may be a flush, whose sender now waits for us.
                Ok(if peek.is_empty() { Next::Release } else { Next::Wait })
            }
            Ok(Next::Read) => {
                self.progress.offset += (fields.used().len() - begun_len) as u64;
                self.progress.begun = Spelt::default();
                Ok(if self.is_in_frame() { Next::Read } else { Next::Wait })
            }
            other => other,
        }
    }

    fn open(&mut self, fields: &mut Fields) -> Result<Next> {
        self.progress.doubtful = None;
        self.progress.part = match Opening::read(fields)? {
            Opening::Skippable { len } => Part::Skipped { left: len.into() },
            Opening::Data(frame) => {
                self.blocks.begin(&frame)?;
                self.progress.place = Place::first(frame);
                self.progress.headers = Digest::of(fields.used());
                Part::BlockHeader
            }
        };
        Ok(Next::Read)
    }

    fn begin_block(&mut self, fields: &mut Fields) -> Result<Next> {
        let Progress { place, output, offset, begun, .. } = self.progress;
        let (offset, is_doubtful) = (offset - begun.len() as u64, opens_frame(fields.rest()));
        let header = place.read(fields)?;
        let block = Located { header, offset, place };
        if !self.blocks.admits(&block) {
            return Ok(Next::Release);
        }
        self.progress.doubtful = is_doubtful.then_some(offset);
        let output = output.saturating_add(header.len as u64);
        self.blocks.settings.limits.admit_output(output)?;
        self.blocks.enqueue(block, place.keeps(&header))?;
        self.progress.headers.add(&header.spelt(&place.frame));
        (self.progress.place, self.progress.output) = (place.after(&header), output);
        self.progress.part = Part::Payload { left: header.payload_len, last: header.last };
        Ok(Next::Read)
    }

    fn read_payload(&mut self, input: &[u8], left: usize, last: bool) -> Result<Next> {
        let piece = self.take(input, left as u64);
        append(self.blocks.payload(), piece, left)?;
        if piece.len() < left {
            self.progress.part = Part::Payload { left: left - piece.len(), last };
            return Ok(Next::Wait);
        }
        self.progress.part = match last {
            false => Part::BlockHeader,
            true if self.progress.place.frame.layout.is_seekable() => {
                Part::Index { read: Digest::default() }
            }
            true => Part::Opening,
        };
        Ok(if last || self.blocks.is_full() { Next::Release } else { Next::Read })
    }

    fn read_index(&mut self, input: &[u8], mut read: Digest) -> Result<Next> {
        let headers = self.progress.headers;
        read.add(self.take(input, headers.len - read.len));
        if read.len < headers.len {
            self.progress.part = Part::Index { read };
            return Ok(Next::Wait);
        }
        if read != headers {
            return Err(Error::Checksum { offset: self.progress.offset - read.len });
        }
        self.progress.part = Part::Footer;
        Ok(Next::Read)
    }

    fn check_footer(&mut self, fields: &mut Fields) -> Result<Next> {
        let footer = fields.take(FOOTER_LEN)?;
        fields.require(footer == self.progress.headers.footer(), "the index has a wrong footer")?;
        self.progress.part = Part::Opening;
        Ok(Next::Read)
    }
}

/// Grows with the bytes that have come, not with the `left` that a header claims.
fn append(payload: &mut Vec<u8>, piece: &[u8], left: usize) -> Result<(), OutOfMemory> {
    if piece.len() > payload.capacity() - payload.len() {
        payload.try_reserve_exact(piece.len().max(payload.len()).min(left))?;
    }
    payload.extend_from_slice(piece);
    Ok(())
}
