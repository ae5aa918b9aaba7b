//! A taped block as a search sees it, before anything is derived.
//!
//! A [`Sieve`] gets the grammar, and may read the tapes of any heads. If it can then answer for all
//! but the first lines of the text, only those are derived.

use std::ops::Range;

use super::batch::Item;
use super::bins::Bin;
use super::header::Header;
use super::heads::ELSEWHERE;
use super::listing::{Listed, Listing};
use super::program::{Piece, Program};
use super::read::{Derived, Headers, mount, read, read_lines};
use super::walk::Mounted;
use crate::codec::adaptive::block::Unwrapped;
use crate::codec::coding::{Coding, Limits};
use crate::codec::fault::Fault;
use crate::codec::walk::series::{Model, way};
use crate::codec::walk::text::OVERRUN;
use crate::grammar::{Numeral, Predictor, Spelling};
use crate::memory::{self, Grow, OutOfMemory};

/// The length of a piece that is no text, but a number of the sieve's own.
const STAND_IN: u32 = ELSEWHERE - 1;

/// A projection that takes more steps and letters than this for each byte of the text is given up.
const WORK_PER_BYTE: usize = 2;

pub trait Sieve: Sync {
    /// `None` asks for the whole text.
    fn sift(&self, outline: &Outline) -> Result<Option<Rest>, Fault>;
}

/// What a sieve has found in the part of a text that it does not need.
#[derive(Clone, Copy, Debug)]
pub struct Rest {
    /// That part follows so many line feeds; at least one.
    pub after_lines: u32,
    /// Its line feeds, and the matching lines that they end.
    pub line_feeds: u32,
    pub matches: u32,
    /// What follows the last line feed, unless that is known to be nothing.
    pub tail: Option<Tail>,
}

#[derive(Clone, Copy, Debug)]
pub struct Tail {
    pub matches: bool,
    /// The states in which it may leave the sieve's automaton.
    pub states: u64,
}

pub enum Sifted {
    Whole(Unwrapped),
    /// So many bytes are derived. They are whole lines, and the content has no wraps.
    Part(usize, Rest),
}

/// Decodes as much of a block of `out.len()` bytes as `sieve` needs.
pub fn sift(
    block @ (payload, _, limits): (&[u8], Coding, Limits),
    base: &[u8],
    out: &mut [u8],
    sieve: &dyn Sieve,
) -> Result<Sifted, Fault> {
    let (len, memory, mut rest) = (out.len(), limits.memory, None);
    let derived = read_lines(block, base, out, None, |listing, headers| {
        rest = sieve.sift(&Outline { listing, headers, payload, memory, len })?;
        Ok(rest.map(|rest| rest.after_lines))
    })?;
    Ok(match (derived, rest) {
        (Derived::Whole(unwrapped, _), _) => Sifted::Whole(unwrapped),
        (Derived::Lines(Some(len)), Some(rest)) => Sifted::Part(len, rest),
        _ => Sifted::Whole(read(block, base, out, None)?.0),
    })
}

/// Series are numbered from 1.
pub struct Outline<'a> {
    listing: &'a Listing,
    headers: &'a Headers,
    payload: &'a [u8],
    memory: u64,
    len: usize,
}

