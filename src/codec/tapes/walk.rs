//! Deriving the text of a taped block. For each batch: plan it, work out its columns, and copy its
//! pieces to the output.

use memchr::memchr_iter;

use super::batch::{Batch, ColumnSpec, Item, SeriesLinks};
use super::copies::CopyTapes;
use super::directory::{Directory, SeriesHeaders};
use super::heads::{StretchUse, TapedHeads};
use super::piece::{Piece, PieceKind};
use super::program::{SLACK, STRIDE};
use super::tape::Tape;
use super::token_list::TapedGrammar;
use crate::codec::budget::Budget;
use crate::codec::entropy::cpu;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::{ENDS_EARLY, Fault};
use crate::codec::models::copy::CopyIo;
use crate::codec::models::set::Models;
use crate::codec::trace::{Category, Trace};
use crate::codec::walk::input::DerivationLists;
use crate::codec::walk::series_id::SeriesId;
use crate::codec::walk::text::{OVERRUN, Text, Vacant};
use crate::grammar::{SeriesHead, Span};
use crate::memory::{self, Grow, OutOfMemory};

/// Each use of a series costs a work unit, but the format charges them this many at a time.
const USES_PER_CHARGE: usize = 1 << 16;

/// The size of the first batch when only a few lines are wanted. A small batch avoids building the
/// tables of series that those lines do not use.
const FIRST_ITEMS: usize = 16;

/// A block's grammar with the decoders of all its tapes, ready to be walked.
pub struct Mounted<'a> {
    pub grammar: TapedGrammar,
    pub batch: Batch,
    pub heads: TapedHeads<'a>,
    pub copies: CopyTapes<'a>,
}

/// The state of one walk over a taped block, in either direction.
pub struct TapeWalk<'a, 'b, 'c, 'i, C> {
    pub block: &'a mut Mounted<'b>,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    /// The adaptive stream, which has the events of copies and raw runs.
    pub coder: &'a mut ModelCoder<'c, C>,
    pub models: &'a mut Models,
    /// The encoder's derivation, for those events.
    pub lists: &'a mut DerivationLists<'i>,
    pub trace: Option<&'a mut Trace>,
}

impl<'a> Mounted<'a> {
    /// Sets up the tapes that `directory` describes. They end where `bytes` does, and must fit in it.
    pub fn new(
        grammar: TapedGrammar,
        directory: Directory,
        bytes: &'a [u8],
    ) -> Result<Mounted<'a>, OutOfMemory> {
        let specs = memory::collect(grammar.series.ids().map(|id| {
            let model = grammar.model(id);
            let other = [model.value_of, model.delta_of].into_iter().find(|&link| link != id);
            let links = SeriesLinks { predictor: other.unwrap_or(SeriesId::NONE), key: model.key };
            ColumnSpec { uses: directory.series[id].values.count, links }
        }))?;
        let batch = Batch::new(&grammar.program, &specs)?;
        let mut heads = TapedHeads::new(bytes, &batch)?;
        let mut bit = 8 * bytes.len() as u64 - directory.size();
        for (id, SeriesHeaders { values, letters }) in
            grammar.series.ids().zip(directory.series.into_values())
        {
            let values = Tape::new(values, &mut bit);
            let letters = Tape::new(letters, &mut bit);
            heads.add(&grammar.series[id], grammar.model(id), values, letters)?;
        }
        Ok(Mounted { grammar, batch, heads, copies: CopyTapes::new(bytes, directory.copies, bit)? })
    }

    /// Plans the next batch, of at most `most` items, and works out its values. The series that
    /// pass `is_spelt` also get their pieces. Returns the number of uses, or `None` at the
    /// derivation's end.
    pub fn advance(
        &mut self,
        most: usize,
        is_spelt: impl Fn(SeriesId) -> bool,
    ) -> Result<Option<usize>, Fault> {
        let Mounted { grammar: TapedGrammar { program, .. }, batch, heads, .. } = self;
        let branch = |id, entry| heads.branch(id, entry, &program.alternatives);
        if !batch.plan(program, most, branch)? {
            return Ok(None);
        }
        cpu::fastest(
            #[inline(always)]
            || {
                let (mut at, mut uses) = (program.fixed_len, 0);
                for id in batch.used() {
                    heads.resolve(batch, id)?;
                    if is_spelt(id) {
                        at = heads.spell(batch, id, program, at)?;
                    }
                    uses += (batch.column(id).next - batch.column(id).first) as usize;
                }
                batch.used().for_each(|id| heads.carry(batch, id));
                Ok(Some(uses))
            },
        )
    }
}

