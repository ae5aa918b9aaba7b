//! Coding the target of a jump: where a copy reads next.
//!
//! A source is given by its distance, or by a small offset from a *landmark* that both sides know:
//!
//! - The *cursor*, where the last source has got to. This suits a deletion, or going on after new
//!   text.
//! - The same column of an earlier line. This suits a parent among similar texts, one to a line.
//!
//! Any byte of a line identifies it, so a coarse address is enough: a number of *strides* of about
//! the last copy's length. That needs no index of lines, and reaches into earlier blocks.

use crate::codec::budget::Budget;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::text::{OUTSIDE, Text};
use crate::grammar::CopySource;

/// The bits of [`CoarseLine::fineness`].
const FINENESS_DEPTH: u32 = 2;
/// Searching this many bytes for the start of a line costs a work unit.
const SEARCHED_PER_WORK_UNIT: usize = 16;
/// How many bytes the encoder may search for line starts, for each byte of the block.
const SEARCHES: usize = 8;

/// The next byte that a copy will read. The address may have run out of the text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct SourceCursor {
    pub at: i64,
    pub reverse: bool,
}

impl SourceCursor {
    /// The cursor `by` bytes further on, in its direction of reading.
    #[inline]
    pub fn advanced(self, by: i64) -> SourceCursor {
        SourceCursor { at: if self.reverse { self.at - by } else { self.at + by }, ..self }
    }
}

/// What both sides know when a jump is coded.
pub struct JumpSite<'s, 't> {
    pub text: &'s Text<'t>,
    pub cursor: SourceCursor,
    /// The address at which this copy began.
    pub start: usize,
    /// The length of the copy before this one.
    pub last_len: usize,
    /// This is the copy's first jump.
    pub is_first: bool,
}

/// Identifies an earlier line by one of its bytes, which lies `strides` and a half strides before
/// the copy's start.
#[derive(Clone, Copy, Default)]
struct CoarseLine {
    /// A stride is the last copy's length, halved this many times, plus 1.
    fineness: u32,
    strides: u32,
}

/// What a source is given relative to. With `None` it is given by its distance.
#[derive(Clone, Copy)]
enum Landmark {
    Cursor,
    Line(CoarseLine),
    None,
}

impl JumpSite<'_, '_> {
    fn stride(&self, fineness: u32) -> usize {
        (self.last_len >> fineness) + 1
    }

    /// The address of the byte that identifies a line. `None` if it lies before the text.
    fn address(&self, CoarseLine { fineness, strides }: CoarseLine) -> Option<usize> {
        let stride = self.stride(fineness);
        self.start.checked_sub(stride / 2)?.checked_sub(stride.checked_mul(strides as usize)?)
    }

    /// The point that is as far into the line at `line_start` as the position is into this copy.
    fn same_column(&self, line_start: usize) -> SourceCursor {
        SourceCursor { at: (line_start + self.text.position() - self.start) as i64, reverse: false }
    }
}

/// The counters for sources.
#[derive(Clone, Copy)]
pub struct SourceModel {
    /// The bytes that the encoder has searched for line starts in this block.
    searched: usize,
    /// Whether the landmark is the cursor, by whether the jump is a copy's first.
    from_cursor: Cell,
    /// Whether the landmark is a line, likewise.
    from_line: Cell,
    /// Whether an offset is zero and whether it is negative, likewise and by the landmark.
    offset_flags: Cell,
    fineness: Cell,
    reverse: Cell,
    strides: Number,
    distance: Number,
    /// The size of an offset from the cursor, and from a line.
    offsets: [Number; 2],
}

impl SourceModel {
    pub fn new(layout: &mut CounterLayout) -> SourceModel {
        SourceModel {
            searched: 0,
            from_cursor: layout.flags(2),
            from_line: layout.flags(2),
            offset_flags: layout.flags(2 * 2 * 2),
            fineness: layout.trees(1, FINENESS_DEPTH),
            reverse: layout.flags(1),
            strides: layout.number(),
            distance: layout.number(),
            offsets: [layout.number(), layout.number()],
        }
    }

