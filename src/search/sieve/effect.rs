//! What the texts of a symbol may do to the automaton.
//!
//! For one fixed text that is exact. For a set of texts it is the union, so whatever it rules out
//! is ruled out for each. Only a text that is part of a string lets a state pass through it, so
//! most effects are three words and a tally.

use super::automaton::{Automaton, States};
use super::tally::Tally;
use crate::memory::{Grow, OutOfMemory};

#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// The states at its end, of strings that begin in it.
    pub begun: States,
    /// The states before it whose strings end in it.
    pub ended: States,
    /// The states before it that are still live after it.
    pub passed: States,
    /// Where [`Passages`] has what each of those becomes.
    rows: u32,
    pub tally: Tally,
    /// Its texts differ in their number of lines.
    pub is_uneven: bool,
}

/// The rows of all effects.
#[derive(Default)]
pub struct Passages(Vec<States>);

fn each(mut states: States) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let state = (states != 0).then_some(states.trailing_zeros() as usize);
        states &= states.wrapping_sub(1);
        state
    })
}

impl Passages {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn rows(&self, effect: &Effect) -> impl Iterator<Item = (usize, States)> {
        each(effect.passed).zip(self.0[effect.rows as usize..].iter().copied())
    }

    /// What `states` become through the text.
    #[inline(always)]
    pub fn forwards(&self, effect: &Effect, states: States) -> States {
        if states & effect.passed == 0 {
            return 0;
        }
        let live = self.rows(effect).filter(|(state, _)| states >> state & 1 == 1);
        live.fold(0, |all, (_, row)| all | row)
    }

    /// The states that become one of `states` through the text.
    #[inline(always)]
    pub fn backwards(&self, effect: &Effect, states: States) -> States {
        if states == 0 || effect.passed == 0 {
            return 0;
        }
        self.rows(effect)
            .fold(0, |all, (state, row)| all | States::from(row & states != 0) << state)
    }

    pub fn keep(&mut self, draft: &Draft) -> Result<Effect, OutOfMemory> {
        let rows = self.0.len() as u32;
        each(draft.effect.passed).try_for_each(|state| self.0.try_push(draft.rows[state]))?;
        Ok(Effect { rows, ..draft.effect })
    }
}

/// An effect that is being worked out.
pub struct Draft {
    effect: Effect,
    /// Meaningful for the states that pass.
    rows: [States; 64],
}

impl Draft {
    pub fn new() -> Draft {
        Draft { effect: Effect::default(), rows: [0; 64] }
    }

    /// Becomes the effect of `least` to `most` bytes, each of which leads to states of `mask`.
    pub fn set_run(&mut self, automaton: &Automaton, mask: States, least: u32, most: u32) {
        let (mut begun, mut matches) = (0, false);
        for _ in 0..most.min(mask.count_ones()) {
            let (next, has_ended) = automaton.step(begun, mask);
            (begun, matches) = (next, matches | has_ended);
        }
        self.effect = Effect { begun, tally: Tally::inline(matches), ..Effect::default() };
        for state in each(automaton.inner() & if least == 0 { !0 } else { mask >> 1 }) {
            let (mut live, mut row, mut len) = (1 << state, 0, 0);
            while live != 0 {
                row |= if len >= least { live } else { 0 };
                let (next, has_ended) = automaton.advance(live, if len < most { mask } else { 0 });
                self.effect.ended |= States::from(has_ended) << state;
                (live, len) = (next, len + 1);
            }
            self.rows[state] = row;
            self.effect.passed |= States::from(row != 0) << state;
        }
    }

    /// Becomes the effect of one text, which is not empty.
    pub fn set_text(&mut self, automaton: &Automaton, text: &[u8]) {
        let (begun, tally) = automaton.read(text);
        self.effect = Effect { begun, tally, ..Effect::default() };
        // A step moves each state up by one, so all can go at once and be told apart afterwards.
        let mut live = automaton.inner();
        for (len, &byte) in (1..64).zip(text) {
            let reached = live << 1 & automaton.mask(byte);
            live = automaton.advance(live, automaton.mask(byte)).0;
            self.effect.ended |= (reached & !live) >> len;
            if live == 0 {
                return;
            }
        }
        self.effect.passed = live >> text.len();
        each(self.effect.passed).for_each(|state| self.rows[state] = 1 << (state + text.len()));
    }

    #[inline]
    pub fn set(&mut self, passages: &Passages, effect: &Effect) {
        self.effect = *effect;
        passages.rows(effect).for_each(|(state, row)| self.rows[state] = row);
    }

    /// Adds the text that follows.
    #[inline(always)]
    pub fn append(&mut self, passages: &Passages, next: &Effect) {
        let own = &mut self.effect;
        for state in each(own.passed) {
            own.ended |= States::from(self.rows[state] & next.ended != 0) << state;
            self.rows[state] = passages.forwards(next, self.rows[state]);
            own.passed ^= States::from(self.rows[state] == 0) << state;
        }
        own.tally.append(&next.tally, own.begun & next.ended != 0);
        own.begun = next.begun | passages.forwards(next, own.begun);
        own.is_uneven |= next.is_uneven;
    }

    /// Adds texts that may stand in place of these.
    pub fn unite(&mut self, passages: &Passages, other: &Effect) {
        let own = &mut self.effect;
        for (state, row) in passages.rows(other) {
            self.rows[state] =
                row | if own.passed >> state & 1 == 1 { self.rows[state] } else { 0 };
        }
        own.begun |= other.begun;
        own.ended |= other.ended;
        own.passed |= other.passed;
        own.is_uneven |= other.is_uneven || other.tally.line_feeds != own.tally.line_feeds;
        // From here on the tally says only whether a string may lie in the text.
        own.tally.last |= other.tally.has_match();
    }
}
