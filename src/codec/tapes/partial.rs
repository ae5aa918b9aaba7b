//! Derives a taped block into a small buffer, and perhaps with only some of its tapes.
//!
//! A search looks at each line once and keeps few of them. So it takes the text a few batches at a
//! time and then discards it, which keeps the buffer in the CPU's cache. A series that the search
//! does not need is not decoded at all: each of its uses is written as one placeholder byte.

use super::batch::Item;
use super::heads::TapedHeads;
use super::piece::{Piece, PieceKind};
use super::walk::{Depth, Mounted, has_short_pieces, write_text_items};
use crate::codec::entropy::cpu;
use crate::codec::fault::Fault;
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::text::OVERRUN;
use crate::grammar::Span;
use crate::memory::{Grow, OutOfMemory};

/// The size of the first batch. Later ones double. A search often needs only the first line, and a
/// small batch avoids building the tables of the series that this line does not use.
const FIRST_ITEMS: usize = 16;

/// The buffer grows by this much more than is needed.
const SPARE_CAPACITY: usize = 16 << 10;

/// A walk without a budget fails once it has taken this many items and letters for each byte of the
/// block.
pub const WORK_PER_BYTE: usize = 2;

/// Every new stretch of letters so far. Where the text is not kept, cached stretches are found here.
#[derive(Default)]
pub struct LetterStore(Vec<u8>);

impl LetterStore {
    /// The letters at `entry` of `series`. Their length is taken from `work_left`.
    #[inline(always)]
    pub fn letters(
        &mut self,
        heads: &mut TapedHeads,
        series: SeriesId,
        entry: u32,
        work_left: &mut usize,
    ) -> Result<&[u8], Fault> {
        let end = self.0.len();
        let stretch = heads.stretch(series, entry as usize, end);
        *work_left = work_left.checked_sub(stretch.len).ok_or(OVERRUN)?;
        if stretch.cached_at.is_none() {
            self.0.try_resize(end + stretch.len, 0)?;
            heads.fill(series, &mut self.0[end..])?;
        }
        let at = stretch.cached_at.unwrap_or(end);
        self.0.get(at..at + stretch.len).ok_or(OVERRUN)
    }
}

/// The text that is derived and not yet discarded.
struct TextBuffer {
    /// The text is the first `len` bytes. The fast loop may write past them.
    bytes: Vec<u8>,
    len: usize,
    /// The length of the block, less what was discarded. No more text than this is allowed.
    max_len: usize,
}

impl TextBuffer {
    fn append(&mut self, text: &[u8]) -> Result<(), Fault> {
        let end = self.len + text.len();
        if end > self.max_len {
            return Err(OVERRUN);
        }
        if end + SPARE_CAPACITY / 2 > self.bytes.len() {
            self.bytes.try_resize(end + SPARE_CAPACITY, 0)?;
        }
        self.bytes[self.len..end].copy_from_slice(text);
        self.len = end;
        Ok(())
    }
}

/// The derivation of a block that has no copies and no raw runs.
pub struct PartialDerivation<'a> {
    block: Mounted<'a>,
    /// How far each series is worked out.
    depths: BySeries<Depth>,
    /// The text of each use of a series that is not spelt.
    placeholder: Piece,
    text: TextBuffer,
    letters: LetterStore,
    /// The most items of the next batch.
    batch_items: usize,
    /// How many more items and letters are allowed.
    work_left: usize,
}

impl<'a> PartialDerivation<'a> {
    /// A derivation of all series of a block of `len` bytes.
    pub(super) fn new(block: Mounted<'a>, len: usize) -> Result<Self, OutOfMemory> {
        Ok(PartialDerivation {
            depths: BySeries::collect(block.grammar.series.ids().map(|_| Depth::Text))?,
            block,
            placeholder: Piece::EMPTY,
            text: TextBuffer { bytes: Vec::new(), len: 0, max_len: len },
            letters: LetterStore::default(),
            batch_items: FIRST_ITEMS,
            work_left: len.saturating_mul(WORK_PER_BYTE),
        })
    }

    /// From now on, works out each series only as far as `depths` says, and writes `placeholder` for
    /// those that are not spelt. Tells whether there are any such. Call it at most once.
    ///
    /// Every branching choice must be spelt, and no series may be skipped that another depends on.
    pub fn narrow(&mut self, depths: &BySeries<Depth>, placeholder: u8) -> bool {
        // The pool begins with the 256 bytes.
        self.placeholder = Span { at: placeholder.into(), len: 1 }.into();
        depths.ids().for_each(|series| self.depths[series] = depths[series]);
        depths.values().any(|&depth| depth != Depth::Text)
    }

    /// The text so far, less what was discarded.
    pub fn text(&self) -> &[u8] {
        &self.text.bytes[..self.text.len]
    }

    /// Drops the first `len` bytes of the text.
    pub fn discard(&mut self, len: usize) {
        self.text.bytes.copy_within(len..self.text.len, 0);
        self.text.len -= len;
        self.text.max_len -= len;
    }

    /// Adds at least `min_len` bytes to the text, and returns true, unless the block ends first.
    ///
    /// It also at least doubles the text. A caller who keeps a long line and scans it anew at each
    /// call therefore still takes linear time.
    pub fn extend_by(&mut self, min_len: usize) -> Result<bool, Fault> {
        let goal = self.text.len + min_len.max(self.text.len);
        while self.text.len < goal {
            let depths = &self.depths;
            if self.block.advance(self.batch_items, |series| depths[series])?.is_none() {
                return Ok(false);
            }
            self.batch_items = self.batch_items.saturating_mul(2);
            let items = self.block.batch.items().len();
            self.work_left = self.work_left.checked_sub(items).ok_or(OVERRUN)?;
            self.write_batch()?;
        }
        Ok(true)
    }

    fn write_batch(&mut self) -> Result<(), Fault> {
        let PartialDerivation { block, depths, placeholder, text, letters, work_left, .. } = self;
        let Mounted { grammar, batch, heads, .. } = block;
        for series in batch.used().filter(|&series| depths[series] != Depth::Text) {
            let column = batch.column(series);
            heads.entries.pieces[column.first as usize..column.next as usize].fill(*placeholder);
        }
        let program = &grammar.program;
        let mut items = batch.items();
        let is_short = has_short_pieces(items, &heads.entries.pieces);
        cpu::fastest(
            #[inline(always)]
            || loop {
                let capacity = text.bytes.len().min(text.max_len);
                let out = &mut text.bytes[..capacity];
                let pieces = &heads.entries.pieces;
                let written =
                    write_text_items(items, &program.pool, pieces, is_short, out, &mut text.len);
                // The fast loop stops at letters, and where the buffer is nearly full.
                let Some((&Item { text: fixed, entry }, rest)) = items[written..].split_first()
                else {
                    return Ok(());
                };
                items = rest;
                text.append(program.text(fixed.span()))?;
                text.append(match pieces[entry as usize].kind() {
                    PieceKind::Text(span) => program.text(span),
                    PieceKind::Letters(series) => {
                        letters.letters(heads, series, entry, work_left)?
                    }
                    _ => return Err(Fault::Invalid("a partial derivation has reached a copy")),
                })?;
            },
        )
    }
}
