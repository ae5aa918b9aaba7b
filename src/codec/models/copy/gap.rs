//! Coding the gap before an event: how many bytes the copy first takes from its source.
//!
//! Revisions of a document change whole lines, and a sequence ends where its parent does, or a
//! little before. So a gap may be given by the source's line ends, or by the length of the last
//! copy, instead of by its size. The specification calls these ways *reaches*.

use super::kinds::{END, KINDS, SUBSTITUTE};
use super::source::SourceCursor;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::text::{OUTSIDE, Text};

/// The reach that gives a gap as a [`LineGap`].
const BY_LINES: u32 = 0;
/// The reach that ends a copy at the length of the last copy.
const TO_SAME_LENGTH: u32 = 1;
/// The number of reaches.
const REACHES: u32 = 2;

/// The encoder gives a copy's end by its line if it stops short of the line's end by at most this
/// fraction of the gap.
const SHORT_SHARE: usize = 8;

/// What both sides know when a gap is coded.
pub struct GapSite<'s, 't> {
    pub text: &'s Text<'t>,
    /// Where in the source the gap begins.
    pub cursor: SourceCursor,
    /// The kind of the event before the gap.
    pub last: u32,
    /// The kind of the event after the gap.
    pub kind: u32,
    /// The gap that would make this copy as long as the last. `None` if it is longer already.
    pub to_same_length: Option<usize>,
}

/// A gap that runs over `whole` LFs of the source and up to just after the next one, minus `short`
/// bytes.
#[derive(Clone, Copy, Default)]
struct LineGap {
    whole: usize,
    short: usize,
}

impl GapSite<'_, '_> {
    /// The offsets of the LFs in the source's next `limit` bytes. `None` if the cursor has left the
    /// text.
    fn line_ends(&self, limit: usize) -> Option<impl Iterator<Item = usize>> {
        Some(self.text.line_ends(usize::try_from(self.cursor.at).ok()?, self.cursor.reverse, limit))
    }

    /// For the encoder: `gap`, which is not 0, in terms of lines, if that is likely to be cheaper
    /// than its size.
    fn as_lines(&self, gap: usize) -> Option<LineGap> {
        // Looking at two bytes first spares the encoder a search at most events.
        let is_line_end = |offset: usize| {
            let at = self.cursor.advanced(offset as i64).at;
            (0..self.text.position() as i64).contains(&at) && self.text.byte(at as usize) == b'\n'
        };
        if let Some(end) = [gap - 1, gap].into_iter().find(|&end| is_line_end(end)) {
            let whole = self.line_ends(end + 1)?.position(|found| found == end)?;
            return Some(LineGap { whole, short: end + 1 - gap });
        }
        let limit = if self.kind == END { gap + gap / SHORT_SHARE } else { 0 };
        let short = (self.line_ends(limit)?.next()? + 1).checked_sub(gap)?;
        Some(LineGap { whole: 0, short })
    }

    /// The size of a gap that was given by lines.
    fn in_bytes(&self, LineGap { whole, short }: LineGap) -> Result<usize, Fault> {
        let end = self.line_ends(usize::MAX).and_then(|mut ends| ends.nth(whole)).ok_or(OUTSIDE)?;
        // The search for the LF must not take much longer than the copying that follows it.
        let gap = (end + 1).checked_sub(short).filter(|&gap| gap >= short);
        gap.ok_or(Fault::Invalid("a gap stops too far short of its line"))
    }
}

/// The state and the counters for gaps.
#[derive(Clone, Copy)]
pub struct GapModel {
    /// The bit lengths of the last two gaps, the latest in the low byte.
    pub recent_sizes: u32,
    /// Whether a reach applies, by the kinds of both events. `any_reach` is its parent.
    reach: Cell,
    any_reach: Cell,
    /// A gap in bytes, by the kind of the next event.
    sizes: [Number; KINDS as usize],
    /// This and the next field are for the parts of a [`LineGap`].
    whole: Number,
    short: Number,
}

impl GapModel {
    pub fn new(layout: &mut CounterLayout) -> GapModel {
        GapModel {
            recent_sizes: 0,
            reach: layout.flags(KINDS * KINDS * REACHES),
            any_reach: layout.flags(KINDS * REACHES),
            sizes: std::array::from_fn(|_| layout.number()),
            whole: layout.number(),
            short: layout.number(),
        }
    }

    /// Codes a gap, and returns it in bytes.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        site: &GapSite,
        gap: usize,
    ) -> Result<usize, Fault> {
        let kind = site.kind;
        let kinds = site.last * KINDS + site.kind;
        let recent_sizes = self.recent_sizes;
        let mut reaches = |reach: u32, flag: bool| {
            let context = Field::Reach.at(self.reach + kinds * REACHES + reach);
            let context = context.under(self.any_reach + kind * REACHES + reach);
            coder.flag(context, flag, || [(kinds * REACHES + reach) << 8 | recent_sizes & 0xFF])
        };
        let hints = [kinds, kind << 8 | recent_sizes & 0xFF, kind << 16 | recent_sizes];
        let lines =
            (C::ENCODING && kind != SUBSTITUTE && gap > 0).then(|| site.as_lines(gap)).flatten();

        let gap = if kind == END && reaches(TO_SAME_LENGTH, site.to_same_length == Some(gap)) {
            site.to_same_length.ok_or(Fault::Invalid("a copy is already longer than the last"))?
        } else if kind != SUBSTITUTE && reaches(BY_LINES, lines.is_some()) {
            let LineGap { whole, short } = lines.unwrap_or_default();
            let whole = coder.number(
                Field::Gap,
                self.whole,
                whole as u32,
                hints.map(|hint| hint | 1 << 24),
            ) as usize;
            let short =
                coder.number(Field::Length, self.short, short as u32, [2 * KINDS + kinds]) as usize;
            site.in_bytes(LineGap { whole, short })?
        } else {
            coder.number(Field::Gap, self.sizes[kind as usize], gap as u32, hints) as usize
        };
        self.recent_sizes = (recent_sizes << 8 | (usize::BITS - gap.leading_zeros())) & 0xFFFF;
        Ok(gap)
    }
}
