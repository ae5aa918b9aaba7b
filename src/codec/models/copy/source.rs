//! Naming the source of a copy.
//!
//! A source is a distance, or a small offset from a landmark that both sides know: where the last
//! source stood (a deletion, or going on after new text), or the same point of an earlier line (a
//! parent among like texts). Any of its bytes names a line, so a coarse address is enough, in
//! strides of about the last copy's length. That needs no index, and reaches into earlier blocks.

use crate::codec::budget::Budget;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::text::{OUTSIDE, Text};
use crate::grammar::CopySource;

/// The last copy's length may be halved up to 2^this - 1 times, to give the stride.
const FINENESS_DEPTH: u32 = 2;
/// Searching this many bytes for the start of a line spends a step.
const SEARCHED_PER_STEP: usize = 16;
/// How many bytes the encoder may search for line starts, for each byte of the block.
const SEARCHES: usize = 8;

/// A place in the source, which may have left the text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor {
    pub at: i64,
    pub reverse: bool,
}

impl Cursor {
    #[inline]
    pub fn advanced(self, by: i64) -> Cursor {
        Cursor { at: if self.reverse { self.at - by } else { self.at + by }, ..self }
    }
}

/// Where a jump happens.
pub struct Site<'s, 't> {
    pub text: &'s Text<'t>,
    pub cursor: Cursor,
    /// Where the copy began, and the length of the one before it.
    pub start: usize,
    pub last_len: usize,
    /// The copy has had no source yet.
    pub first: bool,
}

/// A byte of an earlier line: the one that lies `strides` and a half before the copy's start.
#[derive(Clone, Copy, Default)]
struct Line {
    fineness: u32,
    strides: u32,
}

#[derive(Clone, Copy)]
enum Landmark {
    Cursor,
    Line(Line),
    None,
}

impl Site<'_, '_> {
    fn stride(&self, fineness: u32) -> usize {
        (self.last_len >> fineness) + 1
    }

    fn address(&self, Line { fineness, strides }: Line) -> Option<usize> {
        let stride = self.stride(fineness);
        self.start.checked_sub(stride / 2)?.checked_sub(stride.checked_mul(strides as usize)?)
    }

    /// The point of the line at `line_start` that corresponds to the position in this copy.
    fn across(&self, line_start: usize) -> Cursor {
        Cursor { at: (line_start + self.text.position() - self.start) as i64, reverse: false }
    }
}

#[derive(Clone, Copy)]
pub struct Sources {
    /// The bytes that the encoder has searched for line starts in this block.
    searched: usize,
    /// Each of these by whether the jump is a copy's first.
    from_cursor: Cell,
    from_line: Cell,
    /// Also by the landmark: a zero offset, and a negative one.
    offset_flags: Cell,
    fineness: Cell,
    reverse: Cell,
    strides: Number,
    distance: Number,
    offsets: [Number; 2],
}

impl Sources {
    pub fn new(layout: &mut CounterLayout) -> Sources {
        Sources {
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

    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        site: &Site,
        source: CopySource,
    ) -> Result<Cursor, Fault> {
        let position = site.text.position() as i64;
        let target = Cursor { at: source.at.into(), reverse: source.reverse };
        if C::ENCODING && target.at >= position {
            return Err(OUTSIDE);
        }
        let landmark = if C::ENCODING { self.cheapest(site, target) } else { Landmark::None };
        let first = u32::from(site.first);
        let mut uses = |cell: Cell, flag| coder.flag(Field::Naming.at(cell + first), flag, || []);

        let cursor = if uses(self.from_cursor, matches!(landmark, Landmark::Cursor)) {
            self.offset(coder, first, site.cursor, target)
        } else if uses(self.from_line, matches!(landmark, Landmark::Line(_))) {
            let line = if let Landmark::Line(line) = landmark { line } else { Line::default() };
            let address = site.address(self.line(coder, first, line)).ok_or(OUTSIDE)?;
            let line_start = site.text.line_start(address, 0);
            budget
                .work(((address - line_start) / SEARCHED_PER_STEP) as u64, site.text.produced())?;
            self.offset(coder, 2 + first, site.across(line_start), target)
        } else {
            let distance = (position - 1 - target.at) as u32;
            let distance = coder.number(Field::Offset, self.distance, distance, [4 + first]);
            let reverse = coder.setting(self.reverse, target.reverse);
            Cursor { at: position - 1 - i64::from(distance), reverse }
        };
        if (0..position).contains(&cursor.at) { Ok(cursor) } else { Err(OUTSIDE) }
    }

    fn line<C: Coder>(&self, coder: &mut ModelCoder<C>, first: u32, line: Line) -> Line {
        let context = Field::Naming.at(self.fineness);
        let fineness = coder.tree(context, FINENESS_DEPTH, line.fineness, || []);
        let strides = coder.number(Field::Place, self.strides, line.strides, [first]);
        Line { fineness, strides }
    }

    /// Codes `target` by its offset from `landmark`. `kind` tells which that is, and when.
    fn offset<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        kind: u32,
        landmark: Cursor,
        target: Cursor,
    ) -> Cursor {
        let (offset, flags) = (offset(landmark, target), self.offset_flags + 2 * kind);
        if coder.setting(flags, offset == 0) {
            return landmark;
        }
        let back = coder.setting(flags + 1, offset < 0);
        let (model, size) = (self.offsets[kind as usize / 2], offset.unsigned_abs() as u32);
        let size = coder.number(Field::Offset, model, size.saturating_sub(1), [kind]);
        landmark.advanced(if back { -1 - i64::from(size) } else { 1 + i64::from(size) })
    }

    /// The landmark that should take the fewest bits, by a fixed estimate in half bits.
    fn cheapest(&mut self, site: &Site, target: Cursor) -> Landmark {
        let length = |value: u64| u64::BITS - value.leading_zeros();
        let price = |landmark: Cursor| match offset(landmark, target) {
            0 => 0,
            offset => 3 * length(offset.unsigned_abs()) + 4,
        };
        let distance = site.text.position() as u64 - target.at as u64;
        let mut best = (2 * length(distance) + 8, Landmark::None);
        if site.cursor.reverse == target.reverse && price(site.cursor) + 2 < best.0 {
            best = (price(site.cursor) + 2, Landmark::Cursor);
        }
        const LINE: u32 = 6;
        if !target.reverse
            && best.0 > 2 * LINE
            && let Some((line, line_start)) = self.line_of(site, target.at as usize)
        {
            let name = LINE + 2 * (length(line.strides.into()) + line.fineness);
            if name + price(site.across(line_start)) < best.0 {
                return Landmark::Line(line);
            }
        }
        best.1
    }

    /// The coarsest name of the line that the byte at `at` lies in, and where that line starts.
    fn line_of(&mut self, site: &Site, at: usize) -> Option<(Line, usize)> {
        // The line begins about here, if it is worth naming.
        let expected = at.saturating_sub(site.text.position() - site.start);
        let floor = expected.saturating_sub(site.last_len / 4);
        (0..1 << FINENESS_DEPTH).find_map(|fineness| {
            let stride = site.stride(fineness);
            let strides = site.start.checked_sub(stride / 2 + expected)? / stride;
            let line = Line { fineness, strides: strides as u32 };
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
fn offset(landmark: Cursor, target: Cursor) -> i64 {
    if target.reverse { landmark.at - target.at } else { target.at - landmark.at }
}
