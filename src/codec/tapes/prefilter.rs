//! A taped block as a search sees it, before any text is derived.
//!
//! A [`Prefilter`] gets the block's metadata: its program, and what each series can produce. It may
//! also read the tapes of any series, through a [`Projection`]. If it can then answer for all but the
//! first lines of the text, only those lines are derived.

use std::ops::Range;

use super::batch::Item;
use super::bins::Bin;
use super::directory::{Directory, SeriesHeaders};
use super::header::TapeHeader;
use super::piece::{Piece, PieceKind};
use super::program::Program;
use super::read::{Derived, read, read_lines};
use super::token_list::TapedGrammar;
use super::walk::Mounted;
use crate::codec::coding::Received;
use crate::codec::fault::Fault;
use crate::codec::models::wrap::Unwrapped;
use crate::codec::walk::series::{SeriesModel, mode};
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::text::OVERRUN;
use crate::grammar::{ByteRun, Predictor, SeriesHead, ValueModel};
use crate::memory::{self, Grow, OutOfMemory};

/// A projection fails once it has taken this many items and letters for each byte of the text.
const WORK_PER_BYTE: usize = 2;

/// Decides how much of a taped block a search needs to see.
pub trait Prefilter: Sync {
    /// What is in the part of the text that need not be derived. `None` asks for the whole text.
    fn filter(&self, block: &BlockMetadata) -> Result<Option<Skipped>, Fault>;
}

/// What a pre-filter has found in the part of a block that it lets the decoder skip.
#[derive(Clone, Copy, Debug)]
pub struct Skipped {
    /// The skipped part begins after this many line feeds. At least 1.
    pub after_lines: u32,
    /// The line feeds in the skipped part.
    pub line_feeds: u32,
    /// How many of the lines that those line feeds end are matches.
    pub matches: u32,
    /// What follows the last line feed. `None` if the block is known to end with one.
    pub last_line: Option<LastLine>,
}

/// The unfinished line at the end of a skipped part.
#[derive(Clone, Copy, Debug)]
pub struct LastLine {
    /// It has a match already.
    pub matches: bool,
    /// The states in which it may leave the pre-filter's automaton.
    pub states: u64,
}

/// How much of a block was derived.
pub enum Filtered {
    Whole(Unwrapped),
    /// Only the first `derived` bytes, which are whole lines. The block has no wraps.
    Part {
        derived: usize,
        skipped: Skipped,
    },
}

/// Decodes as much of a block of `out.len()` bytes as `prefilter` needs.
pub fn read_filtered(
    received: Received,
    base: &[u8],
    out: &mut [u8],
    prefilter: &dyn Prefilter,
) -> Result<Filtered, Fault> {
    let len = out.len();
    let mut skipped = None;
    let derived = read_lines(received, base, out, None, |grammar, directory| {
        skipped = prefilter.filter(&BlockMetadata { grammar, directory, received, len })?;
        Ok(skipped.map(|skipped| skipped.after_lines))
    })?;
    Ok(match (derived, skipped) {
        (Derived::Whole(whole), _) => Filtered::Whole(whole.unwrapped),
        (Derived::Lines(derived), Some(skipped)) => Filtered::Part { derived, skipped },
        _ => Filtered::Whole(read(received, base, out, None)?.unwrapped),
    })
}

/// All that a taped block says before its tapes.
pub struct BlockMetadata<'a> {
    grammar: &'a TapedGrammar,
    directory: &'a Directory,
    received: Received<'a>,
    len: usize,
}

