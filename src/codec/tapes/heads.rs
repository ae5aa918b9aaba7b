//! Decoding the series of a taped block: from each one's tape to the texts of its uses in a batch.
//!
//! For each column of a planned [`Batch`], [`resolve`](TapedHeads::resolve) reads the decisions and
//! turns them into values, and [`spell`](TapedHeads::spell) turns the values into pieces of text.

use super::batch::{Batch, CARRIED, COPY, Column, EntryLinks, RAW};
use super::piece::{Piece, PieceKind};
use super::program::{Program, SLACK, STRIDE};
use super::series::{self, ColumnResolver, Uses};
use super::tape::{TOO_LONG, Tape};
use super::token_list::ListedSeries;
use crate::codec::fault::{Fault, NO_ALTERNATIVE};
use crate::codec::walk::series::SeriesModel;
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::grammar::{
    ColumnScratch, ColumnSpeller, MAX_COLUMN, SeriesHead, SeriesSpeller, Span, SpellBuffer,
};
use crate::memory::{self, Grow, OutOfMemory};

/// A branching choice decodes this many of its alternatives at a time, ahead of their uses.
const AHEAD: usize = 256;

/// The text of a value in a ring. The last byte is its length, or 0 if it is too long to keep.
type SavedText = [u8; STRIDE];

/// How a series' values become text. `first` and `count` are as in [`ListedSeries`].
enum TextSource {
    /// A choice whose alternatives are all fixed.
    FixedChoice { first: u32, count: u32 },
    /// `ahead` has the alternatives that are decoded but not used yet, the next one last.
    BranchingChoice { first: u32, count: u32, ahead: Vec<u32> },
    /// A numeral, spelt by `columns` where that works and otherwise by `singly`.
    Numeral { singly: SeriesSpeller, columns: Option<ColumnSpeller> },
    /// A numeral with a value cache and a slow spelling, which saves a text for each ring index.
    SavedNumeral { singly: SeriesSpeller, texts: Vec<SavedText> },
    /// `addresses` has, for each ring index, where that stretch lies in the text.
    Letters { tape: Tape, addresses: Vec<u32> },
}

impl TextSource {
    fn new(listed: &ListedSeries, letters: Tape) -> Result<TextSource, OutOfMemory> {
        let ListedSeries { head, first, count, is_branching } = *listed;
        let ring_len = head.model().cache.map_or(0, |cache| 1 << cache.ring_bits);
        Ok(match head {
            SeriesHead::Choice(_) if is_branching => {
                TextSource::BranchingChoice { first, count, ahead: Vec::new() }
            }
            SeriesHead::Choice(_) => TextSource::FixedChoice { first, count },
            SeriesHead::Letters(_) => {
                TextSource::Letters { tape: letters, addresses: memory::filled(0, ring_len)? }
            }
            SeriesHead::Numeral(numeral) => {
                let singly = SeriesSpeller::new(&numeral.spelling);
                match ColumnSpeller::new(&numeral.spelling) {
                    None if ring_len > 0 && singly.is_slow() => TextSource::SavedNumeral {
                        singly,
                        texts: memory::filled([0; STRIDE], ring_len)?,
                    },
                    columns => TextSource::Numeral { singly, columns },
                }
            }
        })
    }
}

/// The decoder of one series.
struct TapedHead {
    tape: Tape,
    resolver: ColumnResolver,
    text: TextSource,
    /// Its last two values so far, the latest last.
    last_values: [u64; CARRIED],
    last_key_value: u16,
}

/// The results for a batch, indexed by entry.
pub struct Entries {
    pub values: Vec<u64>,
    /// What each entry writes.
    pub pieces: Vec<Piece>,
    /// What each entry gives as a key: its ring index, or without a value cache its low bits.
    key_values: Vec<u16>,
    modes: Vec<u8>,
}

/// One use of a head of letters.
pub struct StretchUse {
    pub len: usize,
    /// The address of the same letters earlier in the text. `None` if they are new.
    pub cached_at: Option<usize>,
}

