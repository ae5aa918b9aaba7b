//! Private noise: the minor rules of the byte heads.
//!
//! It is applied once the block is derived, so the grammar describes a clean text that need never
//! appear. The derivation records only the gap to each byte that takes a minor rule.

use std::ops::Range;

use memchr::memchr;

use super::letters::LetterModel;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::output::Output;
use crate::grammar::Noise;
use crate::memory::Grow;

const PAST_END: Fault = Fault::Invalid("noise lies past the end of its block");

#[derive(Clone, Copy)]
pub struct NoiseModel {
    any: Cell,
    /// Whether an event is a run, by whether the last one was.
    run: Cell,
    /// Whether a run fills the rest of its line.
    fills_line: Cell,
    count: Number,
    /// The gaps before single letters, and before runs.
    gaps: [Number; 2],
    run_len: Number,
}

impl NoiseModel {
    pub fn new(layout: &mut CounterLayout) -> NoiseModel {
        NoiseModel {
            any: layout.flags(1),
            run: layout.flags(2),
            fills_line: layout.flags(1),
            count: layout.number(),
            gaps: [layout.number(), layout.number()],
            run_len: layout.number(),
        }
    }

    /// In place of [`code`](Self::code), reads only whether there is any noise.
    pub fn has_any<C: Coder>(&self, coder: &mut ModelCoder<C>) -> bool {
        coder.setting(self.any, false)
    }

    /// Codes the block's noise and applies it to `text`.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        letters: &LetterModel,
        text: &mut Output,
        noise: &[Noise],
        mut trace: Option<&mut Vec<Noise>>,
    ) -> Result<(), Fault> {
        if !coder.setting(self.any, !noise.is_empty()) {
            return Ok(());
        }
        let count =
            coder.setting_number(self.count, noise.len().saturating_sub(1) as u32) as usize + 1;
        let (mut done, mut was_run, mut last_gap) = (0usize, false, 0);
        for index in 0..count {
            let given = noise.get(index).copied().unwrap_or(Noise { at: 0, len: 1, letter: 0 });
            let run = coder.setting(self.run + u32::from(was_run), given.len > 1);
            let hints = [(last_gap << 1 | u32::from(was_run)) << 1 | u32::from(run)];
            let gap = coder.number(
                Field::NoiseGap,
                self.gaps[usize::from(run)],
                given.at.wrapping_sub(done as u32),
                hints,
            );
            let at = done.saturating_add(gap as usize);
            let rest = text.get(at..).ok_or(PAST_END)?;
            let len = if run { self.run_len(coder, rest, given.len as usize) } else { 1 };
            let original = *rest.get(..len).and_then(<[u8]>::first).ok_or(PAST_END)?;
            let before = &text.noisy()[at.saturating_sub(3)..at];
            let last_bytes =
                before.iter().fold(0, |last_bytes, &byte| last_bytes << 8 | u32::from(byte));
            let letter =
                letters.substitute(coder, (!run).then_some(original), last_bytes, given.letter);
            if let Output::Blank(text) = text {
                text[at..at + len].fill(letter);
            }
            if let Some(trace) = &mut trace {
                trace.try_push(Noise { at: at as u32, len: len as u32, letter })?;
            }
            (done, was_run, last_gap) = (at + len, run, u32::BITS - gap.leading_zeros());
        }
        Ok(())
    }

    /// The length of a run that begins `rest`. Sequences that were not read to their ends are
    /// padded there.
    fn run_len<C: Coder>(&self, coder: &mut ModelCoder<C>, rest: &[u8], len: usize) -> usize {
        let fills_line =
            C::ENCODING && rest.get(..=len).and_then(|run| memchr(b'\n', run)) == Some(len);
        if coder.setting(self.fills_line, fills_line) {
            return memchr(b'\n', rest).unwrap_or(0);
        }
        coder.number(Field::Length, self.run_len, len.saturating_sub(2) as u32, [64]) as usize + 2
    }
}

/// Whether `noise` turns `clean` into `noisy`.
pub fn explains(noise: &[Noise], clean: &[u8], noisy: &[u8]) -> bool {
    let is_untouched = |range: Range<usize>| {
        clean
            .get(range.clone())
            .is_some_and(|part| std::ptr::eq(clean, noisy) || *part == noisy[range])
    };
    let mut done = 0;
    let mut holds = |&Noise { at, len, letter }: &Noise| {
        let (at, end) = (at as usize, (at as usize).saturating_add(len as usize));
        let is_filled = |run: &[u8]| len > 0 && run.iter().all(|&byte| byte == letter);
        is_untouched(std::mem::replace(&mut done, end)..at)
            && noisy.get(at..end).is_some_and(is_filled)
    };
    clean.len() == noisy.len() && noise.iter().all(&mut holds) && is_untouched(done..clean.len())
}
