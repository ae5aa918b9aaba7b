//! Follows the structure of compressed input that arrives in pieces of any size.
//!
//! A header is read from a copy of its first bytes followed by a peek at the new input, and is
//! taken only once it is whole. So one reader of headers serves streams, listings and indexes.

use super::blocks::{BlockDecoder, Located};
use crate::error::{Error, Limit, Result};
use crate::frame::layout::fields::Fields;
use crate::frame::layout::header::{BlockHeader, FrameHeader, Opening, PEEK};
use crate::frame::layout::index::{Digest, FOOTER_LEN};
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
    place: Place,
}

#[derive(Default)]
struct Place {
    part: Part,
    /// The input taken so far.
    offset: u64,
    /// The first bytes of a header that is not yet whole.
    begun: [u8; PEEK],
    begun_len: usize,
    frame: FrameHeader,
    /// The content of this frame so far, and of all frames.
    position: u64,
    output: u64,
    /// Of this frame's headers so far.
    headers: Digest,
}

impl Parser {
    pub fn reset(&mut self) {
        self.place = Place::default();
        self.blocks.abandon();
    }

    pub fn is_in_frame(&self) -> bool {
        self.place.part != Part::Opening || self.place.begun_len > 0
    }

    /// Whether the input may end here.
    pub fn check_end(&self) -> Result<()> {
        let offset = self.place.offset;
        if self.is_in_frame() || offset == 0 { Err(Error::Truncated { offset }) } else { Ok(()) }
    }

    /// Takes input until blocks are ready, a frame ends or something is wrong.
    pub fn advance(&mut self, input: &[u8]) -> Outcome {
        let start = self.place.offset;
        let taken = |this: &Self| (this.place.offset - start) as usize;
        let mut next = Ok(if input.is_empty() { Next::Release } else { Next::Read });
        while next == Ok(Next::Read) {
            next = self.step(&input[taken(self)..]);
        }
        let (ready, decoded) =
            if next == Ok(Next::Wait) { (0, Ok(())) } else { self.blocks.decode() };
        Outcome { taken: taken(self), ready, failure: decoded.and(next).err() }
    }

    fn step(&mut self, input: &[u8]) -> Result<Next> {
        match self.place.part {
            Part::Opening => self.header(input, Self::open),
            Part::BlockHeader => self.header(input, Self::begin_block),
            Part::Footer => self.header(input, Self::check_footer),
            Part::Skipped { left } => {
                let left = left - self.take(input, left).len() as u64;
                self.place.part = if left == 0 { Part::Opening } else { Part::Skipped { left } };
                Ok(Next::Wait)
            }
            Part::Payload { left, last } => self.read_payload(input, left, last),
            Part::Index { read } => self.read_index(input, read),
        }
    }

    fn take<'a>(&mut self, input: &'a [u8], most: u64) -> &'a [u8] {
        let len = most.min(input.len() as u64);
        self.place.offset += len;
        &input[..len as usize]
    }

    /// Tries `read` on the header that is begun. Unless that says to read on, the header is left
    /// to be read again.
    fn header(
        &mut self,
        input: &[u8],
        read: fn(&mut Self, &mut Fields) -> Result<Next>,
    ) -> Result<Next> {
        let Place { mut begun, begun_len, offset, .. } = self.place;
        let len = PEEK.min(begun_len + input.len());
        begun[begun_len..len].copy_from_slice(&input[..len - begun_len]);
        let mut fields = Fields::new(&begun[..len], offset - begun_len as u64);
        match read(self, &mut fields) {
            Err(Error::Truncated { .. }) => {
                self.place.offset += input.len() as u64;
                (self.place.begun, self.place.begun_len) = (begun, len);
                // Input that stops between blocks may be a flush, whose sender now waits for us.
                Ok(if len == 0 { Next::Release } else { Next::Wait })
            }
            Ok(Next::Read) => {
                self.place.offset += (fields.used().len() - begun_len) as u64;
                self.place.begun_len = 0;
                Ok(if self.is_in_frame() { Next::Read } else { Next::Wait })
            }
            other => other,
        }
    }

    fn open(&mut self, fields: &mut Fields) -> Result<Next> {
        self.place.part = match Opening::read(fields)? {
            Opening::Skippable { len } => Part::Skipped { left: len.into() },
            Opening::Data(frame) => {
                self.blocks.begin(&frame)?;
                (self.place.frame, self.place.position) = (frame, 0);
                self.place.headers = Digest::of(fields.used());
                Part::BlockHeader
            }
        };
        Ok(Next::Read)
    }

    fn begin_block(&mut self, fields: &mut Fields) -> Result<Next> {
        let Place { frame, position, output, offset, begun_len, .. } = self.place;
        let header = BlockHeader::read(fields, &frame, position)?;
        if !self.blocks.admits(&header) {
            return Ok(Next::Release);
        }
        let needed = output.saturating_add(header.len as u64);
        let allowed = self.blocks.settings.max_output;
        if needed > allowed {
            return Err(Error::Limit { limit: Limit::Output, needed, allowed });
        }
        let block = Located { header, offset: offset - begun_len as u64, position };
        self.blocks.enqueue(block, frame.layout.keeps(position, header.last))?;
        self.place.headers.add(fields.used());
        (self.place.position, self.place.output) = (position + header.len as u64, needed);
        self.place.part = Part::Payload { left: header.payload_len, last: header.last };
        Ok(Next::Read)
    }

    fn read_payload(&mut self, input: &[u8], left: usize, last: bool) -> Result<Next> {
        let piece = self.take(input, left as u64);
        append(self.blocks.payload(), piece, left)?;
        if piece.len() < left {
            self.place.part = Part::Payload { left: left - piece.len(), last };
            return Ok(Next::Wait);
        }
        self.place.part = match last {
            false => Part::BlockHeader,
            true if self.place.frame.layout.is_seekable() => {
                Part::Index { read: Digest::default() }
            }
            true => Part::Opening,
        };
        Ok(if last || self.blocks.is_full() { Next::Release } else { Next::Read })
    }

    fn read_index(&mut self, input: &[u8], mut read: Digest) -> Result<Next> {
        let headers = self.place.headers;
        read.add(self.take(input, headers.len - read.len));
        if read.len < headers.len {
            self.place.part = Part::Index { read };
            return Ok(Next::Wait);
        }
        if read != headers {
            return Err(Error::Checksum { offset: self.place.offset - read.len });
        }
        self.place.part = Part::Footer;
        Ok(Next::Read)
    }

    fn check_footer(&mut self, fields: &mut Fields) -> Result<Next> {
        let footer = fields.take(FOOTER_LEN)?;
        fields.require(footer == self.place.headers.footer(), "the index has a wrong footer")?;
        self.place.part = Part::Opening;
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