impl<'a> BlockMetadata<'a> {
    pub fn program(&self) -> &'a Program {
        &self.grammar.program
    }

    /// The length of the block's text.
    pub fn len(&self) -> usize {
        self.len
    }

    /// The bytes that the decoder's limit leaves for tables.
    pub fn memory(&self) -> u64 {
        self.received.limits.memory
    }

    /// All series of the block, in order.
    pub fn series(&self) -> impl ExactSizeIterator<Item = SeriesId> + use<> {
        self.grammar.series.ids()
    }

    /// Where a choice's alternatives lie in [`Program::alternatives`]. Empty for any other series.
    pub fn alternative_range(&self, series: SeriesId) -> Range<usize> {
        self.grammar.series[series].alternatives()
    }

    /// A choice's alternatives. Empty for any other series.
    pub fn alternatives(&self, series: SeriesId) -> &'a [Piece] {
        &self.program().alternatives[self.alternative_range(series)]
    }

    /// How often the derivation uses the series.
    pub fn uses(&self, series: SeriesId) -> u64 {
        self.directory.series[series].values.count.into()
    }

    /// Passes to `visit`, from left to right, the runs of a pattern that matches every text of the
    /// series. A choice has no runs: its texts are its [`alternatives`](Self::alternatives).
    pub fn try_for_each_run<E>(
        &self,
        series: SeriesId,
        mut visit: impl FnMut(ByteRun) -> Result<(), E>,
    ) -> Result<(), E> {
        let SeriesHeaders { values, letters } = &self.directory.series[series];
        match self.grammar.series[series].head {
            SeriesHead::Numeral(numeral) => {
                let is_bounded = numeral.model.predictor == Predictor::Zero;
                let greatest = if is_bounded { greatest_residual(&values.bins) } else { u64::MAX };
                numeral.spelling.try_for_each_run(greatest, visit)
            }
            SeriesHead::Letters(_) => {
                visit(ByteRun { bytes: &letters.alphabet, min: 0, max: ByteRun::UNBOUNDED })
            }
            SeriesHead::Choice(_) => Ok(()),
        }
    }

    /// The series whose values are needed to work out those of `series`. It may be among them.
    pub fn links(&self, series: SeriesId) -> impl Iterator<Item = SeriesId> + use<> {
        let SeriesModel { value_of, delta_of, key, .. } = self.grammar.model(series);
        [value_of, delta_of, key].into_iter().filter(|&link| link != SeriesId::NONE)
    }

    /// Runs another `program` over the block's tapes, of which only those that pass `is_read` are
    /// decoded.
    ///
    /// The program must have every use of the series that are read, in the right order, and their
    /// [`links`](Self::links) must be read too. It has stand-ins in place of text.
    pub fn project(
        &self,
        program: Program,
        is_read: impl Fn(SeriesId) -> bool,
    ) -> Result<Projection<'a>, OutOfMemory> {
        // A tape that is not read keeps only its size, which locates the tapes after it.
        let unread =
            |header: &TapeHeader| TapeHeader { size: header.size, ..TapeHeader::default() };
        let mut grammar = TapedGrammar {
            program,
            series: BySeries::collect(self.grammar.series.values().copied())?,
            symbols: memory::copied(&self.grammar.symbols)?,
            tokens: None,
        };
        let copies = memory::collect(self.directory.copies.iter().map(unread))?;
        let mut directory = Directory { series: BySeries::default(), copies };
        for id in self.series() {
            let SeriesHeaders { values, letters } = &self.directory.series[id];
            directory.series.push(if is_read(id) {
                SeriesHeaders { values: values.try_clone()?, letters: letters.try_clone()? }
            } else {
                grammar.series[id].head.update_model(|model| *model = ValueModel::NONE);
                SeriesHeaders { values: unread(values), letters: unread(letters) }
            })?;
        }
        let block = Mounted::new(grammar, directory, self.received.payload)?;
        let work_left = self.len.saturating_mul(WORK_PER_BYTE);
        Ok(Projection { block, letters: Vec::new(), work_left })
    }
}

/// The greatest residual, taken as unsigned, that any of `bins` can give.
fn greatest_residual(bins: &[Bin]) -> u64 {
    let residuals = bins.iter().filter(|bin| u32::from(bin.mode) == mode::RESIDUAL);
    let last =
        |bin: &Bin| bin.lower.saturating_add(u64::MAX.unbounded_shr(64 - u32::from(bin.bits)));
    residuals.map(last).max().unwrap_or(0)
}

/// One element of a projection's output.
pub enum Projected<'a> {
    /// The number of a [`PieceKind::StandIn`] of the program.
    StandIn(u32),
    /// The text of a value.
    Text(&'a [u8]),
}

/// The walk of a pre-filter's program over a block's tapes, one batch at a time.
pub struct Projection<'a> {
    block: Mounted<'a>,
    /// Every new stretch of letters so far. No text is derived, so cached stretches are found here.
    letters: Vec<u8>,
    /// How many more items and letters are allowed.
    work_left: usize,
}

impl Projection<'_> {
    /// Works out the next batch, and tells whether there is one.
    ///
    /// A series that fails `is_spelt` gives no output, unless it is a branching choice. `is_spelt`
    /// must be the same at every call.
    pub fn advance(&mut self, is_spelt: impl Fn(SeriesId) -> bool) -> Result<bool, Fault> {
        let has_more = self.block.advance(usize::MAX, is_spelt)?.is_some();
        self.work_left =
            self.work_left.checked_sub(self.block.batch.items().len()).ok_or(OVERRUN)?;
        Ok(has_more)
    }

    /// Passes the output of the current batch to `visit`, in order.
    #[inline(always)]
    pub fn for_each(&mut self, mut visit: impl FnMut(Projected)) -> Result<(), Fault> {
        let Mounted { grammar, batch, heads, .. } = &mut self.block;
        for &Item { text, entry } in batch.items() {
            if let PieceKind::StandIn(number) = text.kind() {
                visit(Projected::StandIn(number));
            }
            let piece = heads.entries.pieces[entry as usize];
            if piece.is_empty() {
                continue;
            }
            match piece.kind() {
                PieceKind::StandIn(number) => visit(Projected::StandIn(number)),
                PieceKind::Text(span) => visit(Projected::Text(grammar.program.text(span))),
                PieceKind::Letters(series) => {
                    let end = self.letters.len();
                    let stretch = heads.stretch(series, entry as usize, end);
                    self.work_left = self.work_left.checked_sub(stretch.len).ok_or(OVERRUN)?;
                    if stretch.cached_at.is_none() {
                        self.letters.try_resize(end + stretch.len, 0)?;
                        heads.fill(series, &mut self.letters[end..])?;
                    }
                    let at = stretch.cached_at.unwrap_or(end);
                    visit(Projected::Text(self.letters.get(at..at + stretch.len).ok_or(OVERRUN)?));
                }
                // A row is never an entry's piece, and a pre-filter's program has no copies.
                PieceKind::Row(_) | PieceKind::Copy | PieceKind::Raw => return Err(OVERRUN),
            }
        }
        Ok(())
    }
}
