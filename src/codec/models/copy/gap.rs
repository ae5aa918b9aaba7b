//! The gap before an event: how many bytes the copy takes from its source first.
//!
//! Revisions change whole lines, and sequences end where their parents do, or a little short of
//! that. So a gap may be given by the source's line ends, or by the length of the last copy.

use super::kinds::{END, KINDS, SUBSTITUTE};
use super::source::Cursor;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::text::{OUTSIDE, Text};

/// The ways to give a gap without its size.
const BY_LINES: u32 = 0;
const TO_SAME_LENGTH: u32 = 1;
const REACHES: u32 = 2;

/// The encoder gives a copy's end by its line if it falls short by at most this part of the gap.
const SHORT_SHARE: usize = 8;

/// Where a gap begins, and what ends it.
pub struct Site<'s, 't> {
    pub text: &'s Text<'t>,
    pub cursor: Cursor,
    /// The kinds of the last event and of the next.
    pub last: u32,
    pub kind: u32,
    /// The gap that would make this copy as long as the last.
    pub to_same_length: Option<usize>,
}

/// A gap that would take `whole` lines and one more, each with its LF, but stops `short` of that.
#[derive(Clone, Copy, Default)]
struct Lines {
    whole: usize,
    short: usize,
}

impl Site<'_, '_> {
    fn line_ends(&self, limit: usize) -> Option<impl Iterator<Item = usize>> {
        Some(self.text.line_ends(usize::try_from(self.cursor.at).ok()?, self.cursor.reverse, limit))
    }

    /// `gap`, which is not 0, by lines, if that is likely to be cheaper than its size.
    fn lines(&self, gap: usize) -> Option<Lines> {
        // Looking at two bytes first spares the encoder a search at most events.
        let is_line_end = |offset: usize| {
            let at = self.cursor.advanced(offset as i64).at;
            (0..self.text.position() as i64).contains(&at) && self.text.byte(at as usize) == b'\n'
        };
        if let Some(end) = [gap - 1, gap].into_iter().find(|&end| is_line_end(end)) {
            let whole = self.line_ends(end + 1)?.position(|found| found == end)?;
            return Some(Lines { whole, short: end + 1 - gap });
        }
        let limit = if self.kind == END { gap + gap / SHORT_SHARE } else { 0 };
        let short = (self.line_ends(limit)?.next()? + 1).checked_sub(gap)?;
        Some(Lines { whole: 0, short })
    }

    fn gap(&self, Lines { whole, short }: Lines) -> Result<usize, Fault> {
        let end = self.line_ends(usize::MAX).and_then(|mut ends| ends.nth(whole)).ok_or(OUTSIDE)?;
        // The search must not take much longer than the copying that follows it.
        let gap = (end + 1).checked_sub(short).filter(|&gap| gap >= short);
        gap.ok_or(Fault::Invalid("a gap stops too far short of its line"))
    }
}

#[derive(Clone, Copy)]
pub struct Gaps {
    /// The bit lengths of the last two gaps, the latest in the low byte.
    pub past: u32,
    reach: Cell,
    any_reach: Cell,
    sizes: [Number; KINDS as usize],
    whole: Number,
    short: Number,
}

impl Gaps {
    pub fn new(layout: &mut CounterLayout) -> Gaps {
        Gaps {
            past: 0,
            reach: layout.flags(KINDS * KINDS * REACHES),
            any_reach: layout.flags(KINDS * REACHES),
            sizes: std::array::from_fn(|_| layout.number()),
            whole: layout.number(),
            short: layout.number(),
        }
    }

    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        site: &Site,
        gap: usize,
    ) -> Result<usize, Fault> {
        let (kind, kinds, past) = (site.kind, site.last * KINDS + site.kind, self.past);
        let mut reaches = |reach: u32, flag: bool| {
            let context = Field::Reach.at(self.reach + kinds * REACHES + reach);
            let context = context.under(self.any_reach + kind * REACHES + reach);
            coder.flag(context, flag, || [(kinds * REACHES + reach) << 8 | past & 0xFF])
        };
        let hints = [kinds, kind << 8 | past & 0xFF, kind << 16 | past];
        let lines =
            (C::ENCODING && kind != SUBSTITUTE && gap > 0).then(|| site.lines(gap)).flatten();

        let gap = if kind == END && reaches(TO_SAME_LENGTH, site.to_same_length == Some(gap)) {
            site.to_same_length.ok_or(Fault::Invalid("a copy is already longer than the last"))?
        } else if kind != SUBSTITUTE && reaches(BY_LINES, lines.is_some()) {
            let Lines { whole, short } = lines.unwrap_or_default();
            let whole = coder.number(
                Field::Gap,
                self.whole,
                whole as u32,
                hints.map(|hint| hint | 1 << 24),
            ) as usize;
            let short =
                coder.number(Field::Length, self.short, short as u32, [2 * KINDS + kinds]) as usize;
            site.gap(Lines { whole, short })?
        } else {
            coder.number(Field::Gap, self.sizes[kind as usize], gap as u32, hints) as usize
        };
        self.past = (past << 8 | (usize::BITS - gap.leading_zeros())) & 0xFFFF;
        Ok(gap)
    }
}
