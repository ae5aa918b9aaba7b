//! The fixed strings of a search, and finding the lines of a text that hold them.
//!
//! A few strings are sought one by one with vector instructions. Many go into a [`Trie`].

use memchr::memchr;
use memchr::memmem::Finder;

use super::trie::Trie;
use crate::error::{Error, Result};
use crate::memory::{self, Grow};

/// The most bytes of all strings together, with one more for each.
const MAX_SIZE: usize = 16 << 20;

/// Up to so many strings are faster to find one by one, with vectors, than through a trie.
const FEW: usize = 8;

/// A caseless string is compared wherever its first and last bytes agree with the text. Past this
/// length those comparisons could take quadratic time, so the trie is used.
const LONGEST_CASELESS: usize = 64;

/// Finding this many lines in a call repays the setting up of the vector searches.
pub const LINES_PER_CALL: usize = 64;

/// Whether a search tells upper case from lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// Every byte matches itself alone.
    #[default]
    Exact,
    /// `A` to `Z` and `a` to `z` match each other.
    IgnoreAscii,
}

pub struct Strings {
    /// Sorted and distinct; in lower case if case is ignored.
    pub all: Vec<Vec<u8>>,
    pub ignore_case: bool,
    /// The length of the longest string.
    pub longest: usize,
    /// `None` if the strings are sought one by one.
    trie: Option<Trie>,
}

/// How far one text has been scanned.
#[derive(Clone, Copy, Default)]
pub struct ScanPosition {
    /// The start of the next line to scan.
    from: usize,
    /// Where each of a few strings next occurs, so that no stretch is scanned twice for it.
    next: [Option<usize>; FEW],
}

impl ScanPosition {
    pub fn at(from: usize) -> ScanPosition {
        ScanPosition { from, ..ScanPosition::default() }
    }
}

impl Strings {
    pub fn new(strings: impl IntoIterator<Item: AsRef<[u8]>>, case: Case) -> Result<Strings> {
        let ignore_case = case == Case::IgnoreAscii;
        let mut all = Vec::new();
        let mut size = 0;
        for string in strings {
            size += string.as_ref().len() + 1;
            if size > MAX_SIZE {
                return Err(Error::BadArgument("the strings of a search take more than 16 MiB"));
            }
            let mut string = memory::copied(string.as_ref())?;
            if string.contains(&b'\n') {
                return Err(Error::BadArgument("a string to search for holds a line feed"));
            }
            if ignore_case {
                string.make_ascii_lowercase();
            }
            all.try_push(string)?;
        }
        all.sort_unstable();
        // A string that begins with another string matches no further lines.
        all.dedup_by(|later, earlier| later.starts_with(earlier));
        let longest = all.iter().map(Vec::len).max().unwrap_or(0);
        let is_hard = all.len() > FEW || ignore_case && longest > LONGEST_CASELESS;
        let trie = is_hard.then(|| Trie::new(&all, ignore_case)).transpose()?;
        Ok(Strings { all, ignore_case, longest, trie })
    }

    pub fn occur_in(&self, line: &[u8]) -> bool {
        self.find_lines(line, &mut ScanPosition::default(), &mut [0]) > 0
    }

    /// The positions of the line feeds that end matching lines. Every line has its line feed.
    pub fn ends_of_matching_lines(&self, lines: &[u8]) -> impl Iterator<Item = usize> {
        let text = lines.strip_suffix(b"\n");
        let mut position = ScanPosition::default();
        let mut ends = [0; LINES_PER_CALL];
        let mut found = 0..0;
        std::iter::from_fn(move || {
            if found.is_empty() {
                found = 0..self.find_lines(text?, &mut position, &mut ends);
            }
            found.next().map(|index| ends[index])
        })
    }

    /// Fills `ends` with the ends of the next lines of `text` that hold a string, and gives their
    /// number. Line feeds separate the lines of `text`, so none follows the last.
    pub fn find_lines(
        &self,
        text: &[u8],
        position: &mut ScanPosition,
        ends: &mut [usize],
    ) -> usize {
        let mut finders = [const { None }; FEW];
        for (number, end) in ends.iter_mut().enumerate() {
            let from = position.from;
            let Some(rest) = text.get(from..) else { return number };
            let absolute = |at: Option<usize>| at.map_or(usize::MAX, |at| from + at);
            let mut first = usize::MAX;
            if let Some(trie) = &self.trie {
                first = absolute(trie.find(rest));
            } else {
                let each = self.all.iter().zip(&mut position.next).zip(&mut finders);
                for ((string, next), finder) in each {
                    let at = next.filter(|&at| at >= from).unwrap_or_else(|| {
                        absolute(match self.ignore_case {
                            true => find_caseless(rest, string),
                            false => finder.get_or_insert_with(|| Finder::new(string)).find(rest),
                        })
                    });
                    *next = Some(at);
                    first = first.min(at);
                }
            }
            let Some(rest) = text.get(first..) else {
                position.from = usize::MAX;
                return number;
            };
            *end = first + memchr(b'\n', rest).unwrap_or(rest.len());
            position.from = *end + 1;
        }
        ends.len()
    }
}

/// The first occurrence of `string`, in any case. Setting the bit 0x20 makes a letter lower case.
fn find_caseless(text: &[u8], string: &[u8]) -> Option<usize> {
    const LANES: usize = 32;
    let Some(span) = string.len().checked_sub(1) else { return Some(0) };
    let places = text.len().checked_sub(span)?;
    let is_at = |&at: &usize| text[at..=at + span].eq_ignore_ascii_case(string);
    let first = string[0] | 0x20;
    let last = string[span] | 0x20;
    let firsts = text.as_chunks::<LANES>().0;
    let lasts = text[span..].as_chunks::<LANES>().0;
    for (number, (firsts, lasts)) in firsts.iter().zip(lasts).enumerate() {
        // Without a branch, so that it compiles to vector instructions.
        let ends = firsts.iter().zip(lasts);
        if ends.fold(false, |any, (a, b)| any | (a | 0x20 == first) & (b | 0x20 == last))
            && let Some(at) = (number * LANES..(number + 1) * LANES).find(is_at)
        {
            return Some(at);
        }
    }
    (places - places % LANES..places).find(is_at)
}
