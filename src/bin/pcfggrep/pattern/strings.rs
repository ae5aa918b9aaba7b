//! Matching fixed strings with Aho and Corasick's automaton.
//!
//! Its time is linear in the text however many and however long the strings are. A regular
//! expression of the same strings would fill its cache of states and fall back on a slow engine.

use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input};

use crate::common::failure::{Failure, Outcome};

/// Up to these sizes the automaton is a full table, which is about twice as fast. Its memory grows
/// with the total length, and the time to build it with the square of the longest string.
const MAX_TABLE_TOTAL: usize = 64 << 10;
const MAX_TABLE_STRING: usize = 256;

/// What must lie on both sides of a match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    Anything,
    /// No letter, digit or underscore, as `-w` asks.
    Word,
    /// The ends of the line, as `-x` asks.
    Line,
}

impl Boundary {
    fn surrounds(self, text: &[u8], place: &Range<usize>) -> bool {
        let is_edge = |byte: Option<&u8>| {
            byte.is_none_or(|&byte| match self {
                Boundary::Anything => true,
                Boundary::Word => !(byte.is_ascii_alphanumeric() || byte == b'_'),
                Boundary::Line => byte == b'\n',
            })
        };
        is_edge(text[..place.start].last()) && is_edge(text.get(place.end))
    }
}

pub struct StringSet {
    automaton: AhoCorasick,
    boundary: Boundary,
}

impl StringSet {
    pub fn new(
        strings: &[impl AsRef<[u8]>],
        ignore_case: bool,
        boundary: Boundary,
    ) -> Outcome<StringSet> {
        let mut lengths = strings.iter().map(|string| string.as_ref().len());
        let is_small = lengths.clone().sum::<usize>() <= MAX_TABLE_TOTAL
            && lengths.all(|len| len <= MAX_TABLE_STRING);
        let kind = if is_small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA };
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(ignore_case).kind(Some(kind));
        let automaton = builder.build(strings);
        let automaton =
            automaton.map_err(|error| Failure::new("the patterns are too large", error))?;
        Ok(StringSet { automaton, boundary })
    }

    /// The end of the first match to end in `text`.
    pub fn find_end(&self, text: &[u8]) -> Option<usize> {
        match self.boundary {
            Boundary::Anything => self.automaton.find(text).map(|found| found.end()),
            _ => self.all_from(text, 0).next().map(|place| place.end),
        }
    }

    /// The longest of the leftmost matches in `line` that begin at `from` or later and are not empty.
    pub fn longest_from(&self, line: &[u8], from: usize) -> Option<Range<usize>> {
        let mut matches = self.all_from(line, from).filter(|place| !place.is_empty());
        let mut best = matches.next()?;
        // Matches come in the order of their ends, so a better one ends soon or not at all.
        let horizon = best.start + self.automaton.max_pattern_len();
        for place in matches.take_while(|place| place.end <= horizon) {
            if place.start <= best.start {
                best = place;
            }
        }
        Some(best)
    }

    /// All matches, overlapping ones too, in the order of their ends.
    fn all_from(&self, text: &[u8], from: usize) -> impl Iterator<Item = Range<usize>> {
        let all = self.automaton.find_overlapping_iter(Input::new(text).range(from..));
        all.map(|found| found.range()).filter(|place| self.boundary.surrounds(text, place))
    }
}