    /// Codes the target of a jump, and returns it as a cursor that lies within the text.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        site: &JumpSite,
        source: CopySource,
    ) -> Result<SourceCursor, Fault> {
        let position = site.text.position() as i64;
        let target = SourceCursor { at: source.at.into(), reverse: source.reverse };
        if C::ENCODING && target.at >= position {
            return Err(OUTSIDE);
        }
        let landmark = if C::ENCODING { self.cheapest(site, target) } else { Landmark::None };
        let first = u32::from(site.is_first);
        let mut uses = |cell: Cell, flag| coder.flag(Field::Naming.at(cell + first), flag, || []);

        let cursor = if uses(self.from_cursor, matches!(landmark, Landmark::Cursor)) {
            self.offset(coder, first, site.cursor, target)
        } else if uses(self.from_line, matches!(landmark, Landmark::Line(_))) {
            let line =
                if let Landmark::Line(line) = landmark { line } else { CoarseLine::default() };
            let address = site.address(self.line(coder, first, line)).ok_or(OUTSIDE)?;
            let line_start = site.text.line_start(address, 0);
            budget.work(
                ((address - line_start) / SEARCHED_PER_WORK_UNIT) as u64,
                site.text.produced(),
            )?;
            self.offset(coder, 2 + first, site.same_column(line_start), target)
        } else {
            let distance = (position - 1 - target.at) as u32;
            let distance = coder.number(Field::Offset, self.distance, distance, [4 + first]);
            let reverse = coder.setting(self.reverse, target.reverse);
            SourceCursor { at: position - 1 - i64::from(distance), reverse }
        };
        if (0..position).contains(&cursor.at) { Ok(cursor) } else { Err(OUTSIDE) }
    }

    fn line<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        first: u32,
        line: CoarseLine,
    ) -> CoarseLine {
        let context = Field::Naming.at(self.fineness);
        let fineness = coder.tree(context, FINENESS_DEPTH, line.fineness, || []);
        let strides = coder.number(Field::Place, self.strides, line.strides, [first]);
        CoarseLine { fineness, strides }
    }

    /// Codes `target` by its offset from `landmark`. `kind` is 2 for a line and 0 for the cursor,
    /// plus 1 at a copy's first jump.
    fn offset<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        kind: u32,
        landmark: SourceCursor,
        target: SourceCursor,
    ) -> SourceCursor {
        let offset = offset(landmark, target);
        let flags = self.offset_flags + 2 * kind;
        if coder.setting(flags, offset == 0) {
            return landmark;
        }
        let back = coder.setting(flags + 1, offset < 0);
        let model = self.offsets[kind as usize / 2];
        let size = offset.unsigned_abs() as u32;
        let size = coder.number(Field::Offset, model, size.saturating_sub(1), [kind]);
        landmark.advanced(if back { -1 - i64::from(size) } else { 1 + i64::from(size) })
    }

    /// For the encoder: the landmark that should take the fewest bits, by a fixed estimate in half
    /// bits.
    fn cheapest(&mut self, site: &JumpSite, target: SourceCursor) -> Landmark {
        let bit_len = |value: u64| u64::BITS - value.leading_zeros();
        let price = |landmark: SourceCursor| match offset(landmark, target) {
            0 => 0,
            offset => 3 * bit_len(offset.unsigned_abs()) + 4,
        };
        let distance = site.text.position() as u64 - target.at as u64;
        let mut best = Landmark::None;
        let mut best_price = 2 * bit_len(distance) + 8;
        if site.cursor.reverse == target.reverse && price(site.cursor) + 2 < best_price {
            best = Landmark::Cursor;
            best_price = price(site.cursor) + 2;
        }
        /// The fixed part of the price of naming a line.
        const LINE: u32 = 6;
        if !target.reverse
            && best_price > 2 * LINE
            && let Some((line, line_start)) = self.line_of(site, target.at as usize)
        {
            let name = LINE + 2 * (bit_len(line.strides.into()) + line.fineness);
            if name + price(site.same_column(line_start)) < best_price {
                return Landmark::Line(line);
            }
        }
        best
    }

    /// For the encoder: the coarsest name of the line that has the address `at`, and the line's
    /// start.
    fn line_of(&mut self, site: &JumpSite, at: usize) -> Option<(CoarseLine, usize)> {
        // The line is worth naming only if it begins about here.
        let expected = at.saturating_sub(site.text.position() - site.start);
        let floor = expected.saturating_sub(site.last_len / 4);
        (0..1 << FINENESS_DEPTH).find_map(|fineness| {
            let stride = site.stride(fineness);
            let strides = site.start.checked_sub(stride / 2 + expected)? / stride;
            let line = CoarseLine { fineness, strides: strides as u32 };
            let address = site.address(line)?;
            if self.searched + (address - floor) > SEARCHES * site.text.own_len() {
                return None;
            }
            let line_start = site.text.line_start(address, floor.saturating_sub(1));
            self.searched += address - line_start;
            (floor..=at).contains(&line_start).then_some((line, line_start))
        })
    }
}

/// How far `target` lies ahead of `landmark`, in the direction of reading.
fn offset(landmark: SourceCursor, target: SourceCursor) -> i64 {
    if target.reverse { landmark.at - target.at } else { target.at - landmark.at }
}