/// The decoders of all series of a block.
pub struct TapedHeads<'a> {
    /// The bytes in which all tapes lie.
    bytes: &'a [u8],
    heads: BySeries<TapedHead>,
    pub entries: Entries,
    /// How many letters the heads have produced. The encoder skips as many in its derivation before
    /// it codes a copy's letters.
    pub spelt_letters: usize,
    /// Working space for [`Uses::fronts`].
    fronts: Vec<u32>,
    scratch: ColumnScratch,
}

impl<'a> TapedHeads<'a> {
    /// No heads yet. Their tapes will lie in `bytes`, and their columns are those of `batch`.
    pub fn new(bytes: &'a [u8], batch: &Batch) -> Result<TapedHeads<'a>, OutOfMemory> {
        let len = batch.entry_count();
        let mut entries = Entries {
            values: memory::filled(0, len)?,
            pieces: memory::filled(Piece::EMPTY, len)?,
            key_values: memory::filled(0, len)?,
            modes: memory::filled(0, len)?,
        };
        entries.pieces[COPY as usize] = Piece::new(PieceKind::Copy);
        entries.pieces[RAW as usize] = Piece::new(PieceKind::Raw);
        Ok(TapedHeads {
            bytes,
            heads: BySeries::default(),
            entries,
            spelt_letters: 0,
            fronts: memory::filled(0, MAX_COLUMN)?,
            scratch: ColumnScratch::new()?,
        })
    }

    /// Adds the next series, with the tapes of its values and of its letters.
    pub fn add(
        &mut self,
        listed: &ListedSeries,
        model: SeriesModel,
        values: Tape,
        letters: Tape,
    ) -> Result<(), OutOfMemory> {
        self.heads.push(TapedHead {
            resolver: ColumnResolver::new(model, self.heads.next_id(), values.has_ranks())?,
            tape: values,
            text: TextSource::new(listed, letters)?,
            last_values: [0; CARRIED],
            last_key_value: 0,
        })?;
        Ok(())
    }

    /// Decides which alternative the branching choice `id` takes at `entry`, and fills in that
    /// entry. `alternatives` are those of the whole program.
    #[inline(always)]
    pub fn branch(
        &mut self,
        id: SeriesId,
        entry: u32,
        alternatives: &[Piece],
    ) -> Result<Piece, Fault> {
        let TapedHead { tape, resolver, text, .. } = &mut self.heads[id];
        let TextSource::BranchingChoice { first, count, ahead } = text else {
            return Err(NO_ALTERNATIVE);
        };
        let taken = match ahead.pop() {
            Some(taken) => taken,
            None => look_ahead(self.bytes, tape, resolver, *count, ahead)?,
        };
        let piece = alternatives[(*first + taken) as usize];
        let entry = entry as usize;
        // A row's text comes from the items after this one.
        self.entries.pieces[entry] = if piece.row().is_none() { piece } else { Piece::EMPTY };
        self.entries.values[entry] = taken.into();
        self.entries.key_values[entry] = taken as u16;
        Ok(piece)
    }

    /// Gives the uses of the series `id` in `batch` their values. The series that it depends on
    /// must have theirs already.
    #[inline(always)]
    pub fn resolve(&mut self, batch: &Batch, id: SeriesId) -> Result<(), Fault> {
        let Column { first, next, .. } = *batch.column(id);
        let head = &mut self.heads[id];
        let len = (next - first) as usize;
        let first = first as usize;
        let (earlier_values, values) = self.entries.values.split_at_mut(first);
        let (earlier_key_values, key_values) = self.entries.key_values.split_at_mut(first);
        let values = &mut values[..len];
        let key_values = &mut key_values[..len];
        if !matches!(head.text, TextSource::BranchingChoice { .. }) {
            let modes = &mut self.entries.modes[first..][..len];
            let links = &batch.links[first..][..len];
            head.tape.decisions(self.bytes, modes, values)?;
            let fronts = &mut self.fronts[..];
            head.resolver.resolve(Uses {
                modes,
                values,
                key_values,
                links,
                earlier_values,
                earlier_key_values,
                fronts,
            });
        }
        let before = if len > 1 { values[len - 2] } else { head.last_values[1] };
        head.last_values = [before, values[len - 1]];
        head.last_key_value = key_values[len - 1];
        Ok(())
    }

    /// Puts the last values of the series `id` in the entries before its column, for the next
    /// batch. All columns of this batch must have been resolved, since they read the old values
    /// there.
    #[inline(always)]
    pub fn carry(&mut self, batch: &Batch, id: SeriesId) {
        let head = &self.heads[id];
        let first = batch.column(id).first as usize;
        self.entries.values[first - CARRIED..first].copy_from_slice(&head.last_values);
        self.entries.key_values[first - 1] = head.last_key_value;
    }

    /// Gives the uses of the series `id` their pieces, once they have values. New text goes into
    /// the program's pool from `at` on. Returns where that text ends.
    #[inline(always)]
    pub fn spell(
        &mut self,
        batch: &Batch,
        id: SeriesId,
        program: &mut Program,
        mut at: usize,
    ) -> Result<usize, Fault> {
        let Program { pool, alternatives, .. } = program;
        let Column { first, next, .. } = *batch.column(id);
        let head = &mut self.heads[id];
        let uses = first as usize..next as usize;
        let Entries { values, pieces, key_values, modes } = &mut self.entries;
        let values = &values[uses.clone()];
        let pieces = &mut pieces[uses.clone()];
        match &mut head.text {
            TextSource::BranchingChoice { .. } => {}
            TextSource::Letters { .. } => pieces.fill(Piece::new(PieceKind::Letters(id))),
            TextSource::FixedChoice { first, count } => {
                let own = &alternatives[*first as usize..][..*count as usize];
                for (piece, &taken) in pieces.iter_mut().zip(values) {
                    let taken = usize::try_from(taken).ok().and_then(|taken| own.get(taken));
                    *piece = *taken.ok_or(NO_ALTERNATIVE)?;
                }
                if head.resolver.inserted() > *count {
                    return Err(NO_ALTERNATIVE);
                }
            }
            TextSource::Numeral { singly, columns } => {
                if let Some(columns) = columns {
                    let out = vacant(pool, at, columns.stride() * values.len())?;
                    if let Some(len) =
                        columns.spell(values, pieces, out, at as u32, &mut self.scratch)
                    {
                        return Ok(at + len);
                    }
                }
                at = spell_singly(singly, values, pieces, pool, at)?;
            }
            TextSource::SavedNumeral { singly, texts } => {
                let uses = key_values[uses.clone()].iter().zip(&modes[uses]);
                for ((piece, &value), (&ring_index, &mode)) in
                    pieces.iter_mut().zip(values).zip(uses)
                {
                    let saved = &mut texts[usize::from(ring_index)];
                    let out = spell_buffer(pool, at)?;
                    let mut len = usize::from(saved[STRIDE - 1]);
                    if series::is_new(mode) || len == 0 {
                        len = singly.write(value, out);
                        saved.copy_from_slice(&out[..STRIDE]);
                        saved[STRIDE - 1] = if len < STRIDE { len as u8 } else { 0 };
                    } else {
                        out[..STRIDE].copy_from_slice(saved);
                    }
                    *piece = Span { at: at as u32, len: len as u32 }.into();
                    at += len;
                }
            }
        }
        Ok(at)
    }

    /// The use at `entry` of the head of letters `id`. If the letters are new, the caller must put
    /// them at the address `at`, with [`fill`](Self::fill).
    #[inline(always)]
    pub fn stretch(&mut self, id: SeriesId, entry: usize, at: usize) -> StretchUse {
        let Entries { values, key_values, modes, .. } = &self.entries;
        let len = values[entry] as usize;
        self.spelt_letters = self.spelt_letters.wrapping_add(len);
        let TextSource::Letters { addresses, .. } = &mut self.heads[id].text else {
            return StretchUse { len: 0, cached_at: None };
        };
        // Without a value cache there are no addresses.
        if let Some(address) = addresses.get_mut(usize::from(key_values[entry])) {
            if !series::is_new(modes[entry]) {
                return StretchUse { len, cached_at: Some(*address as usize) };
            }
            *address = at as u32;
        }
        StretchUse { len, cached_at: None }
    }

    /// Fills `letters` from the tape of the head of letters `id`.
    #[inline(always)]
    pub fn fill(&mut self, id: SeriesId, letters: &mut [u8]) -> Result<(), Fault> {
        match &mut self.heads[id].text {
            TextSource::Letters { tape, .. } => tape.fill(self.bytes, letters),
            _ => Ok(()),
        }
    }

    /// Checks that every tape is used up.
    pub fn finish(&self) -> Result<(), Fault> {
        self.heads.values().try_for_each(|head| {
            head.tape.finish()?;
            match &head.text {
                TextSource::Letters { tape, .. } => tape.finish(),
                TextSource::BranchingChoice { ahead, .. } if !ahead.is_empty() => Err(TOO_LONG),
                _ => Ok(()),
            }
        })
    }
}

/// Spells `values` one by one into the pool from `at` on, and returns where their text ends.
#[inline(always)]
fn spell_singly(
    speller: &mut SeriesSpeller,
    values: &[u64],
    pieces: &mut [Piece],
    pool: &mut Vec<u8>,
    mut at: usize,
) -> Result<usize, OutOfMemory> {
    for (piece, &value) in pieces.iter_mut().zip(values) {
        let len = speller.write(value, spell_buffer(pool, at)?) as u32;
        *piece = Span { at: at as u32, len }.into();
        at += len as usize;
    }
    Ok(at)
}

/// Decodes the next alternatives of a branching choice with `count` alternatives. Returns the
/// first, and leaves the rest in `ahead`. This is possible because such a choice depends on no
/// other series.
#[inline(never)]
fn look_ahead(
    bytes: &[u8],
    tape: &mut Tape,
    resolver: &mut ColumnResolver,
    count: u32,
    ahead: &mut Vec<u32>,
) -> Result<u32, Fault> {
    let len = tape.remaining().clamp(1, AHEAD);
    let modes = &mut [0; AHEAD][..len];
    let values = &mut [0; AHEAD][..len];
    tape.decisions(bytes, modes, values)?;
    resolver.resolve(Uses {
        modes,
        values,
        key_values: &mut [0; AHEAD][..len],
        links: &[EntryLinks { predictor_end: 0, key_end: 0 }; AHEAD],
        earlier_values: &[],
        earlier_key_values: &[],
        fronts: &mut [],
    });
    if resolver.inserted() > count || values.iter().any(|&taken| taken >= count.into()) {
        return Err(NO_ALTERNATIVE);
    }
    ahead.try_reserve(len).map_err(OutOfMemory::from)?;
    ahead.extend(values[1..].iter().rev().map(|&taken| taken as u32));
    Ok(values[0] as u32)
}

/// `len` bytes of the pool from `at` on. The pool grows if it lacks those, or [`SLACK`] after them.
#[inline(always)]
fn vacant(pool: &mut Vec<u8>, at: usize, len: usize) -> Result<&mut [u8], OutOfMemory> {
    #[cold]
    fn grow(pool: &mut Vec<u8>, len: usize) -> Result<(), OutOfMemory> {
        pool.try_resize(len + (8 << 10), 0)
    }
    if pool.len() < at + len + SLACK {
        grow(pool, at + len + SLACK)?;
    }
    Ok(&mut pool[at..at + len])
}

/// Enough of the pool, from `at` on, to spell any one value.
#[inline(always)]
fn spell_buffer(pool: &mut Vec<u8>, at: usize) -> Result<&mut SpellBuffer, OutOfMemory> {
    vacant(pool, at, size_of::<SpellBuffer>())?.try_into().map_err(|_| OutOfMemory)
}
