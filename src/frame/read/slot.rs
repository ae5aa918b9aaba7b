//! One block on its way from a payload to checked content.

use crate::codec::tapes::{Filtered, Prefilter, Skipped};
use crate::codec::{self, Base, Chain, Coding, Fault, Unwrapped};
use crate::error::{Error, Result};
use crate::frame::grammars::SharedGrammar;
use crate::frame::layout::block::{BlockHeader, Kind};
use crate::frame::layout::place::Place;
use crate::frame::limits::{Limits, Need};
use crate::memory::Zeroed;

/// A block's header, and where the block lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Located {
    pub header: BlockHeader,
    /// In the compressed input.
    pub offset: u64,
    pub place: Place,
}

impl Located {
    pub fn need(&self) -> Need {
        Need::of(&self.place, &self.header)
    }

    /// Where its payload begins in the compressed input.
    pub fn payload_offset(&self) -> u64 {
        self.offset + self.place.header_len(&self.header) as u64
    }

    pub fn end(&self) -> u64 {
        self.payload_offset() + self.header.payload_len as u64
    }
}

/// What the blocks that are decoded together may start from, and spend.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub history: &'a [u8],
    pub grammar: Option<&'a SharedGrammar>,
    pub limits: Limits,
    pub sieve: Option<&'a dyn Prefilter>,
}

impl<'a> Context<'a> {
    /// How a block that is not stored is coded, and what it leans on, unless that is a chain.
    pub fn base(&self, block: &BlockHeader) -> Option<(Coding, Base<'a>)> {
        let coding = block.coding?;
        Some(match (block.kind, self.grammar.map(SharedGrammar::prepared)) {
            (Kind::Shared, Some(prepared)) => {
                (Coding { mixing: prepared.mixing(), ..coding }, Base::Shared(prepared))
            }
            (Kind::Leading | Kind::Window, _) => (coding, Base::Text(self.history)),
            _ => (coding, Base::Text(&[])),
        })
    }
}

#[derive(Default)]
pub struct Slot {
    pub block: Located,
    /// Whether its text joins the window.
    pub kept: bool,
    pub payload: Vec<u8>,
    /// Where its text lies in the window's buffer, and its length without wraps.
    pub at: usize,
    pub text_len: usize,
    /// The content, if that differs from the kept text.
    pub wrapped: Zeroed<u8>,
    /// The checksum of what was decoded, if it came that far.
    pub checksum: Option<u32>,
    /// If a sieve has passed over it: the bytes of its content that were derived, and the rest.
    pub passed: Option<(usize, Skipped)>,
    pub failure: Option<Error>,
}

impl Slot {
    /// The bytes that it needs behind the window.
    pub fn room(&self) -> usize {
        let header = &self.block.header;
        if self.kept || header.coding.is_some() { header.len } else { 0 }
    }

    pub fn check_payload(&self) -> Result<()> {
        let Located { header, offset, place } = self.block;
        let checksum = header.payload_checksum_of(&place.frame, place.position, &self.payload);
        if checksum == header.payload_checksum { Ok(()) } else { Err(Error::Checksum { offset }) }
    }

    /// Decodes into `room`. `chain` is the state that the block before it left, if it left one.
    pub fn decode(
        &mut self,
        context: Context,
        chain: &mut Option<Chain>,
        room: &mut [u8],
    ) -> Result<()> {
        self.passed = None;
        self.check_payload()?;
        let Located { header, offset, place } = self.block;
        let content = if let Some((coding, base)) = context.base(&header) {
            let need = self.block.need();
            let limits = context.limits.of_codec(need);
            let sieve = context.sieve.filter(|_| !header.kind.leans_on_history());
            let sifted = match header.kind {
                Kind::ChainStart | Kind::Chained => {
                    self.go_on(chain, coding, limits, room).map(Filtered::Whole)
                }
                _ => codec::decode_filtered(&self.payload, coding, base, limits, sieve, room),
            };
            match sifted.map_err(|fault| context.limits.error(fault, need, offset))? {
                Filtered::Whole(unwrapped) => self.wrap(unwrapped, room)?,
                // Only a payload with a checksum of its own is sifted.
                Filtered::Part { derived: len, skipped: rest } => {
                    (self.text_len, self.passed) = (header.len, Some((len, rest)));
                    return Ok(());
                }
            }
        } else {
            room.copy_from_slice(&self.payload[..room.len()]);
            self.text_len = header.len;
            &self.payload
        };
        self.checksum = Some(header.checksum_of(place.frame.layout, place.position, content));
        if self.checksum == Some(header.checksum) {
            Ok(())
        } else {
            Err(Error::Checksum { offset })
        }
    }

    fn go_on(
        &self,
        chain: &mut Option<Chain>,
        coding: Coding,
        limits: codec::Limits,
        room: &mut [u8],
    ) -> Result<Unwrapped, Fault> {
        if self.block.header.kind == Kind::ChainStart {
            *chain = None;
            *chain = Some(Chain::new()?);
        }
        let chain = chain.as_mut().ok_or(Fault::Invalid("a chain has lost its start"))?;
        chain.decode(&self.payload, coding, limits, room)
    }

    fn wrap<'a>(&'a mut self, unwrapped: Unwrapped, room: &'a mut [u8]) -> Result<&'a [u8]> {
        self.text_len = unwrapped.len;
        if !self.kept || unwrapped.len == room.len() {
            unwrapped.wrap(room);
            return Ok(room);
        }
        if self.wrapped.len() < room.len() {
            self.wrapped = Zeroed::default();
            self.wrapped = Zeroed::new(room.len())?;
        }
        let content = &mut self.wrapped[..room.len()];
        content[..unwrapped.len].copy_from_slice(&room[..unwrapped.len]);
        unwrapped.wrap(content);
        Ok(content)
    }
}
