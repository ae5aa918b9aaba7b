//! Follows the structure of compressed input that arrives in pieces of any size.
//!
//! Headers are short, so the parser does not resume inside one. It saves the bytes of an incomplete
//! header, and reads the header again from its start when more input comes. So the same functions
//! read headers for streams, listings and indexes.

use super::blocks::{BlockDecoder, Decoded};
use super::located::LocatedBlock;
use crate::codec::tapes::Prefilter;
use crate::error::{Error, Result};
use crate::frame::layout::fields::{Fields, HeaderBytes, MAX_HEADER_LEN};
use crate::frame::layout::frame::Opening;
use crate::frame::layout::index::{FOOTER_LEN, IndexDigest};
use crate::frame::layout::place::{Place, UNFINISHED, opens_frame};
use crate::memory::OutOfMemory;

/// The part of a frame that the next byte belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum FramePart {
    #[default]
    FrameHeader,
    /// The data of a skippable frame, of which `left` bytes are still to come.
    SkippableData {
        left: u64,
    },
    BlockHeader,
    /// A block's payload, of which `left` bytes are still to come.
    Payload {
        left: usize,
        is_last_block: bool,
    },
    /// The index's copy of the headers, with the digest of the bytes so far.
    Index {
        so_far: IndexDigest,
    },
    Footer,
}

/// What the parser does after reading a part, or a piece of one.
#[derive(PartialEq, Eq)]
enum Action {
    /// Read on.
    Continue,
    /// Return to the caller, and leave the queued blocks as they are.
    Return,
    /// Decode the queued blocks, and return to the caller.
    DecodeAndReturn,
}

/// The result of [`Parser::advance`].
pub struct Advanced {
    /// The bytes of input that were taken.
    pub taken: usize,
    /// The number of blocks whose content the block decoder now has.
    pub ready_blocks: usize,
    /// What is wrong after those blocks.
    pub failure: Option<Error>,
}

#[derive(Default)]
pub struct Parser {
    pub blocks: BlockDecoder,
    state: ParserState,
}

/// All that a reset forgets.
#[derive(Default)]
struct ParserState {
    part: FramePart,
    /// The input taken so far.
    offset: u64,
    /// The bytes taken so far of a header that is not yet whole.
    partial_header: HeaderBytes,
    /// The place of the next block.
    place: Place,
    /// The content of all blocks so far, in all frames.
    output_len: u64,
    /// The offset of the latest block, if its header also reads as the start of a frame.
    frame_lookalike: Option<u64>,
    /// The digest of this frame's headers so far, which its index must match.
    headers: IndexDigest,
}

impl Parser {
    pub fn reset(&mut self) {
        self.state = ParserState::default();
        self.blocks.clear_queue();
    }

    pub fn is_in_frame(&self) -> bool {
        self.state.part != FramePart::FrameHeader || !self.state.partial_header.is_empty()
    }

    /// Fails unless the input may end here, which is after at least one whole frame.
    pub fn check_end(&self) -> Result<()> {
        let offset = self.state.offset;
        let is_whole = !self.is_in_frame() && offset > 0;
        if is_whole { Ok(()) } else { Err(self.explain(Error::Truncated { offset })) }
    }

    /// Takes input until blocks are ready, a frame ends or something is wrong. An empty `input`
    /// decodes the blocks that are queued.
    pub fn advance(&mut self, input: &[u8], prefilter: Option<&dyn Prefilter>) -> Advanced {
        let start = self.state.offset;
        let taken = |this: &Self| (this.state.offset - start) as usize;
        let mut action =
            Ok(if input.is_empty() { Action::DecodeAndReturn } else { Action::Continue });
        while action == Ok(Action::Continue) {
            action = self.read_part(&input[taken(self)..]);
        }
        // After an error too, the sound blocks before it are decoded and released.
        let Decoded { sound_blocks, result } = match action {
            Ok(Action::Return) => Decoded { sound_blocks: 0, result: Ok(()) },
            _ => self.blocks.decode(prefilter),
        };
        let failure = result.and(action).err().map(|error| self.explain(error));
        Advanced { taken: taken(self), ready_blocks: sound_blocks, failure }
    }

    /// If a block that looks like a frame has failed in any way, it was a frame, appended to an
    /// unfinished one. Returns the error that says so, or else `error` itself.
    fn explain(&self, error: Error) -> Error {
        let Some(lookalike) = self.state.frame_lookalike else { return error };
        match error {
            Error::Corrupt { offset, .. } | Error::Checksum { offset } if offset < lookalike => {
                error
            }
            _ => Error::Corrupt { offset: lookalike, cause: UNFINISHED },
        }
    }

    fn read_part(&mut self, input: &[u8]) -> Result<Action> {
        match self.state.part {
            FramePart::FrameHeader => self.try_header(input, Self::read_frame_header),
            FramePart::BlockHeader => self.try_header(input, Self::read_block_header),
            FramePart::Footer => self.try_header(input, Self::read_footer),
            FramePart::SkippableData { left } => {
                self.state.part = match left - self.take(input, left).len() as u64 {
                    0 => FramePart::FrameHeader,
                    left => FramePart::SkippableData { left },
                };
                Ok(Action::Return)
            }
            FramePart::Payload { left, is_last_block } => {
                self.read_payload(input, left, is_last_block)
            }
            FramePart::Index { so_far } => self.read_index(input, so_far),
        }
    }