impl<C: Coder> TapeWalk<'_, '_, '_, '_, C> {
    /// Derives the whole text, and checks that it uses up all tapes.
    pub fn run(mut self) -> Result<(), Fault> {
        self.derive(USES_PER_CHARGE, |_| false)?;
        if !self.text.is_full() {
            return Err(ENDS_EARLY);
        }
        self.block.heads.finish().and(self.block.copies.finish())
    }

    /// Derives at least the first `lines` lines, and returns their length. `None` if the text has
    /// fewer.
    pub fn first_lines(mut self, lines: u32) -> Result<Option<usize>, Fault> {
        let (mut left, mut seen, mut len) = (lines as usize, 0, None);
        self.derive(FIRST_ITEMS, |text| {
            let fresh = text.last(text.produced() - seen);
            match left.checked_sub(memchr_iter(b'\n', fresh).count()) {
                Some(more @ 1..) => {
                    left = more;
                    seen = text.produced();
                }
                _ => len = memchr_iter(b'\n', fresh).nth(left - 1).map(|end| seen + end + 1),
            }
            len.is_some()
        })?;
        Ok(len)
    }

    /// Derives batches until the derivation ends or the text `is_enough`. The first batch has at
    /// most `most` items, and that bound doubles for each later one.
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
                self.budget.work(USES_PER_CHARGE as u64, self.text.produced())?;
            }
        }
        Ok(())
    }

    /// Writes the items of the current batch: in the fast loop where possible, and otherwise one by
    /// one.
    fn write_batch(&mut self) -> Result<(), Fault> {
        let mut next = 0;
        loop {
            let Mounted { grammar, batch, heads, .. } = &mut *self.block;
            if self.trace.is_none() {
                let (items, pool) = (&batch.items()[next..], &grammar.program.pool[..]);
                let out = self.text.vacant();
                next += cpu::fastest(
                    #[inline(always)]
                    || write_items(items, pool, heads, out),
                )?;
            }
            let Some(&item) = batch.items().get(next) else { return Ok(()) };
            self.write_item(item)?;
            next += 1;
        }
    }

    /// Writes any item, without touching a byte after it.
    fn write_item(&mut self, Item { text, entry }: Item) -> Result<(), Fault> {
        let Mounted { grammar, heads, .. } = &mut *self.block;
        self.text.append(grammar.program.text(text.span()))?;
        match heads.entries.pieces[entry as usize].kind() {
            PieceKind::Text(span) => self.text.append(grammar.program.text(span))?,
            PieceKind::Letters(id) => match heads.stretch(id, entry as usize, self.text.position())
            {
                StretchUse { len, cached_at: Some(at) } => self.text.copy(at, len)?,
                StretchUse { len, cached_at: None } => {
                    heads.fill(id, self.text.claim(len, &[])?)?
                }
            },
            PieceKind::Copy => self.copy(Category::Copies)?,
            PieceKind::Raw => self.copy(Category::Raw)?,
            // A row's text comes from later items, and only a pre-filter's program has stand-ins.
            PieceKind::Row(_) | PieceKind::StandIn(_) => {}
        }
        self.record(entry)
    }

    /// Adds the use at `entry`, which was just written, to the trace if there is one.
    fn record(&mut self, entry: u32) -> Result<(), Fault> {
        let Some(trace) = &mut self.trace else { return Ok(()) };
        let Mounted { grammar, batch, heads, .. } = &*self.block;
        if let Some(id) = batch.series_at(entry) {
            let listed = &grammar.series[id];
            let value = heads.entries.values[entry as usize];
            match listed.head {
                SeriesHead::Numeral(_) => trace.number(value, 0)?,
                SeriesHead::Letters(_) => trace.stretch(self.text.last(value as usize), 0)?,
                SeriesHead::Choice(_) if listed.count == 1 => {}
                SeriesHead::Choice(_) => trace.derivation.choices.try_push(value as u32)?,
            }
        }
        self.budget.hold(trace.bytes() as u64)
    }

    /// Codes and derives a raw run if `category` is [`Category::Raw`], and otherwise a copy.
    fn copy(&mut self, category: Category) -> Result<(), Fault> {
        if C::ENCODING {
            self.lists.letters.take(std::mem::take(&mut self.block.heads.spelt_letters))?;
        }
        let io = CopyIo {
            coder: self.coder,
            letters: &mut self.models.letters,
            tapes: &mut self.block.copies,
            text: &mut self.text,
            budget: self.budget,
            lists: self.lists,
            trace: self.trace.as_mut().map(|trace| &mut trace.derivation),
        };
        let copies = &mut self.models.copies;
        match category {
            Category::Raw => copies.raw(io)?,
            _ => copies.code(io)?,
        }
        if let Some(trace) = &mut self.trace {
            trace.charge(category, self.coder.range.spent());
        }
        Ok(())
    }
}

