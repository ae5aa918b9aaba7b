//! The heads of a taped block at work: from each one's tape to the texts of its uses in a batch.

use super::batch::{Batch, CARRIED, COPY, Column, MOST_ENTRIES, RAW};
use super::clocks::{self, Clock, Parts};
use super::digits::{self, Decimal, Scratch};
use super::listing::Listed;
use super::program::{Piece, SLACK, STRIDE};
use super::series::{self, Series, Uses};
use super::tape::{TOO_LONG, Tape};
use crate::codec::fault::Fault;
use crate::codec::walk::series::Model;
use crate::grammar::{Form, Recall, SeriesSpeller, Spelt};
use crate::memory::{self, Grow, OutOfMemory};

const NO_ALTERNATIVE: Fault = Fault::Invalid("a choice has no such alternative");

/// The length of the piece of an entry that is no text of the pool: a copy, a raw run, or the
/// letters of the series that its `at` gives.
pub const ELSEWHERE: u32 = u32::MAX;

/// The alternatives of a fork that are worked out ahead of their uses.
const AHEAD: usize = 256;

/// The text of a value in an archive; its length, or 0 if it is not kept, is in the last byte.
type Remembered = [u8; STRIDE];

/// The bytes of the tables of a memory.
pub fn memory_room(recall: Recall) -> u64 {
    (40 << recall.archive_bits) + (32 << recall.key_bits)
}

/// How a head's values become text.
enum Text {
    /// Its place among the program's alternatives, and their number.
    Words(u32, u32),
    /// The same for a fork, with its next alternatives, the last one first.
    Fork(u32, u32, Vec<u32>),
    Number(SeriesSpeller, Option<Decimal>),
    Clock(SeriesSpeller, Clock),
    /// A spelling that is dear enough to be kept beside each archived value.
    Remembered(SeriesSpeller, Vec<Remembered>),
    /// The tape of the letters, and the address of each archived stretch.
    Letters(Tape, Vec<u32>),
}

struct Head {
    tape: Tape,
    series: Series,
    text: Text,
    /// Its last two values and its last slot before this batch.
    carried: ([u64; CARRIED], u16),
}

/// What each entry of a batch has come to.
pub struct Entries {
    pub values: Vec<u64>,
    pub pieces: Vec<Piece>,
    slots: Vec<u16>,
    ways: Vec<u8>,
}

pub struct Heads<'a> {
    /// All tapes lie here.
    bytes: &'a [u8],
    /// From the series 1 on.
    heads: Vec<Head>,
    pub entries: Entries,
    /// The letters that heads have spelt, for an encoder to pass over in its derivation.
    pub spelt_letters: usize,
    fronts: Vec<u32>,
    scratch: Scratch,
    parts: Parts,
}

