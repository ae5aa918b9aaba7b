//! Wraps: line ends every so many letters, added last.
//!
//! Each line longer than the narrowest width says whether it is wrapped, given its first byte. In
//! a sequence file that byte tells titles from sequences, so the wraps cost almost nothing.

use memchr::memchr_iter;

use crate::codec::budget::{Budget, room};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::grammar::Wrap;
use crate::memory::Grow;

const MISFIT: Fault = Fault::Invalid("the wraps do not fit the text");

#[derive(Clone, Copy)]
pub struct Wraps {
    any: Cell,
    restyled: Cell,
    crlf: Cell,
    any_wrapped: Cell,
    wrapped: Cell,
    added: Number,
    width: Number,
}

impl Wraps {
    pub fn new(layout: &mut Layout) -> Wraps {
        Wraps {
            any: layout.flags(1),
            restyled: layout.flags(1),
            crlf: layout.flags(1),
            any_wrapped: layout.flags(1),
            wrapped: layout.flags(256),
            added: layout.number(),
            width: layout.number(),
        }
    }

    /// Codes how many of the block's `len` bytes the wraps add. It comes first in the payload, as
    /// the walk must know where the text ends.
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
        if added < len { Ok(added) } else { Err(MISFIT) }
    }

    /// Codes the wraps of `text`, which add `added` bytes to it.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        text: &[u8],
        added: usize,
        given: &[Wrap],
    ) -> Result<Vec<Wrap>, Fault> {
        let mut wraps = Vec::new();
        if added == 0 {
            return Ok(wraps);
        }
        let narrowest = given.iter().map(|wrap| wrap.width).min().unwrap_or(1);
        let narrowest = coder.setting_number(self.width, narrowest - 1) + 1;
        let (mut width, mut crlf) = (narrowest, false);
        let (mut next_start, mut total) = (0, 0);
        for end in memchr_iter(b'\n', text).chain([text.len()]) {
            let start = std::mem::replace(&mut next_start, end + 1);
            if end - start <= narrowest as usize {
                continue;
            }
            let wrap = given.get(wraps.len()).filter(|wrap| wrap.start as usize == start);
            let context =
                Field::Wrapped.at(self.wrapped + u32::from(text[start])).under(self.any_wrapped);
            if !coder.flag(context, wrap.is_some(), || []) {
                continue;
            }
            let style = wrap.map_or((width, crlf), |wrap| (wrap.width, wrap.crlf));
            if coder.setting(self.restyled, style != (width, crlf)) {
                width =
                    narrowest.saturating_add(coder.setting_number(self.width, style.0 - narrowest));
                crlf = coder.setting(self.crlf, style.1);
            }
            let len = (end - start - usize::from(crlf && text[end - 1] == b'\r')) as u32;
            if len <= width {
                return Err(MISFIT);
            }
            budget.room(room::WRAP)?;
            let wrap = Wrap { start: start as u32, len, width, crlf };
            total += wrap.added();
            wraps.try_push(wrap)?;
        }
        if total == added && (!C::ENCODING || wraps == given) { Ok(wraps) } else { Err(MISFIT) }
    }
}

/// Spreads the first `len` bytes of `out` over all of it, from the back, with the line ends.
pub fn apply(wraps: &[Wrap], out: &mut [u8], len: usize) {
    let (mut from, mut to) = (len, out.len());
    for wrap in wraps.iter().rev() {
        for line in (1..=(wrap.len - 1) / wrap.width).rev() {
            let start = (wrap.start + line * wrap.width) as usize;
            to -= from - start;
            out.copy_within(start..from, to);
            from = start;
            to -= 1;
            out[to] = b'\n';
            if wrap.crlf {
                to -= 1;
                out[to] = b'\r';
            }
        }
    }
}
