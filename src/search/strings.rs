//! The strings of a search, and finding them in text.

use memchr::memchr;
use memchr::memmem::Finder;

use super::trie::Trie;
use crate::memory::{self, Grow};
use crate::{Error, Result};

/// The most bytes of all strings together, with one more for each.
const MAX_SIZE: usize = 16 << 20;

/// Up to so many strings are faster to find one by one, with vectors, than through a trie.
const FEW: usize = 8;

/// Without case, a string is compared wherever two of its bytes agree. That must stay cheap.
const LONGEST_CASELESS: usize = 64;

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
    pub longest: usize,
    trie: Option<Trie>,
}

/// How far one text has been scanned.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The start of a line.
    from: usize,
    /// Where each of a few strings next occurs, so that no stretch is scanned twice for it.
    next: [Option<usize>; FEW],
}

impl Progress {
    pub fn at(from: usize) -> Progress {
        Progress { from, ..Progress::default() }
    }
}

impl Strings {
    pub fn new(strings: impl IntoIterator<Item: AsRef<[u8]>>, case: Case) -> Result<Strings> {
        let (mut all, mut size, ignore_case) = (Vec::new(), 0, case == Case::IgnoreAscii);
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
        // A string adds no line to one that it begins with.
        all.dedup_by(|later, earlier| later.starts_with(earlier));
        let longest = all.iter().map(Vec::len).max().unwrap_or(0);
        let is_hard = all.len() > FEW || ignore_case && longest > LONGEST_CASELESS;
        let trie = is_hard.then(|| Trie::new(&all, ignore_case)).transpose()?;
        Ok(Strings { all, ignore_case, longest, trie })
    }

    pub fn occur_in(&self, line: &[u8]) -> bool {
        self.find_lines(line, &mut Progress::default(), &mut [0]) > 0
    }

    /// Fills `ends` with the ends of the next lines of `text` that hold a string, and gives their
    /// number. A line feed parts lines here: none ends the last.
    pub fn find_lines(&self, text: &[u8], progress: &mut Progress, ends: &mut [usize]) -> usize {
        let mut finders = [const { None }; FEW];
        for (number, end) in ends.iter_mut().enumerate() {
            let from = progress.from;
            let Some(rest) = text.get(from..) else { return number };
            let absolute = |at: Option<usize>| at.map_or(usize::MAX, |at| from + at);
            let mut first = usize::MAX;
            if let Some(trie) = &self.trie {
                first = absolute(trie.find(rest));
            } else {
                let each = self.all.iter().zip(&mut progress.next).zip(&mut finders);
                for ((string, next), finder) in each {
                    let at = next.filter(|&at| at >= from).unwrap_or_else(|| {
                        absolute(match self.ignore_case {
                            true => find_caseless(rest, string),
                            false => finder.get_or_insert_with(|| Finder::new(string)).find(rest),
                        })
                    });
                    (*next, first) = (Some(at), first.min(at));
                }
            }
            let Some(rest) = text.get(first..) else {
                progress.from = usize::MAX;
                return number;
            };
            *end = first + memchr(b'\n', rest).unwrap_or(rest.len());
            progress.from = *end + 1;
        }
        ends.len()
    }
}

fn find_caseless(text: &[u8], string: &[u8]) -> Option<usize> {
    const LANES: usize = 32;
    let Some(gap) = string.len().checked_sub(1) else { return Some(0) };
    let places = text.len().checked_sub(gap)?;
    let is_at = |&at: &usize| text[at..=at + gap].eq_ignore_ascii_case(string);
    let (first, last) = (string[0] | 0x20, string[gap] | 0x20);
    let (firsts, lasts) = (text.as_chunks::<LANES>().0, text[gap..].as_chunks::<LANES>().0);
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
