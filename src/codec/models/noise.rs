//! Coding a block's noise: errors that no copy inherits, such as a sequencer's misreads.
//!
//! In the paper's terms each byte has a minor rule that derives another byte. Noise is applied
//! after the whole block is derived, so the grammar describes a clean text that need never appear.
//! An *event* of noise replaces one byte, or a run of bytes, by one letter. Its position is coded
//! as the gap since the last event.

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

/// Where the counters for noise lie.
#[derive(Clone, Copy)]
pub struct NoiseModel {
    /// Whether the block has any noise.
    any: Cell,
    /// Whether an event is a run, by whether the last one was.
    run: Cell,
    /// Whether a run fills the rest of its line.
    fills_line: Cell,
    /// The number of events, minus 1.
    count: Number,
    /// The gaps before single letters, and before runs.
    gaps: [Number; 2],
    /// The length of a run, minus 2.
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

    /// Decodes only whether there is any noise, in place of a call of [`code`](Self::code).
    pub fn has_any<C: Coder>(&self, coder: &mut ModelCoder<C>) -> bool {
        coder.setting(self.any, false)
    }

    /// Codes the block's `noise` and applies it to `text`. The events are also pushed to `trace`.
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
        let mut done = 0usize;
        let mut was_run = false;
        let mut last_gap = 0;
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
            done = at + len;
            was_run = run;
            last_gap = u32::BITS - gap.leading_zeros();
        }
        Ok(())
    }

    /// Codes the length of a run at the start of `rest`. A run often ends with its line, since a
    /// sequence that was not read to its end is padded there.
    fn run_len<C: Coder>(&self, coder: &mut ModelCoder<C>, rest: &[u8], len: usize) -> usize {
        let fills_line =
            C::ENCODING && rest.get(..=len).and_then(|run| memchr(b'\n', run)) == Some(len);
        if coder.setting(self.fills_line, fills_line) {
            return memchr(b'\n', rest).unwrap_or(0);
        }
        // The hint only keeps these lengths apart from other lengths in the mixer.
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
    let mut is_applied = |&Noise { at, len, letter }: &Noise| {
        let at = at as usize;
        let end = at.saturating_add(len as usize);
        let is_filled = |run: &[u8]| len > 0 && run.iter().all(|&byte| byte == letter);
        is_untouched(std::mem::replace(&mut done, end)..at)
            && noisy.get(at..end).is_some_and(is_filled)
    };
    clean.len() == noisy.len()
        && noise.iter().all(&mut is_applied)
        && is_untouched(done..clean.len())
}