impl<'a> Heads<'a> {
    /// Heads whose tapes lie in `bytes`, for the columns of `batch`.
    pub fn new(bytes: &'a [u8], batch: &Batch) -> Result<Heads<'a>, OutOfMemory> {
        let len = batch.links.len();
        let (values, slots, ways) =
            (memory::filled(0, len)?, memory::filled(0, len)?, memory::filled(0, len)?);
        let mut pieces = memory::filled(Piece::default(), len)?;
        pieces[COPY as usize..=RAW as usize].fill(Piece { at: 0, len: ELSEWHERE });
        Ok(Heads {
            bytes,
            heads: memory::with_capacity(batch.columns.len())?,
            entries: Entries { values, pieces, slots, ways },
            spelt_letters: 0,
            fronts: memory::filled(0, MOST_ENTRIES)?,
            scratch: Scratch::new()?,
            parts: Parts::new()?,
        })
    }

    /// Adds the next series, with the tapes of its values and of its letters.
    pub fn add(
        &mut self,
        listed: &Listed,
        model: Model,
        [tape, letters]: [Tape; 2],
    ) -> Result<(), OutOfMemory> {
        let slots = model.recall.map_or(0, |recall| 1 << recall.archive_bits);
        let (speller, decimal) =
            (SeriesSpeller::new(&listed.numeral.spelling), Decimal::of(&listed.numeral.spelling));
        let text = if listed.is_fork {
            Text::Fork(listed.first, listed.count, Vec::new())
        } else if model.is_choice {
            Text::Words(listed.first, listed.count)
        } else if model.is_letters {
            Text::Letters(letters, memory::filled(0, slots)?)
        } else if let Some(clock) = Clock::of(&listed.numeral.spelling) {
            Text::Clock(speller, clock)
        } else if slots > 0 && matches!(speller.form, Form::Clock | Form::Other) {
            Text::Remembered(speller, memory::filled([0; STRIDE], slots)?)
        } else {
            Text::Number(speller, decimal)
        };
        let series = Series::new(model, self.heads.len() as u32 + 1, tape.has_ranks())?;
        self.heads.try_push(Head { tape, series, text, carried: Default::default() })
    }

    /// The alternative that the fork `index` takes at `entry`, among all `alternatives`.
    #[inline(always)]
    pub fn fork(&mut self, index: u32, entry: u32, alternatives: &[Piece]) -> Result<Piece, Fault> {
        let Head { tape, series, text, .. } = &mut self.heads[index as usize - 1];
        let Text::Fork(first, count, ahead) = text else { return Err(NO_ALTERNATIVE) };
        let taken = match ahead.pop() {
            Some(taken) => taken,
            None => look_ahead(self.bytes, tape, series, *count, ahead)?,
        };
        let (piece, entry) = (alternatives[(*first + taken) as usize], entry as usize);
        self.entries.pieces[entry] = if piece.len > 0 { piece } else { Piece::default() };
        (self.entries.values[entry], self.entries.slots[entry]) = (taken.into(), taken as u16);
        Ok(piece)
    }

    /// Gives the uses of the series `index` in `batch` their values. Those that it leans on must
    /// have theirs.
    #[inline(always)]
    pub fn resolve(&mut self, batch: &Batch, index: usize) -> Result<(), Fault> {
        let (Column { first, next, .. }, head) = (batch.columns[index], &mut self.heads[index - 1]);
        let (first, len) = (first as usize, (next - first) as usize);
        let (earlier_values, values) = self.entries.values.split_at_mut(first);
        let (earlier_slots, slots) = self.entries.slots.split_at_mut(first);
        let (values, slots) = (&mut values[..len], &mut slots[..len]);
        if !matches!(head.text, Text::Fork(..)) {
            let (ways, links) =
                (&mut self.entries.ways[first..][..len], &batch.links[first..][..len]);
            head.tape.decisions(self.bytes, ways, values)?;
            let fronts = &mut self.fronts[..];
            head.series.resolve(Uses {
                ways,
                values,
                slots,
                links,
                earlier_values,
                earlier_slots,
                fronts,
            });
        }
        let before = if len > 1 { values[len - 2] } else { head.carried.0[1] };
        head.carried = ([before, values[len - 1]], slots[len - 1]);
        Ok(())
    }

    /// Keeps the last values of the series `index` for the next batch, once none is to read this
    /// batch's any more.
    #[inline(always)]
    pub fn carry(&mut self, batch: &Batch, index: usize) {
        let ((values, slot), first) =
            (self.heads[index - 1].carried, batch.columns[index].first as usize);
        self.entries.values[first - CARRIED..first].copy_from_slice(&values);
        self.entries.slots[first - 1] = slot;
    }

    /// Gives the uses of the series `index` their pieces, once they have values. New text goes to
    /// the `pool` from `at` on, and its end is returned.
    #[inline(always)]
    pub fn spell(
        &mut self,
        (batch, index): (&Batch, usize),
        alternatives: &[Piece],
        pool: &mut Vec<u8>,
        mut at: usize,
    ) -> Result<usize, Fault> {
        let (Column { first, next, .. }, head) = (batch.columns[index], &mut self.heads[index - 1]);
        let (uses, Entries { values, pieces, slots, ways }) =
            (first as usize..next as usize, &mut self.entries);
        let (values, pieces) = (&values[uses.clone()], &mut pieces[uses.clone()]);
        match &mut head.text {
            Text::Fork(..) => {}
            Text::Letters(..) => pieces.fill(Piece { at: index as u32, len: ELSEWHERE }),
            Text::Words(first, count) => {
                let own = &alternatives[*first as usize..][..*count as usize];
                for (piece, &taken) in pieces.iter_mut().zip(values) {
                    let taken = usize::try_from(taken).ok().and_then(|taken| own.get(taken));
                    *piece = *taken.ok_or(NO_ALTERNATIVE)?;
                }
                if head.series.has_outrun(*count) {
                    return Err(NO_ALTERNATIVE);
                }
            }
            Text::Number(speller, decimal) => {
                let out = vacant(pool, at, digits::PLACE * values.len())?;
                if let Some(decimal) = decimal
                    && let Some(len) =
                        decimal.spell(values, pieces, (out, at as u32), &mut self.scratch)
                {
                    return Ok(at + len);
                }
                at = spell_singly(speller, values, pieces, pool, at)?;
            }
            Text::Clock(speller, clock) => {
                let out = vacant(pool, at, clocks::PLACE * values.len())?;
                if clock.are_far_apart(values)
                    && let Some(len) =
                        clock.spell(values, pieces, (out, at as u32), &mut self.parts)
                {
                    return Ok(at + len);
                }
                at = spell_singly(speller, values, pieces, pool, at)?;
            }
            Text::Remembered(speller, texts) => {
                let uses = slots[uses.clone()].iter().zip(&ways[uses]);
                for ((piece, &value), (&slot, &way)) in pieces.iter_mut().zip(values).zip(uses) {
                    let (kept, out) = (&mut texts[usize::from(slot)], place(pool, at)?);
                    let mut len = usize::from(kept[STRIDE - 1]);
                    if series::is_new(way) || len == 0 {
                        len = speller.write(value, out);
                        kept.copy_from_slice(&out[..STRIDE]);
                        kept[STRIDE - 1] = if len < STRIDE { len as u8 } else { 0 };
                    } else {
                        out[..STRIDE].copy_from_slice(kept);
                    }
                    *piece = Piece { at: at as u32, len: len as u32 };
                    at += len;
                }
            }
        }
        Ok(at)
    }

    /// The length of the letters at `entry` of the series `index`, and their address if they are
    /// recalled. New ones are to lie at `at`, and the caller takes them with [`fill`](Self::fill).
    #[inline(always)]
    pub fn stretch(&mut self, index: u32, entry: usize, at: usize) -> (usize, Option<usize>) {
        let Entries { values, slots, ways, .. } = &self.entries;
        let len = values[entry] as usize;
        self.spelt_letters = self.spelt_letters.wrapping_add(len);
        let Text::Letters(_, addresses) = &mut self.heads[index as usize - 1].text else {
            return (0, None);
        };
        match addresses.get_mut(usize::from(slots[entry])) {
            Some(address) if !series::is_new(ways[entry]) => return (len, Some(*address as usize)),
            Some(address) => *address = at as u32,
            None => {}
        }
        (len, None)
    }

    #[inline(always)]
    pub fn fill(&mut self, index: u32, letters: &mut [u8]) -> Result<(), Fault> {
        match &mut self.heads[index as usize - 1].text {
            Text::Letters(tape, _) => tape.fill(self.bytes, letters),
            _ => Ok(()),
        }
    }

    /// Checks that every tape is used up.
    pub fn finish(&self) -> Result<(), Fault> {
        self.heads.iter().try_for_each(|head| {
            head.tape.finish()?;
            match &head.text {
                Text::Letters(letters, _) => letters.finish(),
                Text::Fork(.., ahead) if !ahead.is_empty() => Err(TOO_LONG),
                _ => Ok(()),
            }
        })
    }
}

/// Spells `values` in the `pool` from `at` on, and gives the end.
#[inline(always)]
fn spell_singly(
    speller: &mut SeriesSpeller,
    values: &[u64],
    pieces: &mut [Piece],
    pool: &mut Vec<u8>,
    mut at: usize,
) -> Result<usize, OutOfMemory> {
    for (piece, &value) in pieces.iter_mut().zip(values) {
        *piece = Piece { at: at as u32, len: speller.write(value, place(pool, at)?) as u32 };
        at += piece.len as usize;
    }
    Ok(at)
}

/// Works out the next alternatives of a fork, which leans on no other series, and takes the first.
#[inline(never)]
fn look_ahead(
    bytes: &[u8],
    tape: &mut Tape,
    series: &mut Series,
    count: u32,
    ahead: &mut Vec<u32>,
) -> Result<u32, Fault> {
    let len = tape.remaining().clamp(1, AHEAD);
    let (mut ways, mut values, mut slots) = ([0; AHEAD], [0; AHEAD], [0; AHEAD]);
    let (ways, values, slots) = (&mut ways[..len], &mut values[..len], &mut slots[..len]);
    tape.decisions(bytes, ways, values)?;
    let (links, fronts) = (&[[0; 2]; AHEAD], &mut []);
    series.resolve(Uses {
        ways,
        values,
        slots,
        links,
        earlier_values: &[],
        earlier_slots: &[],
        fronts,
    });
    if series.has_outrun(count) || values.iter().any(|&taken| taken >= count.into()) {
        return Err(NO_ALTERNATIVE);
    }
    ahead.try_reserve(len).map_err(OutOfMemory::from)?;
    ahead.extend(values[1..].iter().rev().map(|&taken| taken as u32));
    Ok(values[0] as u32)
}

/// `len` bytes of the pool from `at` on, with the slack after them.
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

#[inline(always)]
fn place(pool: &mut Vec<u8>, at: usize) -> Result<&mut Spelt, OutOfMemory> {
    vacant(pool, at, size_of::<Spelt>())?.try_into().map_err(|_| OutOfMemory)
}