impl<'a> Outline<'a> {
    pub fn program(&self) -> &'a Program {
        &self.listing.program
    }

    /// That of the text.
    pub fn len(&self) -> usize {
        self.len
    }

    /// The bytes that the limits leave for tables.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    pub fn series_count(&self) -> usize {
        self.listing.series.len()
    }

    fn listed(&self, series: u32) -> &'a Listed {
        &self.listing.series[series as usize - 1]
    }

    /// Those of a choice's alternatives among the program's; none for a numeral.
    pub fn places(&self, series: u32) -> Range<usize> {
        let Listed { first, count, .. } = *self.listed(series);
        first as usize..(first + count) as usize
    }

    pub fn alternatives(&self, series: u32) -> &'a [Piece] {
        &self.program().alternatives[self.places(series)]
    }

    pub fn spelling(&self, series: u32) -> &'a Spelling {
        &self.listed(series).numeral.spelling
    }

    /// The letters that a head of letters spells.
    pub fn alphabet(&self, series: u32) -> &'a [u8] {
        &self.headers.series[series as usize - 1][1].alphabet
    }

    pub fn uses(&self, series: u32) -> u64 {
        self.headers.series[series as usize - 1][0].count.into()
    }

    /// A bound on the values of a numeral, which its bins give if nothing predicts it.
    pub fn greatest(&self, series: u32) -> u64 {
        if self.listed(series).numeral.predictor != Predictor::Zero {
            return u64::MAX;
        }
        let bins = self.headers.series[series as usize - 1][0].bins.iter();
        let residuals = bins.filter(|bin| u32::from(bin.way) == way::RESIDUAL);
        let last =
            |bin: &Bin| bin.lower.saturating_add(u64::MAX.unbounded_shr(64 - u32::from(bin.bits)));
        residuals.map(last).max().unwrap_or(0)
    }

    /// The series whose values its own follow from; 0 stands for none.
    pub fn links(&self, series: u32) -> [u32; 3] {
        let Model { base, stepper, key, .. } = self.listing.model(series as usize);
        [base, stepper, key]
    }

    /// Mounts another program on the tapes. It has every use of the series that it reads, in their
    /// order, and reads all that those link to. Its pieces are rows and stand-ins.
    pub fn project(
        &self,
        program: Program,
        is_read: impl Fn(u32) -> bool,
    ) -> Result<Projection<'a>, OutOfMemory> {
        let unread = |header: &Header| Header { size: header.size, ..Header::default() };
        let (series, symbols) =
            (memory::copied(&self.listing.series)?, memory::copied(&self.listing.symbols)?);
        let mut listing = Listing { program, series, symbols, ..Listing::default() };
        let mut headers = Headers {
            series: memory::with_capacity(self.series_count())?,
            copies: memory::collect(self.headers.copies.iter().map(unread))?,
        };
        for ((series, listed), own) in (1..).zip(&mut listing.series).zip(&self.headers.series) {
            if is_read(series) {
                headers.series.push([own[0].try_clone()?, own[1].try_clone()?]);
            } else {
                headers.series.push(own.each_ref().map(unread));
                listed.numeral = Numeral::PLAIN;
            }
        }
        let block = mount(listing, headers, self.payload)?;
        Ok(Projection { block, letters: Vec::new(), work: self.len.saturating_mul(WORK_PER_BYTE) })
    }
}

/// A piece that a projection gives back as [`Part::StandIn`].
pub fn stand_in(number: u32) -> Piece {
    Piece { at: number, len: STAND_IN }
}

pub enum Part<'a> {
    StandIn(u32),
    Text(&'a [u8]),
}

/// A derivation under a sieve's program, batch by batch.
pub struct Projection<'a> {
    block: Mounted<'a>,
    /// All that were new, for those that are recalled.
    letters: Vec<u8>,
    /// The steps and letters that are still allowed.
    work: usize,
}

impl Projection<'_> {
    /// Works out the next batch, and tells whether there is one. A series that is not spelt gives
    /// no part, unless it is a fork; each call must spell the same.
    pub fn advance(&mut self, is_spelt: impl Fn(u32) -> bool) -> Result<bool, Fault> {
        let has_more = self.block.advance(usize::MAX, |index| is_spelt(index as u32))?.is_some();
        self.work = self.work.checked_sub(self.block.batch.items().len()).ok_or(OVERRUN)?;
        Ok(has_more)
    }

    #[inline(always)]
    pub fn for_each(&mut self, mut each: impl FnMut(Part)) -> Result<(), Fault> {
        let Mounted { listing, batch, heads, .. } = &mut self.block;
        for &Item { text, entry } in batch.items() {
            if text.len > 0 {
                each(Part::StandIn(text.at));
            }
            match heads.entries.pieces[entry as usize] {
                Piece { len: 0, .. } => {}
                Piece { at, len: STAND_IN } => each(Part::StandIn(at)),
                Piece { at: series, len: ELSEWHERE } => {
                    let end = self.letters.len();
                    let (len, from) = heads.stretch(series, entry as usize, end);
                    self.work = self.work.checked_sub(len).ok_or(OVERRUN)?;
                    if from.is_none() {
                        self.letters.try_resize(end + len, 0)?;
                        heads.fill(series, &mut self.letters[end..])?;
                    }
                    let from = from.unwrap_or(end);
                    each(Part::Text(self.letters.get(from..from + len).ok_or(OVERRUN)?));
                }
                piece => each(Part::Text(listing.program.text(piece))),
            }
        }
        Ok(())
    }
}
