//! Deriving the text of a taped block: batch by batch, plan, work out the columns, and copy.

use memchr::memchr_iter;

use super::batch::{Batch, COPY, Item, NO_USE, RAW};
use super::copies::CopyTapes;
use super::heads::{ELSEWHERE, Heads};
use super::listing::Listing;
use super::program::{Piece, SLACK, STRIDE};
use crate::codec::adaptive::copy::Parts;
use crate::codec::adaptive::state::Models;
use crate::codec::budget::Budget;
use crate::codec::entropy::cpu;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::trace::{Part, Trace};
use crate::codec::walk::input::Lists;
use crate::codec::walk::text::{OVERRUN, Text};
use crate::grammar::Spelling;
use crate::memory::Grow;

/// Uses spend their steps this many at a time.
const USES_PER_CHARGE: usize = 1 << 16;

/// The first batch for a few lines. A small one spares the tables of the heads that they lack.
const FIRST_STEPS: usize = 16;

/// A block's grammar and its tapes, ready to be walked.
pub struct Mounted<'a> {
    pub listing: Listing,
    pub batch: Batch,
    pub heads: Heads<'a>,
    pub copies: CopyTapes<'a>,
}

pub struct Walk<'a, 'b, 'c, 'i, C> {
    pub block: &'a mut Mounted<'b>,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    /// What copies and raw runs are coded with.
    pub coder: &'a mut ModelCoder<'c, C>,
    pub models: &'a mut Models,
    pub lists: &'a mut Lists<'i>,
    pub trace: Option<&'a mut Trace>,
}

impl Mounted<'_> {
    /// Plans the next batch, of at most `most` steps, and gives the entries of the series that are
    /// spelt their pieces. Tells how many uses it has, unless the derivation has ended.
    pub fn advance(
        &mut self,
        most: usize,
        is_spelt: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>, Fault> {
        let Mounted { listing: Listing { program, .. }, batch, heads, .. } = self;
        let fork = |index, entry| heads.fork(index, entry, &program.alternatives);
        if !batch.plan(program, most, fork)? {
            return Ok(None);
        }
        cpu::fastest(
            #[inline(always)]
            || {
                let (mut at, mut uses) = (program.pooled, 0);
                for index in batch.used() {
                    heads.resolve(batch, index)?;
                    if is_spelt(index) {
                        at = heads.spell(
                            (batch, index),
                            &program.alternatives,
                            &mut program.pool,
                            at,
                        )?;
                    }
                    uses += (batch.columns[index].next - batch.columns[index].first) as usize;
                }
                batch.used().for_each(|index| heads.carry(batch, index));
                Ok(Some(uses))
            },
        )
    }
}

impl<C: Coder> Walk<'_, '_, '_, '_, C> {
    /// Derives the whole text, and checks that it takes all the tapes.
    pub fn run(mut self) -> Result<(), Fault> {
        self.derive(USES_PER_CHARGE, |_| false)?;
        if !self.text.is_full() {
            return Err(Fault::Invalid("the derivation ends before the text"));
        }
        self.block.heads.finish().and(self.block.copies.finish())
    }

    /// Derives at least so many lines, and gives their length if the text has them.
    pub fn first_lines(mut self, lines: u32) -> Result<Option<usize>, Fault> {
        let (mut left, mut seen, mut len) = (lines as usize, 0, None);
        self.derive(FIRST_STEPS, |text| {
            let fresh = text.last(text.produced() - seen);
            match left.checked_sub(memchr_iter(b'\n', fresh).count()) {
                Some(more @ 1..) => (left, seen) = (more, text.produced()),
                _ => len = memchr_iter(b'\n', fresh).nth(left - 1).map(|end| seen + end + 1),
            }
            len.is_some()
        })?;
        Ok(len)
    }

    /// Batches begin with at most `most` steps, and double.
    fn derive(
        &mut self,
        mut most: usize,
        mut is_enough: impl FnMut(&Text) -> bool,
    ) -> Result<(), Fault> {
        let mut uncharged = 0;
        while let Some(uses) =
            self.block.advance(most.min(USES_PER_CHARGE - uncharged), |_| true)?
        {
            self.write_batch()?;
            most = USES_PER_CHARGE.min(2 * most);
            if is_enough(&self.text) {
                break;
            }
            uncharged = (uncharged + uses) % USES_PER_CHARGE;
            if uses > 0 && uncharged == 0 {
                self.budget.steps(USES_PER_CHARGE as u64, self.text.produced())?;
            }
        }
        Ok(())
    }

    fn write_batch(&mut self) -> Result<(), Fault> {
        let mut next = 0;
        loop {
            let Mounted { listing, batch, heads, .. } = &mut *self.block;
            if self.trace.is_none() {
                let (items, pool) = (&batch.items()[next..], &listing.program.pool[..]);
                let (out, done, base) = self.text.vacant();
                next += cpu::fastest(
                    #[inline(always)]
                    || write_items(items, pool, heads, (out, done, base)),
                )?;
            }
            let Some(&item) = batch.items().get(next) else { return Ok(()) };
            self.write_item(item)?;
            next += 1;
        }
    }

    /// Writes any item, to the byte.
    fn write_item(&mut self, Item { text, entry }: Item) -> Result<(), Fault> {
        let Mounted { listing, heads, .. } = &mut *self.block;
        self.text.append(listing.program.text(text))?;
        let piece = heads.entries.pieces[entry as usize];
        if entry == COPY || entry == RAW {
            self.copy(entry)?;
        } else if piece.len == ELSEWHERE {
            match heads.stretch(piece.at, entry as usize, self.text.position()) {
                (len, Some(from)) => self.text.copy(from, len)?,
                (len, None) => heads.fill(piece.at, self.text.claim(len, &[])?)?,
            }
        } else if piece.len > 0 {
            self.text.append(listing.program.text(piece))?;
        }
        self.note(entry)
    }

