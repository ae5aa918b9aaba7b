//! DNA patterns, as rows of the bases that each position accepts.

use crate::error::{Error, Result};
use crate::memory::{self, Grow};

/// The most letters of all patterns together.
const MAX_LETTERS: usize = 64 << 20;

/// A base of a record: 0 to 3 for A, C, G and T, or [`UNKNOWN`].
pub type Base = u8;

/// Stands for `N` and every other letter that is not one base. No pattern accepts it.
pub const UNKNOWN: Base = 4;

/// A set of bases, with the bit `1 << base` for each.
pub type BaseSet = u8;

const A: BaseSet = 1;
const C: BaseSet = 2;
const G: BaseSet = 4;
const T: BaseSet = 8;

/// The bases that an IUPAC code stands for, in either case. Other bytes give the empty set.
const fn bases_of(code: u8) -> BaseSet {
    match code.to_ascii_uppercase() {
        b'A' => A,
        b'C' => C,
        b'G' => G,
        b'T' | b'U' => T,
        b'R' => A | G,
        b'Y' => C | T,
        b'S' => C | G,
        b'W' => A | T,
        b'K' => G | T,
        b'M' => A | C,
        b'B' => C | G | T,
        b'D' => A | G | T,
        b'H' => A | C | T,
        b'V' => A | C | G,
        b'N' => A | C | G | T,
        _ => 0,
    }
}

/// The base that each letter of a record stands for.
pub static BASE_OF: [Base; 256] = {
    let mut table = [UNKNOWN; 256];
    let mut letter = 0;
    while letter < 256 {
        let bases = bases_of(letter as u8);
        if bases.count_ones() == 1 {
            table[letter] = bases.trailing_zeros() as Base;
        }
        letter += 1;
    }
    table
};

/// The bits stand in the order A, C, G, T, so reversing them swaps each base with its partner.
fn complement(bases: BaseSet) -> BaseSet {
    bases.reverse_bits() >> 4
}

/// A pattern as it reads on one strand. Pattern `i` has the probes `2i`, which is the pattern
/// itself, and `2i + 1`, which is its reverse complement.
pub type Probe = u32;

pub struct Patterns {
    /// All patterns as they were given, one after another.
    letters: Vec<u8>,
    /// The probes in order. They take twice the length of `letters`.
    probes: Vec<BaseSet>,
    /// Where each pattern begins in `letters`. One more entry ends the last.
    starts: Vec<u32>,
    /// The length of the longest pattern.
    pub longest: usize,
}

impl Patterns {
    pub fn new(given: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Patterns> {
        let starts = memory::filled(0, 1)?;
        let mut patterns = Patterns { letters: Vec::new(), probes: Vec::new(), starts, longest: 0 };
        given.into_iter().try_for_each(|pattern| patterns.add(pattern.as_ref()))?;
        Ok(patterns)
    }

    fn add(&mut self, pattern: &[u8]) -> Result<()> {
        if pattern.is_empty() || pattern.iter().any(|&code| bases_of(code) == 0) {
            return Err(Error::BadArgument(
                "a DNA pattern is one or more of the IUPAC codes ACGTURYSWKMBDHVN",
            ));
        }
        if self.letters.len() + pattern.len() > MAX_LETTERS {
            return Err(Error::BadArgument("the DNA patterns take more than 64 MiB"));
        }
        self.letters.try_extend(pattern)?;
        self.starts.try_push(self.letters.len() as u32)?;
        self.longest = self.longest.max(pattern.len());
        let mut forward = pattern.iter().map(|&code| bases_of(code));
        forward.clone().try_for_each(|bases| self.probes.try_push(bases))?;
        Ok(forward.by_ref().rev().try_for_each(|bases| self.probes.try_push(complement(bases)))?)
    }

    pub fn probe_count(&self) -> Probe {
        2 * (self.starts.len() as u32 - 1)
    }

    /// The pattern with this index, as it was given.
    pub fn text(&self, index: usize) -> &[u8] {
        &self.letters[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// The bases that each position of `probe` accepts.
    pub fn probe(&self, probe: Probe) -> &[BaseSet] {
        let index = probe as usize / 2;
        let len = self.text(index).len();
        &self.probes[2 * self.starts[index] as usize + len * (probe as usize % 2)..][..len]
    }

    /// Whether `bases` begin with a match of `probe`.
    pub fn matches(&self, probe: Probe, bases: &[Base]) -> bool {
        let accepted = self.probe(probe);
        accepted.len() <= bases.len()
            && accepted.iter().zip(bases).all(|(set, base)| set >> base & 1 == 1)
    }
}
