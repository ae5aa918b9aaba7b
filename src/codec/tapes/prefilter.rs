//! A taped block as a search sees it, before any text is derived.
//!
//! A [`Prefilter`] gets the block's metadata: its program, and what each series can produce. It may
//! read the tapes of any series, through a [`Projection`] or a [`PartialDerivation`]. It then writes
//! the lines that its search wants in place of the block's text, in a layout of its own.

use std::ops::Range;

use super::batch::Item;
use super::bins::Bin;
use super::directory::{Directory, SeriesHeaders};
use super::header::TapeHeader;
use super::partial::{LetterStore, PartialDerivation, WORK_PER_BYTE};
use super::piece::{Piece, PieceKind};
use super::program::Program;
use super::read::{Derived, read, read_or_hand_over};
use super::token_list::TapedGrammar;
use super::walk::{Depth, Mounted};
use crate::codec::coding::Received;
use crate::codec::fault::Fault;
use crate::codec::models::wrap::Unwrapped;
use crate::codec::walk::series::{SeriesModel, mode};
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::text::OVERRUN;
use crate::grammar::{ByteRun, Predictor, SeriesHead, ValueModel};
use crate::memory::{self, OutOfMemory};

/// Decides how much of a taped block a search needs to see.
pub trait Prefilter: Sync {
    /// Writes excerpts of the block to `out`, and gives their length and what follows the last of
    /// them. `None` asks for the whole text.
    fn filter(
        &self,
        block: &mut BlockMetadata,
        out: &mut [u8],
    ) -> Result<Option<(usize, Skipped)>, Fault>;
}

/// What a pre-filter has found in the end of a block, after its last excerpt.
#[derive(Clone, Copy, Debug)]
pub struct Skipped {
    /// The skipped part begins after this many line feeds. At least 1, unless `len` is 0.
    pub after_lines: u32,
    /// The length of the skipped part. It is 0 if and only if nothing is skipped, and is otherwise
    /// exact only if the pre-filter has read all tapes up to there.
    pub len: usize,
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
    /// The first `derived` bytes of the output are a pre-filter's excerpts. The block has no wraps.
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
    let mut excerpts = None;
    let derived = read_or_hand_over(received, base, out, None, |grammar, directory, out| {
        let len = out.len();
        let mut block = BlockMetadata { grammar, directory, received, len, is_taken: false };
        excerpts = prefilter.filter(&mut block, out)?;
        Ok(block.is_taken)
    })?;
    Ok(match (derived, excerpts) {
        (Derived::Whole(whole), _) => Filtered::Whole(whole.unwrapped),
        (Derived::TakenOver { has_noise: false }, Some((derived, skipped))) => {
            Filtered::Part { derived, skipped }
        }
        _ => Filtered::Whole(read(received, base, out, None)?.unwrapped),
    })
}

/// All that a taped block says before its tapes.
pub struct BlockMetadata<'a> {
    grammar: &'a mut TapedGrammar,
    directory: &'a mut Directory,
    received: Received<'a>,
    len: usize,
    /// Whether a derivation has taken the grammar and the directory.
    is_taken: bool,
}

impl<'a> BlockMetadata<'a> {
    pub fn program(&self) -> &Program {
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
    pub fn series(&self) -> impl DoubleEndedIterator<Item = SeriesId> + ExactSizeIterator + use<> {
        self.grammar.series.ids()
    }

    /// Where a choice's alternatives lie in [`Program::alternatives`]. Empty for any other series.
    pub fn alternative_range(&self, series: SeriesId) -> Range<usize> {
        self.grammar.series[series].alternatives()
    }

    /// A choice's alternatives. Empty for any other series.
    pub fn alternatives(&self, series: SeriesId) -> &[Piece] {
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

    /// The block's derivation. After this, the metadata knows only the block's length, and if the
    /// pre-filter asks for the whole text after all, the block is read again from its start.
    pub fn take_derivation(&mut self) -> Result<PartialDerivation<'a>, OutOfMemory> {
        self.is_taken = true;
        let grammar = std::mem::take(self.grammar);
        let directory = std::mem::take(self.directory);
        PartialDerivation::new(Mounted::new(grammar, directory, self.received.payload)?, self.len)
    }

    /// A derivation that leaves the metadata as it is, at the cost of a copy. It may use only the
    /// tapes of the series that pass `is_read`.
    pub fn copy_derivation(
        &self,
        is_read: impl Fn(SeriesId) -> bool,
    ) -> Result<PartialDerivation<'a>, OutOfMemory> {
        let own = self.program();
        let program = Program {
            pool: memory::copied(&own.pool)?,
            instructions: memory::copied(&own.instructions)?,
            alternatives: memory::copied(&own.alternatives)?,
            start: memory::copied(&own.start)?,
            ..*own
        };
        PartialDerivation::new(self.mount(program, is_read)?, self.len)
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
        let block = self.mount(program, is_read)?;
        let work_left = self.len.saturating_mul(WORK_PER_BYTE);
        Ok(Projection { block, letters: LetterStore::default(), work_left })
    }

    /// Sets up `program` over the tapes of the series that pass `is_read`.
    fn mount(
        &self,
        program: Program,
        is_read: impl Fn(SeriesId) -> bool,
    ) -> Result<Mounted<'a>, OutOfMemory> {
        // A tape that is not read keeps only its size, which locates the tapes after it, and its
        // count, which sizes its column.
        let unread = |&TapeHeader { size, count, .. }: &TapeHeader| TapeHeader {
            size,
            count,
            ..TapeHeader::default()
        };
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
        Mounted::new(grammar, directory, self.received.payload)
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
    letters: LetterStore,
    /// How many more items and letters are allowed.
    work_left: usize,
}

impl Projection<'_> {
    /// Works out the next batch, and tells whether there is one.
    ///
    /// A series that is not spelt gives no output, unless it is a branching choice. `depth` must be
    /// the same at every call.
    pub fn advance(&mut self, depth: impl Fn(SeriesId) -> Depth) -> Result<bool, Fault> {
        let has_more = self.block.advance(usize::MAX, depth)?.is_some();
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
                    let letters =
                        self.letters.letters(heads, series, entry, &mut self.work_left)?;
                    visit(Projected::Text(letters));
                }
                // A row is never an entry's piece, and a pre-filter's program has no copies.
                PieceKind::Row(_) | PieceKind::Copy | PieceKind::Raw => return Err(OVERRUN),
            }
        }
        Ok(())
    }
}
