//! Matching fixed strings, by the method that suits their number and their lengths.
//!
//! A regular expression of many or long strings would fill its cache of states and fall back on a
//! slow engine. Aho and Corasick's automaton takes linear time whatever the strings are, so it is
//! the general method here. Two common cases have a quicker one.

use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input};
use memchr::memmem::Finder;

use super::boundary::Boundary;
use super::hashed::{HashedStrings, MAX_HASHED_LEN, MAX_PREFIX_LEN};
use crate::common::failure::{Failure, Outcome};

/// Up to these sizes the automaton is a full table, which is about twice as fast. Its memory grows
/// with the total length, and the time to build it with the square of the longest string.
const MAX_TABLE_TOTAL: usize = 64 << 10;
const MAX_TABLE_STRING: usize = 256;

/// Prefixes shorter than this are in too much of any text for hashing to pay.
const MIN_HASHED_LEN: usize = 4;

pub enum StringSet {
    /// One string that is not empty, with its case and without boundaries.
    Single(Box<Finder<'static>>),
    Hashed(HashedStrings),
    Automaton {
        automaton: AhoCorasick,
        boundary: Boundary,
    },
}

impl StringSet {
    pub fn new(
        strings: &[impl AsRef<[u8]>],
        ignore_case: bool,
        boundary: Boundary,
    ) -> Outcome<StringSet> {
        let strings: Vec<&[u8]> = strings.iter().map(AsRef::as_ref).collect();
        let lengths = || strings.iter().map(|string| string.len());
        let shortest = lengths().min().unwrap_or(0);
        let longest = lengths().max().unwrap_or(0);
        if strings.len() == 1 && shortest > 0 && !ignore_case && boundary == Boundary::Anything {
            return Ok(StringSet::Single(Finder::new(strings[0]).into_owned().into()));
        }
        let fits_table = lengths().sum::<usize>() <= MAX_TABLE_TOTAL && longest <= MAX_TABLE_STRING;
        // A full table is beaten only by a filter that sees whole words.
        let min_hashed_len = if fits_table { MAX_PREFIX_LEN } else { MIN_HASHED_LEN };
        if shortest >= min_hashed_len && longest <= MAX_HASHED_LEN {
            return Ok(StringSet::Hashed(HashedStrings::new(&strings, ignore_case, boundary)));
        }
        let kind = if fits_table { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA };
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(ignore_case).kind(Some(kind));
        let built = builder.build(strings);
        let automaton = built.map_err(|error| Failure::new("the patterns are too large", error))?;
        Ok(StringSet::Automaton { automaton, boundary })
    }

    /// The end of a match in the first line of `text` that has one.
    #[inline]
    pub fn find_end(&self, text: &[u8]) -> Option<usize> {
        match self {
            StringSet::Single(finder) => finder.find(text).map(|at| at + finder.needle().len()),
            StringSet::Hashed(strings) => strings.longest_from(text, 0).map(|place| place.end),
            StringSet::Automaton { automaton, boundary: Boundary::Anything } => {
                automaton.find(text).map(|found| found.end())
            }
            StringSet::Automaton { automaton, boundary } => {
                all_matches(automaton, *boundary, text, 0).next().map(|place| place.end)
            }
        }
    }

    /// The longest of the leftmost matches in `line` that begin at `from` or later and are not empty.
    pub fn longest_from(&self, line: &[u8], from: usize) -> Option<Range<usize>> {
        match self {
            StringSet::Single(finder) => {
                let start = from + finder.find(&line[from..])?;
                Some(start..start + finder.needle().len())
            }
            StringSet::Hashed(strings) => strings.longest_from(line, from),
            StringSet::Automaton { automaton, boundary } => {
                let matches = all_matches(automaton, *boundary, line, from);
                let mut matches = matches.filter(|place| !place.is_empty());
                let first = matches.next()?;
                // Matches come in the order of their ends, so a better one ends soon or not at all.
                let horizon = first.start + automaton.max_pattern_len();
                let rivals = matches.take_while(|place| place.end <= horizon);
                Some(
                    rivals.fold(
                        first,
                        |best, next| if next.start <= best.start { next } else { best },
                    ),
                )
            }
        }
    }
}

/// All matches from `from` on, overlapping ones too, in the order of their ends.
fn all_matches(
    automaton: &AhoCorasick,
    boundary: Boundary,
    text: &[u8],
    from: usize,
) -> impl Iterator<Item = Range<usize>> {
    let all = automaton.find_overlapping_iter(Input::new(text).range(from..));
    all.map(|found| found.range()).filter(move |place| boundary.surrounds(text, place))
}
