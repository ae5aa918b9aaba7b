//! Coding which lines of a text are wrapped, in what style, and whether the text is widened.
//!
//! Each line that is longer than the narrowest row has a flag for whether it is wrapped. The flag's
//! context is the line's *lead*: its first byte, or from format 2 on its first byte that is not a
//! space. In a sequence file the lead tells titles from sequences, so the wraps cost almost
//! nothing.

use memchr::{memchr, memchr_iter};

use super::{rows, widen};
use crate::codec::budget::{Budget, charge};
use crate::codec::coding::Syntax;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::grammar::{Derivation, Filling, Margins, RowStyle, Wide, Wrap};
use crate::memory::Grow;

pub const WRAPS_MISFIT: Fault = Fault::Invalid("the wraps do not fit the text");
pub const NOT_UTF8: Fault = Fault::Invalid("the text of a wide block is not UTF-8");

/// A decoded block before its wraps and its widening. Later blocks depend on the text in this form.
pub struct Unwrapped {
    /// The length of that text, which lies at the start of the output.
    pub len: usize,
    pub wraps: Vec<Wrap>,
    pub wide: Option<Wide>,
}

impl Unwrapped {
    /// Inserts the breaks and widens the text in place, so that it fills `out`.
    pub fn wrap(self, out: &mut [u8]) {
        let narrow = out.len() - self.wide.map_or(0, |wide| wide.added as usize);
        rows::spread(&self.wraps, &mut out[..narrow], self.len);
        if let Some(wide) = self.wide {
            widen::widen(wide, out);
        }
    }
}

/// Where the counters for wraps and widening lie.
#[derive(Clone, Copy)]
pub struct WrapModel {
    /// Whether anything is added to the text.
    any: Cell,
    /// Whether a wrap has another style than the likely one.
    restyled: Cell,
    crlf: Cell,
    /// The parent of `wrapped`.
    any_wrapped: Cell,
    /// Whether a line is wrapped, by its lead, and from format 2 on by whether it would fit in one
    /// row of its likely style.
    wrapped: Cell,
    added: Number,
    width: Number,
    wide: Cell,
    big_endian: Cell,
    /// Whether a wide text has half a unit at its start, and at its end.
    loose: Cell,
    /// Whether a wide text has wraps too.
    any_rows: Cell,
    margined: Cell,
    filling: Cell,
    /// Whether the numbers in a wrap's margin count from 1. If not, `first` gives their start.
    from_one: Cell,
    first: Number,
}

/// A line of the text, without its LF.
#[derive(Clone, Copy)]
struct TextLine<'a> {
    start: usize,
    bytes: &'a [u8],
}

impl TextLine<'_> {
    /// The wrap that this line has in `style`. `first` is as in [`Wrap`].
    fn wrap(self, style: RowStyle, first: u32) -> Result<Wrap, Fault> {
        let line = self.bytes.strip_suffix(b"\r").filter(|_| style.crlf).unwrap_or(self.bytes);
        let left = usize::from(style.margins.left);
        let letters = line.get(left..).ok_or(WRAPS_MISFIT)?;
        let space = style.has_margins().then(|| memchr(b' ', letters)).flatten();
        let start = (self.start + left) as u32;
        let len = space.unwrap_or(letters.len()) as u32;
        if len > style.width { Ok(Wrap { start, len, first, style }) } else { Err(WRAPS_MISFIT) }
    }
}

/// The bytes from the start of a line to the end of its first row's letters.
fn first_row_end(style: RowStyle) -> u32 {
    style.width.saturating_add(style.margins.left.into())
}

/// The offset of a wrap's line, which is that of its first row's left margin.
fn line_start(wrap: &Wrap) -> usize {
    (wrap.start as usize).wrapping_sub(wrap.style.margins.left.into())
}

impl WrapModel {
    pub fn new(layout: &mut CounterLayout) -> WrapModel {
        WrapModel {
            any: layout.flags(1),
            restyled: layout.flags(1),
            crlf: layout.flags(1),
            any_wrapped: layout.flags(2),
            wrapped: layout.flags(2 * 256),
            added: layout.number(),
            width: layout.number(),
            wide: layout.flags(1),
            big_endian: layout.flags(1),
            loose: layout.flags(2),
            any_rows: layout.flags(1),
            margined: layout.flags(1),
            filling: layout.flags(2),
            from_one: layout.flags(1),
            first: layout.number(),
        }
    }

