//! Deriving the text of a taped block. For each batch: plan it, work out its columns, and copy its
//! pieces to the output.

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

/// How far the uses of a series are worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Not at all, so its tapes are not read.
    Skip,
    /// As far as their values, for the sake of the series that depend on it.
    Value,
    /// They are spelt too.
    Text,
}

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

    /// Plans the next batch, of at most `most` items, and works out each series to its `depth`.
    /// Returns the number of uses, or `None` at the derivation's end.
    pub fn advance(
        &mut self,
        most: usize,
        depth: impl Fn(SeriesId) -> Depth,
    ) -> Result<Option<usize>, Fault> {
        let Mounted { grammar: TapedGrammar { program, .. }, batch, heads, .. } = self;
        let branch = |id, entry| heads.branch(id, entry, &program.alternatives);
        if !batch.plan(program, most, branch)? {
            return Ok(None);
        }
        cpu::fastest(
            #[inline(always)]
            || {
                let mut at = program.fixed_len;
                let mut uses = 0;
                let read = || batch.used().filter(|&id| depth(id) > Depth::Skip);
                for id in read() {
                    heads.resolve(batch, id)?;
                    if depth(id) == Depth::Text {
                        at = heads.spell(batch, id, program, at)?;
                    }
                    uses += (batch.column(id).next - batch.column(id).first) as usize;
                }
                read().for_each(|id| heads.carry(batch, id));
                Ok(Some(uses))
            },
        )
    }
}

impl<C: Coder> TapeWalk<'_, '_, '_, '_, C> {
    /// Derives the whole text, and checks that it uses up all tapes.
    pub fn run(mut self) -> Result<(), Fault> {
        self.derive()?;
        if !self.text.is_full() {
            return Err(ENDS_EARLY);
        }
        self.block.heads.finish().and(self.block.copies.finish())
    }

    /// Derives batches until the derivation ends.
    fn derive(&mut self) -> Result<(), Fault> {
        let mut uncharged = 0;
        while let Some(uses) = self.block.advance(USES_PER_CHARGE - uncharged, |_| Depth::Text)? {
            self.write_batch()?;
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
                let items = &batch.items()[next..];
                let pool = &grammar.program.pool[..];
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
    let is_short = has_short_pieces(items, &heads.entries.pieces);
    let mut next = 0;
    loop {
        next += write_text_items(&items[next..], pool, &heads.entries.pieces, is_short, out, done);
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

/// Whether the first few items are short, as the fields of a table are and the lines of a log are
/// not. That decides how many bytes each move takes.
#[inline(always)]
pub fn has_short_pieces(items: &[Item], pieces: &[Piece]) -> bool {
    let is_short =
        |item: &&Item| item.text.span().len <= 8 && pieces[item.entry as usize].span().len <= 16;
    items.iter().take(32).filter(is_short).count() > 28
}

/// As [`write_items`], but it also stops at a stretch of letters.
#[inline(always)]
pub fn write_text_items(
    items: &[Item],
    pool: &[u8],
    pieces: &[Piece],
    is_short: bool,
    out: &mut [u8],
    done: &mut usize,
) -> usize {
    match is_short {
        true => write_pieces::<8, 16>(items, pool, pieces, out, done),
        false => write_pieces::<SLACK, STRIDE>(items, pool, pieces, out, done),
    }
}

/// If an item's text and its entry's piece fit in `FIRST` and `SECOND` bytes, exactly that many
/// bytes are moved for each.
#[inline(always)]
fn write_pieces<const FIRST: usize, const SECOND: usize>(
    items: &[Item],
    pool: &[u8],
    pieces: &[Piece],
    out: &mut [u8],
    done: &mut usize,
) -> usize {
    let mut at = *done;
    let mut count = items.len();
    for (index, &Item { text, entry }) in items.iter().enumerate() {
        // A piece that is not text has a span too long for `out`, so it ends the loop.
        let piece = pieces[entry as usize].span();
        let text = text.span();
        let first = text.len as usize;
        let second = piece.len as usize;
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
    let from = &pool[at as usize..];
    let len = len as usize;
    if len <= STRIDE {
        out[..STRIDE].copy_from_slice(&from[..STRIDE]);
    } else {
        out[..len].copy_from_slice(&from[..len]);
    }
}