    /// Takes up to `most` bytes from the start of `input`.
    fn take<'a>(&mut self, input: &'a [u8], most: u64) -> &'a [u8] {
        let len = most.min(input.len() as u64);
        self.state.offset += len;
        &input[..len as usize]
    }

    /// Calls `read` on the saved bytes of a header followed by the start of `input`. The header is
    /// taken only if `read` says to continue; otherwise it will be read again.
    fn try_header(
        &mut self,
        input: &[u8],
        read: fn(&mut Self, &mut Fields) -> Result<Action>,
    ) -> Result<Action> {
        let mut bytes = self.state.partial_header;
        let saved_len = bytes.len();
        bytes.put(&input[..input.len().min(MAX_HEADER_LEN - saved_len)]);
        let mut fields = Fields::new(&bytes, self.state.offset - saved_len as u64);
        match read(self, &mut fields) {
            Err(Error::Truncated { .. }) => {
                self.state.offset += input.len() as u64;
                self.state.partial_header = bytes;
                // Input that stops between blocks may be a flush, whose sender now waits for us.
                Ok(if bytes.is_empty() { Action::DecodeAndReturn } else { Action::Return })
            }
            Ok(Action::Continue) => {
                self.state.offset += (fields.used().len() - saved_len) as u64;
                self.state.partial_header = HeaderBytes::default();
                Ok(if self.is_in_frame() { Action::Continue } else { Action::Return })
            }
            other => other,
        }
    }

    fn read_frame_header(&mut self, fields: &mut Fields) -> Result<Action> {
        self.state.frame_lookalike = None;
        self.state.part = match Opening::read(fields)? {
            Opening::Skippable { len } => FramePart::SkippableData { left: len.into() },
            Opening::Data(frame) => {
                self.blocks.begin(&frame)?;
                self.state.place = Place::first(frame);
                self.state.headers = IndexDigest::of(fields.used());
                FramePart::BlockHeader
            }
        };
        Ok(Action::Continue)
    }

    fn read_block_header(&mut self, fields: &mut Fields) -> Result<Action> {
        let state = &mut self.state;
        let offset = state.offset - state.partial_header.len() as u64;
        let looks_like_frame = opens_frame(fields.rest());
        let header = state.place.read(fields)?;
        let block = LocatedBlock { header, offset, place: state.place };
        if !self.blocks.can_join_queue(&block) {
            return Ok(Action::DecodeAndReturn);
        }
        state.frame_lookalike = looks_like_frame.then_some(offset);
        let output_len = state.output_len.saturating_add(header.len as u64);
        self.blocks.settings.limits.admit_output(output_len)?;
        self.blocks.enqueue(block, block.is_retained())?;
        state.headers.add(&header.to_bytes(&state.place.frame));
        state.place = block.next_place();
        state.output_len = output_len;
        state.part = FramePart::Payload { left: header.payload_len, is_last_block: header.last };
        Ok(Action::Continue)
    }

    fn read_payload(&mut self, input: &[u8], left: usize, is_last_block: bool) -> Result<Action> {
        let piece = self.take(input, left as u64);
        append_piece(self.blocks.payload_mut(), piece, left)?;
        if piece.len() < left {
            self.state.part = FramePart::Payload { left: left - piece.len(), is_last_block };
            return Ok(Action::Return);
        }
        self.state.part = match is_last_block {
            false => FramePart::BlockHeader,
            true if self.state.place.frame.layout.is_seekable() => {
                FramePart::Index { so_far: IndexDigest::default() }
            }
            true => FramePart::FrameHeader,
        };
        let ends_batch = is_last_block || self.blocks.is_full();
        Ok(if ends_batch { Action::DecodeAndReturn } else { Action::Continue })
    }

    fn read_index(&mut self, input: &[u8], mut so_far: IndexDigest) -> Result<Action> {
        let headers = self.state.headers;
        so_far.add(self.take(input, headers.len - so_far.len));
        if so_far.len < headers.len {
            self.state.part = FramePart::Index { so_far };
            return Ok(Action::Return);
        }
        if so_far != headers {
            return Err(Error::Checksum { offset: self.state.offset - so_far.len });
        }
        self.state.part = FramePart::Footer;
        Ok(Action::Continue)
    }

    fn read_footer(&mut self, fields: &mut Fields) -> Result<Action> {
        let footer = fields.take(FOOTER_LEN)?;
        fields.require(footer == self.state.headers.footer(), "the index has a wrong footer")?;
        self.state.part = FramePart::FrameHeader;
        Ok(Action::Continue)
    }
}

/// Appends `piece` to a `payload` that lacks `left` bytes. The buffer doubles with the bytes that
/// have arrived, so a header that claims a huge payload allocates nothing by itself.
fn append_piece(payload: &mut Vec<u8>, piece: &[u8], left: usize) -> Result<(), OutOfMemory> {
    if piece.len() > payload.capacity() - payload.len() {
        payload.try_reserve_exact(piece.len().max(payload.len()).min(left))?;
    }
    payload.extend_from_slice(piece);
    Ok(())
}