    /// Codes how many of the block's `len` bytes the wraps and the widening add. This comes first
    /// in the payload, since the walk must know where the text ends.
    pub fn added<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        len: usize,
        added: usize,
    ) -> Result<usize, Fault> {
        if !coder.setting(self.any, added > 0) {
            return Ok(0);
        }
        let added = coder.setting_number(self.added, added.saturating_sub(1) as u32) as usize + 1;
        if added < len { Ok(added) } else { Err(WRAPS_MISFIT) }
    }

    /// Codes the wraps and the widening of `text`, and checks that they add exactly `added` bytes.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        syntax: Syntax,
        text: &[u8],
        added: usize,
        given: &Derivation,
    ) -> Result<Unwrapped, Fault> {
        let mut found = Unwrapped { len: text.len(), wraps: Vec::new(), wide: None };
        if added == 0 {
            return Ok(found);
        }
        let is_extended = syntax != Syntax::Adaptive;
        if is_extended && coder.setting(self.wide, given.wide.is_some()) {
            found.wide = Some(self.wide(coder, given.wide));
        }
        if found.wide.is_none() || coder.setting(self.any_rows, !given.wraps.is_empty()) {
            found.wraps = self.rows(coder, budget, is_extended, text, &given.wraps)?;
        }
        let by_rows = found.wraps.iter().map(Wrap::added).fold(0, usize::saturating_add);
        let by_widening = added.checked_sub(by_rows).ok_or(WRAPS_MISFIT)?;
        let fits = match &mut found.wide {
            None => by_widening == 0,
            Some(wide) => {
                let row = |wrap: &Wrap| &text[line_start(wrap)..(wrap.start + wrap.len) as usize];
                // A break must not fall within a character.
                let is_ascii = found.wraps.iter().all(|wrap| row(wrap).is_ascii());
                let whole = widen::measure(text).filter(|_| is_ascii).ok_or(NOT_UTF8)?;
                let len = whole + 2 * by_rows as u64 + wide.loose() as u64;
                wide.added = by_widening as u32;
                by_widening > 0 && len == (text.len() + added) as u64
            }
        };
        let is_as_given = || found.wraps == given.wraps && found.wide == given.wide;
        if fits && (!C::ENCODING || is_as_given()) { Ok(found) } else { Err(WRAPS_MISFIT) }
    }

    /// Codes the byte order and the loose bytes of a wide text. Its `added` is left at 0.
    fn wide<C: Coder>(&self, coder: &mut ModelCoder<C>, given: Option<Wide>) -> Wide {
        let big_endian = coder.setting(self.big_endian, given.is_some_and(|wide| wide.big_endian));
        let mut loose = |cell: Cell, byte: Option<u8>| {
            let is_there = coder.setting(cell, byte.is_some());
            is_there.then(|| coder.range.uniform(256, byte.unwrap_or(0).into()) as u8)
        };
        let lead = loose(self.loose, given.and_then(|wide| wide.lead));
        let trail = loose(self.loose + 1, given.and_then(|wide| wide.trail));
        Wide { big_endian, lead, trail, added: 0 }
    }

    /// Codes the wraps of `text`, line by line.
    fn rows<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        is_extended: bool,
        text: &[u8],
        given: &[Wrap],
    ) -> Result<Vec<Wrap>, Fault> {
        let narrowest = given.iter().map(|wrap| first_row_end(wrap.style)).min().unwrap_or(1);
        let narrowest = coder.setting_number(self.width, narrowest.saturating_sub(1)) + 1;
        // From format 2 on, the likely style is the last one with the same lead: a GenBank file has
        // one style for its proteins and one for its DNA.
        let mut last = RowStyle::plain(narrowest, false);
        let mut by_lead = [None; 256];
        let mut wraps = Vec::new();
        let mut next_start = 0;
        for end in memchr_iter(b'\n', text).chain([text.len()]) {
            let start = std::mem::replace(&mut next_start, end + 1);
            if end - start <= narrowest as usize {
                continue;
            }
            let line = TextLine { start, bytes: &text[start..end] };
            let lead =
                *line.bytes.iter().find(|&&byte| !is_extended || byte != b' ').unwrap_or(&b' ');
            let likely = by_lead[usize::from(lead)].filter(|_| is_extended).unwrap_or(last);
            let is_short = u32::from(is_extended && end - start <= first_row_end(likely) as usize);
            let context = Field::Wrapped.at(self.wrapped + 256 * is_short + u32::from(lead));
            let wrap = given.get(wraps.len()).filter(|wrap| line_start(wrap) == start);
            if !coder.flag(context.under(self.any_wrapped + is_short), wrap.is_some(), || []) {
                continue;
            }
            let (style, first) = wrap.map_or((likely, 1), |wrap| (wrap.style, wrap.first));
            let is_new = coder.setting(self.restyled, style != likely);
            last = if is_new { self.style(coder, is_extended, narrowest, style) } else { likely };
            by_lead[usize::from(lead)] = Some(last);
            let first = self.first(coder, last, first);
            budget.allocate(if is_extended { 2 * charge::WRAP } else { charge::WRAP })?;
            wraps.try_push(line.wrap(last, first)?)?;
        }
        Ok(wraps)
    }

    /// Codes a style whose first row ends at or after `narrowest`.
    fn style<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        is_extended: bool,
        narrowest: u32,
        given: RowStyle,
    ) -> RowStyle {
        let mut margins = Margins::default();
        if is_extended && coder.setting(self.margined, given.has_margins()) {
            let Margins { left, right, group, filling } = given.margins;
            let [left, right, group] =
                [left, right, group].map(|byte| coder.range.uniform(256, byte.into()) as u8);
            let [high, low] =
                [1, 0].map(|bit| coder.setting(self.filling + bit, filling as u32 >> bit & 1 == 1));
            let filling = Filling::ALL[2 * usize::from(high) + usize::from(low)];
            margins = Margins { left, right, group, filling };
        }
        let least = narrowest.saturating_sub(margins.left.into()).max(1);
        let more = coder.setting_number(self.width, given.width.saturating_sub(least));
        let crlf = coder.setting(self.crlf, given.crlf);
        RowStyle { width: least.saturating_add(more), crlf, margins }
    }

    /// Codes the position that a numbered margin gives a wrap's first letter. It is 1 unless the
    /// block begins within a sequence.
    fn first<C: Coder>(&self, coder: &mut ModelCoder<C>, style: RowStyle, given: u32) -> u32 {
        if !style.margins.filling.is_numbered() || coder.setting(self.from_one, given == 1) {
            return 1;
        }
        coder.setting_number(self.first, given)
    }
}
