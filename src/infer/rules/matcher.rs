//! Where the short rules occur: an Aho-Corasick automaton over their letters.
//!
//! The states are the slots of one hash table, keyed by parent and letter, so a step is one access
//! to memory. It would still wait for the step before, and its outcome is hard to predict; so
//! several texts are scanned in turn, a probe at a time and without a branch.

use std::hint::select_unpredictable;

use super::draft::Bodies;
use super::index::spread;
use super::spelling::RuleLetters;
use crate::memory::{self, OutOfMemory, Zeroed};

/// The texts that are scanned together: enough that several miss the cache at each turn.
pub const LANES: usize = 32;

/// Slots for each state that there may be. Fewer take more probes, and more miss the cache.
const SLOTS_PER_STATE: usize = 3;

/// The empty prefix. It has no slot, and as a parent it marks a free one.
const ROOT: u32 = 0;

/// A state is a prefix of a short rule, and has four fields. This one is the prefix without its
/// last letter.
const PARENT: usize = 0;
/// The last letter of the prefix.
const LETTER: usize = 1;
/// The longest proper suffix of the prefix that is a state.
const SUFFIX: usize = 2;
/// The longest suffix of the prefix that is a rule, or 0.
const RULE: usize = 3;

/// The state of a prefix of one letter.
#[inline(always)]
fn initial(letter: u32) -> u32 {
    letter + 1
}

pub struct Matcher {
    /// For each short rule, its longest proper suffix that is a rule, or 0.
    pub shorter: Vec<u32>,
    /// `ROOT`, the initial states, and from `table` on the hash table.
    states: Zeroed<[u32; 4]>,
    /// The index at which the hash table starts.
    table: u32,
    /// The number of slots at which a probe may begin.
    homes: u32,
}

impl Matcher {
    /// Of two rules with the same letters, only the first is ever matched.
    pub fn new(tidy: &Bodies, spelling: &RuleLetters) -> Result<Matcher, OutOfMemory> {
        let len = |symbol: u32| spelling.of(symbol).len();
        let short = tidy.rules().filter(|&rule| len(rule) > 1);
        let mut growing = memory::collect(short.map(|rule| (rule, initial(spelling.of(rule)[0]))))?;
        let most: usize = growing.iter().map(|&(rule, _)| len(rule) - len(tidy.of(rule)[0])).sum();
        let table = initial(tidy.draft.next_rule);
        let homes = most * SLOTS_PER_STATE;
        let mut matcher = Matcher {
            shorter: memory::filled(0, tidy.symbol_count())?,
            // Probes never wrap round, and the far end is all but untouched.
            states: Zeroed::new(table as usize + homes + most + 1)?,
            table,
            homes: homes as u32,
        };
        let mut depth = 1;
        while !growing.is_empty() {
            growing.retain_mut(|(rule, state)| {
                let letters = spelling.of(*rule);
                *state = matcher.extend(*state, letters[depth]);
                if letters.len() == depth + 1 {
                    matcher.accept(*state, *rule);
                }
                letters.len() > depth + 1
            });
            depth += 1;
        }
        Ok(matcher)
    }

    #[inline(always)]
    fn home(&self, state: u32, letter: u32) -> u32 {
        self.table + spread(state, letter, self.homes as usize) as u32
    }

    /// The slot of the state after `state` and `letter`, or else the free one where it belongs.
    fn slot(&self, state: u32, letter: u32) -> usize {
        let home = self.home(state, letter) as usize;
        let taken = self.states[home..].iter().take_while(|slot| {
            slot[PARENT] != ROOT && [slot[PARENT], slot[LETTER]] != [state, letter]
        });
        home + taken.count()
    }

    /// Adds the state after `state` and `letter`, once all shallower ones are there.
    fn extend(&mut self, state: u32, letter: u32) -> u32 {
        let slot = self.slot(state, letter);
        if self.states[slot][PARENT] == ROOT {
            let mut from = self.states[state as usize][SUFFIX];
            let mut suffix = initial(letter);
            while from != ROOT {
                let next = self.slot(from, letter);
                if self.states[next][PARENT] != ROOT {
                    suffix = next as u32;
                    break;
                }
                from = self.states[from as usize][SUFFIX];
            }
            self.states[slot] = [state, letter, suffix, self.states[suffix as usize][RULE]];
        }
        slot as u32
    }

    /// Makes `rule` the one that `state` spells, unless another is.
    fn accept(&mut self, state: u32, rule: u32) {
        let shorter = self.states[self.states[state as usize][SUFFIX] as usize][RULE];
        let longest = &mut self.states[state as usize][RULE];
        if *longest == shorter {
            *longest = rule;
            self.shorter[rule as usize] = shorter;
        }
    }

    /// Writes the longest rule that ends with each letter, or 0. Text `n` is
    /// `letters[bounds[n]..bounds[n + 1]]`, and both slices have one item after the last text.
    #[inline(never)]
    pub fn scan(&self, letters: &[u32], bounds: &[usize; LANES + 1], longest: &mut [u32]) {
        let states = &*self.states;
        let mut lanes: [Lane; LANES] = std::array::from_fn(|lane| Lane {
            at: bounds[lane],
            end: bounds[lane + 1],
            state: ROOT,
            probe: ROOT,
        });
        let (mut rest, mut slots) = (&mut lanes[..], [[0; 4]; LANES]);
        while let Some(nearest) = (0..rest.len()).min_by_key(|&lane| rest[lane].end - rest[lane].at)
        {
            let turns = rest[nearest].end - rest[nearest].at;
            if turns == 0 {
                rest.swap(0, nearest);
                rest = &mut rest[1..];
            }
            // No lane passes its end, since a turn takes at most one letter.
            for _ in 0..turns {
                // In a loop of their own the loads overlap.
                for (slot, lane) in slots.iter_mut().zip(&*rest) {
                    *slot = states[lane.probe as usize];
                }
                for (&slot, lane) in slots.iter().zip(&mut *rest) {
                    self.turn(states, slot, lane, letters, longest);
                }
            }
        }
    }

    /// One probe: it finds the next state, or a free slot and falls to the suffix, or goes on.
    #[inline(always)]
    fn turn(
        &self,
        states: &[[u32; 4]],
        slot: [u32; 4],
        lane: &mut Lane,
        letters: &[u32],
        longest: &mut [u32],
    ) {
        let letter = letters[lane.at];
        let free = slot[PARENT] == ROOT;
        let found = !free & (slot[PARENT] == lane.state) & (slot[LETTER] == letter);
        let suffix = states[lane.state as usize][SUFFIX];
        let fallen = select_unpredictable(suffix == ROOT, initial(letter), suffix);
        let stay = select_unpredictable(free, fallen, lane.state);
        lane.state = select_unpredictable(found, lane.probe, stay);
        longest[lane.at] = select_unpredictable(found, slot[RULE], 0);
        lane.at += usize::from(found | free & (suffix == ROOT));
        let home = self.home(lane.state, letters[lane.at]);
        lane.probe = select_unpredictable(found | free, home, lane.probe + 1);
    }
}

/// A scan of one text.
struct Lane {
    at: usize,
    end: usize,
    state: u32,
    /// The slot to look at next.
    probe: u32,
}