/// The fast loop. Writes items up to the first copy or raw run, or until near the end of `out`, and
/// returns how many. It may overwrite bytes after the text.
#[inline(always)]
fn write_items(
    items: &[Item],
    pool: &[u8],
    heads: &mut TapedHeads,
    Vacant { out, done, base_len }: Vacant,
) -> Result<usize, Fault> {
    // The fields of a table are short, and the lines of a log are long. The first few items decide
    // how many bytes each move takes.
    let is_short = |item: &&Item| {
        item.text.span().len <= 8 && heads.entries.pieces[item.entry as usize].span().len <= 16
    };
    let (mut next, is_narrow) = (0, items.iter().take(32).filter(is_short).count() > 28);
    loop {
        let (rest, pieces) = (&items[next..], &heads.entries.pieces[..]);
        next += match is_narrow {
            true => write_pieces::<8, 16>(rest, pool, pieces, out, done),
            false => write_pieces::<SLACK, STRIDE>(rest, pool, pieces, out, done),
        };
        let Some(&Item { text, entry }) = items.get(next) else { return Ok(next) };
        let at = *done + text.span().len as usize;
        let PieceKind::Letters(id) = heads.entries.pieces[entry as usize].kind() else {
            return Ok(next);
        };
        if at + STRIDE > out.len() {
            return Ok(next);
        }
        put(pool, text.span(), &mut out[*done..]);
        let StretchUse { len, cached_at } = heads.stretch(id, entry as usize, base_len + at);
        match cached_at.map(|address| address.saturating_sub(base_len)) {
            Some(from) if len <= STRIDE => out.copy_within(from..from + STRIDE, at),
            Some(from) if len <= out.len() - at => out.copy_within(from..from + len, at),
            Some(_) => return Err(OVERRUN),
            None => heads.fill(id, out[at..].get_mut(..len).ok_or(OVERRUN)?)?,
        }
        *done = at + len;
        next += 1;
    }
}

/// As [`write_items`], but it also stops at a stretch of letters. If an item's text and its entry's
/// piece fit in `FIRST` and `SECOND` bytes, exactly that many bytes are moved for each.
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
        // A piece that is not text has a span too long for `out`, so it ends the loop.
        let piece = pieces[entry as usize].span();
        let text = text.span();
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

/// Copies a span of the pool to the start of `out`, and possibly up to [`STRIDE`] bytes in all.
#[inline(always)]
fn put(pool: &[u8], Span { at, len }: Span, out: &mut [u8]) {
    let (from, len) = (&pool[at as usize..], len as usize);
    if len <= STRIDE {
        out[..STRIDE].copy_from_slice(&from[..STRIDE]);
    } else {
        out[..len].copy_from_slice(&from[..len]);
    }
}
