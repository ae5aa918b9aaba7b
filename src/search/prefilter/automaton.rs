//! The strings as a nondeterministic automaton whose set of states is one word: shift-and.
//!
//! The strings' bytes are numbered in a row, and bit `i` says that the text so far ends in a string
//! up to its byte `i`. A step is linear in that set, so what a text does to every set follows from
//! what it does to each state.

use memchr::{memchr, memchr_iter};

use super::tally::Tally;

/// A set of states.
pub type States = u64;

/// The number of states, which bounds the total length of the strings.
pub const MAX_STATES: usize = States::BITS as usize;

pub struct Automaton {
    /// For each byte, the states that it can lead to.
    masks: [States; 256],
    /// The states of the strings' first bytes.
    initial: States,
    /// The states of the strings' last bytes.
    accepting: States,
    /// The length of the longest string, and at least 1.
    longest: usize,
}

/// The result of reading one byte.
#[derive(Clone, Copy)]
pub struct Transition {
    /// The states of the strings that go on.
    pub states: States,
    /// Whether a string has ended.
    pub has_matched: bool,
}

impl Automaton {
    /// No string is empty, and together they have at most [`MAX_STATES`] bytes. To ignore case,
    /// they are in lower case.
    pub fn new(strings: &[Vec<u8>], ignore_case: bool) -> Automaton {
        let longest = strings.iter().map(Vec::len).max().unwrap_or(1);
        let mut automaton = Automaton { masks: [0; 256], initial: 0, accepting: 0, longest };
        let mut state = 0;
        for string in strings {
            automaton.initial |= 1 << state;
            for &byte in string {
                let twin = if ignore_case { byte.to_ascii_uppercase() } else { byte };
                automaton.masks[usize::from(byte)] |= 1 << state;
                automaton.masks[usize::from(twin)] |= 1 << state;
                state += 1;
            }
            automaton.accepting |= 1 << (state - 1);
        }
        automaton
    }

    /// The states that `byte` can lead to.
    #[inline]
    pub fn mask(&self, byte: u8) -> States {
        self.masks[usize::from(byte)]
    }

    /// The states that may be live between two bytes.
    pub fn inner(&self) -> States {
        (States::MAX >> self.accepting.leading_zeros().min(63)) & !self.accepting
    }

    /// Reads any byte that has the states `mask`.
    #[inline]
    pub fn step(&self, states: States, mask: States) -> Transition {
        self.transition_to((states << 1 | self.initial) & mask)
    }

    /// As [`step`](Self::step), but no string begins.
    #[inline]
    pub fn advance(&self, states: States, mask: States) -> Transition {
        self.transition_to(states << 1 & mask)
    }

    #[inline]
    fn transition_to(&self, states: States) -> Transition {
        Transition { states: states & !self.accepting, has_matched: states & self.accepting != 0 }
    }

    /// Reads a text before which no string has begun.
    #[inline]
    pub fn read(&self, text: &[u8]) -> Reading {
        let mut states = 0;
        let mut reached = 0;
        for &byte in text {
            // An accepting state need not be cleared: it leads only to the next initial state.
            states = (states << 1 | self.initial) & self.mask(byte);
            reached |= states;
        }
        let tally = if reached & self.accepting == 0 {
            Tally { line_feeds: count_line_feeds(text), ..Tally::default() }
        } else if memchr(b'\n', text).is_none() {
            Tally::within_line(true)
        } else {
            let mut reading = Reading::default();
            reading.read(self, text);
            reading.tally
        };
        Reading { tally, states: states & !self.accepting }
    }

    /// As [`read`](Self::read), for a text that is known to hold no string. Only its last bytes
    /// need the automaton.
    #[inline]
    pub fn read_unmatched(&self, text: &[u8]) -> Reading {
        let end = &text[text.len().saturating_sub(self.longest - 1)..];
        let step = |states: States, &byte| (states << 1 | self.initial) & self.mask(byte);
        let tally = Tally { line_feeds: count_line_feeds(text), ..Tally::default() };
        Reading { tally, states: end.iter().fold(0, step) }
    }

    /// Whether a string that has reached one of `states` may end in `text`, or after it.
    pub fn may_end_in(&self, mut states: States, text: &[u8]) -> bool {
        for &byte in text.iter().take(MAX_STATES) {
            let transition = self.advance(states, self.mask(byte));
            if transition.has_matched {
                return true;
            }
            states = transition.states;
        }
        states != 0
    }
}

/// Most texts of a grammar are too short to repay a call of the vector routine.
#[inline]
fn count_line_feeds(text: &[u8]) -> u32 {
    match text.len() {
        ..32 => text.iter().map(|&byte| u32::from(byte == b'\n')).sum(),
        _ => memchr_iter(b'\n', text).count() as u32,
    }
}

/// What is known of a text that has been read from its start.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub tally: Tally,
    /// The states at its end.
    pub states: States,
}

impl Reading {
    /// Adds the text that follows.
    #[inline(always)]
    pub fn read(&mut self, automaton: &Automaton, text: &[u8]) {
        let mut has_matched = false;
        for &byte in text {
            let transition = automaton.step(self.states, automaton.mask(byte));
            self.states = transition.states;
            has_matched |= transition.has_matched;
            if byte == b'\n' {
                self.end_line(std::mem::take(&mut has_matched));
            }
        }
        self.tally.append(&Tally::within_line(has_matched), false);
    }

    #[cold]
    fn end_line(&mut self, has_matched: bool) {
        self.tally.append(&Tally::LINE_FEED, has_matched);
    }
}