    /// Adds the use at `entry` to the trace, if there is one.
    fn note(&mut self, entry: u32) -> Result<(), Fault> {
        let (Some(trace), Mounted { listing, batch, heads, .. }) = (&mut self.trace, &*self.block)
        else {
            return Ok(());
        };
        if ![NO_USE, COPY, RAW].contains(&entry) {
            let index = batch.columns.partition_point(|column| column.first <= entry) - 1;
            let (listed, value) =
                (&listing.series[index - 1], heads.entries.values[entry as usize]);
            match listed.count {
                0 if listed.numeral.spelling == Spelling::Letters => {
                    trace.stretch(self.text.last(value as usize), 0)?;
                }
                0 => trace.number(value, 0)?,
                1 => {}
                _ => trace.derivation.choices.try_push(value as u32)?,
            }
        }
        self.budget.hold(trace.bytes() as u64)
    }

    fn copy(&mut self, entry: u32) -> Result<(), Fault> {
        if C::ENCODING {
            self.lists.letters.take(std::mem::take(&mut self.block.heads.spelt_letters))?;
        }
        let parts = Parts {
            coder: self.coder,
            letters: &mut self.models.letters,
            tapes: &mut self.block.copies,
            text: &mut self.text,
            budget: self.budget,
            lists: self.lists,
            trace: self.trace.as_mut().map(|trace| &mut trace.derivation),
        };
        let copies = &mut self.models.copies;
        if entry == COPY {
            copies.code(parts)?
        } else {
            copies.raw(parts)?
        }
        if let Some(trace) = &mut self.trace {
            let part = if entry == COPY { Part::Copies } else { Part::Raw };
            trace.charge(part, self.coder.range.spent());
        }
        Ok(())
    }
}

/// Writes items in strides, up to a copy, a raw run or the last bytes of `out`, and tells how many.
/// `done` bytes of it are derived, and `base` addresses lie before it.
#[inline(always)]
fn write_items(
    items: &[Item],
    pool: &[u8],
    heads: &mut Heads,
    (out, done, base): (&mut [u8], &mut usize, usize),
) -> Result<usize, Fault> {
    // The fields of a table are short, and the lines of a log are not.
    let is_short =
        |item: &&Item| item.text.len <= 8 && heads.entries.pieces[item.entry as usize].len <= 16;
    let (mut next, is_narrow) = (0, items.iter().take(32).filter(is_short).count() > 28);
    loop {
        let (rest, pieces) = (&items[next..], &heads.entries.pieces[..]);
        next += match is_narrow {
            true => write_pieces::<8, 16>(rest, pool, pieces, out, done),
            false => write_pieces::<SLACK, STRIDE>(rest, pool, pieces, out, done),
        };
        let Some(&Item { text, entry }) = items.get(next) else { return Ok(next) };
        let (piece, at) = (heads.entries.pieces[entry as usize], *done + text.len as usize);
        if piece.len != ELSEWHERE || entry <= RAW || at + STRIDE > out.len() {
            return Ok(next);
        }
        put(pool, text, &mut out[*done..]);
        let (len, from) = heads.stretch(piece.at, entry as usize, base + at);
        match from.map(|from| from.saturating_sub(base)) {
            Some(from) if len <= STRIDE => out.copy_within(from..from + STRIDE, at),
            Some(from) if len <= out.len() - at => out.copy_within(from..from + len, at),
            Some(_) => return Err(OVERRUN),
            None => heads.fill(piece.at, out[at..].get_mut(..len).ok_or(OVERRUN)?)?,
        }
        (*done, next) = (at + len, next + 1);
    }
}

/// The same for items whose entries are pieces of the pool. An item's two pieces are moved as
/// `FIRST` and `SECOND` bytes if they fit in that.
#[inline(always)]
fn write_pieces<const FIRST: usize, const SECOND: usize>(
    items: &[Item],
    pool: &[u8],
    pieces: &[Piece],
    out: &mut [u8],
    done: &mut usize,
) -> usize {
    let (mut at, mut count) = (*done, items.len());
    for (index, &Item { text, entry }) in items.iter().enumerate() {
        let piece = pieces[entry as usize];
        let (first, second) = (text.len as usize, piece.len as usize);
        if first <= FIRST
            && second <= SECOND
            && let Some(vacant) = out.get_mut(at..at + FIRST + SECOND)
        {
            vacant[..FIRST].copy_from_slice(&pool[text.at as usize..text.at as usize + FIRST]);
            let second = &pool[piece.at as usize..piece.at as usize + SECOND];
            vacant[first..first + SECOND].copy_from_slice(second);
        } else if u64::from(text.len) + u64::from(piece.len) + STRIDE as u64
            <= (out.len() - at) as u64
        {
            put(pool, text, &mut out[at..]);
            put(pool, piece, &mut out[at + first..]);
        } else {
            count = index;
            break;
        }
        at += first + second;
    }
    *done = at;
    count
}

/// Copies a piece to the start of `out`, and with it up to a stride more.
#[inline(always)]
fn put(pool: &[u8], Piece { at, len }: Piece, out: &mut [u8]) {
    let (from, len) = (&pool[at as usize..], len as usize);
    if len <= STRIDE {
        out[..STRIDE].copy_from_slice(&from[..STRIDE]);
    } else {
        out[..len].copy_from_slice(&from[..len]);
    }
}
