//! What the texts of a symbol may do to the automaton.
//!
//! For one fixed text the effect is exact. For a set of texts it is the union of their effects, so
//! whatever it rules out is ruled out for each text. A state *passes through* a text if the text is
//! an inner part of that state's string. That is rare, so the states that such states become are
//! kept apart, in [`Passages`], and an effect is just three words and a tally.

use super::automaton::{Automaton, MAX_STATES, Reading, States};
use super::tally::Tally;
use crate::memory::{self, Grow, OutOfMemory};

#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// The states after the text, of strings that begin in it.
    pub begun: States,
    /// The states before the text whose strings end in it.
    pub ended: States,
    /// The states before the text that pass through it.
    pub passed: States,
    /// The index in [`Passages`] of what the first passing state becomes.
    first_passage: u32,
    /// For a set of texts this has the fewest line feeds, and says only whether a text may match.
    pub tally: Tally,
    /// Whether the texts differ in their number of line feeds.
    pub is_uneven: bool,
}

/// For every effect, and for each state that passes through it, the states that it becomes.
#[derive(Default)]
pub struct Passages(Vec<States>);

/// The numbers of the states in a set.
fn members(mut states: States) -> impl Iterator<Item = usize> {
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

    pub fn try_clone(&self) -> Result<Passages, OutOfMemory> {
        memory::copied(&self.0).map(Passages)
    }

    /// Each state that passes through `effect`, with the states that it becomes.
    fn of(&self, effect: &Effect) -> impl Iterator<Item = (usize, States)> {
        members(effect.passed).zip(self.0[effect.first_passage as usize..].iter().copied())
    }

    /// What `states` become by passing through `effect`.
    #[inline(always)]
    pub fn forwards(&self, effect: &Effect, states: States) -> States {
        if states & effect.passed == 0 {
            return 0;
        }
        let live = self.of(effect).filter(|(state, _)| states >> state & 1 == 1);
        live.fold(0, |all, (_, targets)| all | targets)
    }

    /// The states that become one of `states` by passing through `effect`.
    #[inline(always)]
    pub fn backwards(&self, effect: &Effect, states: States) -> States {
        if states == 0 || effect.passed == 0 {
            return 0;
        }
        self.of(effect)
            .fold(0, |all, (state, targets)| all | States::from(targets & states != 0) << state)
    }

    /// Stores the passages of `draft`, and gives its finished effect.
    pub fn store(&mut self, draft: &EffectDraft) -> Result<Effect, OutOfMemory> {
        let first_passage = self.0.len() as u32;
        members(draft.effect.passed).try_for_each(|state| self.0.try_push(draft.targets[state]))?;
        Ok(Effect { first_passage, ..draft.effect })
    }
}

/// An effect that is being worked out.
pub struct EffectDraft {
    effect: Effect,
    /// What each state becomes. An entry is valid only if its state passes.
    targets: [States; MAX_STATES],
}

impl EffectDraft {
    pub fn new() -> EffectDraft {
        EffectDraft { effect: Effect::default(), targets: [0; MAX_STATES] }
    }

    /// Becomes the effect of the empty text, through which every state passes unchanged.
    pub fn set_empty(&mut self, automaton: &Automaton) {
        self.set_run(automaton, 0, 0, 0);
    }

    /// Becomes the effect of `min_len` to `max_len` bytes, each of which leads to states of `mask`.
    pub fn set_run(&mut self, automaton: &Automaton, mask: States, min_len: u32, max_len: u32) {
        let mut begun = 0;
        let mut has_match = false;
        for _ in 0..max_len.min(mask.count_ones()) {
            let transition = automaton.step(begun, mask);
            begun = transition.states;
            has_match |= transition.has_matched;
        }
        self.effect = Effect { begun, tally: Tally::within_line(has_match), ..Effect::default() };
        let may_survive = if min_len == 0 { States::MAX } else { mask >> 1 };
        for state in members(automaton.inner() & may_survive) {
            let mut live = 1 << state;
            let mut targets = 0;
            let mut len = 0;
            while live != 0 {
                targets |= if len >= min_len { live } else { 0 };
                let transition = automaton.advance(live, if len < max_len { mask } else { 0 });
                self.effect.ended |= States::from(transition.has_matched) << state;
                live = transition.states;
                len += 1;
            }
            self.targets[state] = targets;
            self.effect.passed |= States::from(targets != 0) << state;
        }
    }

    /// Becomes the effect of one text, which is not empty. `reading` is that text's.
    #[inline]
    pub fn set_text(&mut self, automaton: &Automaton, text: &[u8], reading: Reading) {
        let Reading { tally, states: begun } = reading;
        self.effect = Effect { begun, tally, ..Effect::default() };
        // A step moves each state up by one, so all can go at once and be told apart afterwards.
        let mut live = automaton.inner();
        for (len, &byte) in (1..MAX_STATES).zip(text) {
            let reached = live << 1 & automaton.mask(byte);
            live = automaton.advance(live, automaton.mask(byte)).states;
            self.effect.ended |= (reached & !live) >> len;
            if live == 0 {
                return;
            }
        }
        self.effect.passed = live >> text.len();
        for state in members(self.effect.passed) {
            self.targets[state] = 1 << (state + text.len());
        }
    }

    /// Whether no string can overlap the text.
    #[inline]
    pub fn is_inert(&self) -> bool {
        let Effect { begun, ended, passed, tally, .. } = self.effect;
        begun | ended | passed == 0 && !tally.has_match()
    }

    /// Becomes a copy of `effect`.
    #[inline]
    pub fn set(&mut self, passages: &Passages, effect: &Effect) {
        self.effect = *effect;
        passages.of(effect).for_each(|(state, targets)| self.targets[state] = targets);
    }

    /// Adds the text that follows.
    #[inline(always)]
    pub fn append(&mut self, passages: &Passages, next: &Effect) {
        let own = &mut self.effect;
        for state in members(own.passed) {
            own.ended |= States::from(self.targets[state] & next.ended != 0) << state;
            self.targets[state] = passages.forwards(next, self.targets[state]);
            own.passed ^= States::from(self.targets[state] == 0) << state;
        }
        own.tally.append(&next.tally, own.begun & next.ended != 0);
        own.begun = next.begun | passages.forwards(next, own.begun);
        own.is_uneven |= next.is_uneven;
    }

    /// Adds texts that may stand in place of the draft's.
    pub fn unite(&mut self, passages: &Passages, other: &Effect) {
        let own = &mut self.effect;
        for (state, targets) in passages.of(other) {
            let known = if own.passed >> state & 1 == 1 { self.targets[state] } else { 0 };
            self.targets[state] = targets | known;
        }
        own.begun |= other.begun;
        own.ended |= other.ended;
        own.passed |= other.passed;
        own.is_uneven |= other.is_uneven || other.tally.line_feeds != own.tally.line_feeds;
        own.tally = Tally {
            line_feeds: own.tally.line_feeds.min(other.tally.line_feeds),
            ..Tally::within_line(own.tally.has_match() || other.tally.has_match())
        };
    }
}
