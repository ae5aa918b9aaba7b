//! The strings as a nondeterministic automaton whose set of states is one word: shift-and.
//!
//! Bit `i` says that the text so far ends in a string's bytes up to its byte `i`. A step is linear
//! in that set, so what a text does to every set follows from what it does to each state.

use memchr::{memchr, memchr_iter};

use super::tally::Tally;

/// A set of states.
pub type States = u64;

/// Strings that would be cut shorter than this to fit say too little.
const SHORTEST_CUT: usize = 4;

pub struct Automaton {
    /// The states that each byte can lead to.
    masks: [States; 256],
    /// The states of the strings' first bytes, and of their last.
    firsts: States,
    lasts: States,
    /// Otherwise only the strings' beginnings fit, and a match is only a candidate.
    pub is_exact: bool,
}

impl Automaton {
    /// `None` for an empty string, and for too many.
    pub fn new(strings: &[Vec<u8>], ignore_case: bool) -> Option<Automaton> {
        let size = |cut: usize| strings.iter().map(|string| string.len().min(cut)).sum::<usize>();
        let cut = (SHORTEST_CUT..=64).take_while(|&cut| size(cut) <= 64).last()?;
        let is_exact = strings.iter().all(|string| string.len() <= cut);
        let (mut automaton, mut bit) =
            (Automaton { masks: [0; 256], firsts: 0, lasts: 0, is_exact }, 0);
        for string in strings {
            string.first()?;
            automaton.firsts |= 1 << bit;
            for &byte in string.iter().take(cut) {
                let twin = if ignore_case { byte.to_ascii_uppercase() } else { byte };
                automaton.masks[usize::from(byte)] |= 1 << bit;
                automaton.masks[usize::from(twin)] |= 1 << bit;
                bit += 1;
            }
            automaton.lasts |= 1 << (bit - 1);
        }
        Some(automaton)
    }

    #[inline]
    pub fn mask(&self, byte: u8) -> States {
        self.masks[usize::from(byte)]
    }

    /// The states that may be live between two bytes.
    pub fn inner(&self) -> States {
        (States::MAX >> self.lasts.leading_zeros().min(63)) & !self.lasts
    }

    /// The states after any byte of `mask`, and whether a string has ended.
    #[inline]
    pub fn step(&self, states: States, mask: States) -> (States, bool) {
        self.settle((states << 1 | self.firsts) & mask)
    }

    /// As [`step`](Self::step), but no string begins.
    #[inline]
    pub fn advance(&self, states: States, mask: States) -> (States, bool) {
        self.settle(states << 1 & mask)
    }

    #[inline]
    fn settle(&self, states: States) -> (States, bool) {
        (states & !self.lasts, states & self.lasts != 0)
    }

    /// The states after `text` and its tally, if no string has begun before it.
    pub fn read(&self, text: &[u8]) -> (States, Tally) {
        let (mut states, mut ended) = (0, 0);
        for &byte in text {
            // A string that has ended leads only to the first state of the next.
            states = (states << 1 | self.firsts) & self.mask(byte);
            ended |= states;
        }
        let mut tally = Tally::default();
        if ended & self.lasts == 0 {
            tally.line_feeds = memchr_iter(b'\n', text).count() as u32;
        } else if memchr(b'\n', text).is_none() {
            tally = Tally::inline(true);
        } else {
            for line in text.split_inclusive(|&byte| byte == b'\n') {
                let each = line.iter().scan(0, |states, &byte| {
                    let has_ended;
                    (*states, has_ended) = self.step(*states, self.mask(byte));
                    Some(has_ended)
                });
                let ending =
                    if line.ends_with(b"\n") { Tally::LINE_FEED } else { Tally::default() };
                tally.append(&ending, { each }.any(|has_ended| has_ended));
            }
        }
        (states & !self.lasts, tally)
    }

    /// Whether a string that has reached one of `states` may end in `text`, or after it.
    pub fn may_end_in(&self, mut states: States, text: &[u8]) -> bool {
        for &byte in text.iter().take(64) {
            let (next, has_ended) = self.advance(states, self.mask(byte));
            if has_ended {
                return true;
            }
            states = next;
        }
        states != 0
    }
}
