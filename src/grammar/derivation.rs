//! What a leftmost derivation records: one list for each kind of stochastic symbol.
//!
//! Each list is in the order of the text. So it does not depend on the rules above those symbols,
//! and inference can settle the two apart.

use super::wide::Wide;
use super::wrap::Wrap;

/// The decisions that, with a grammar, give one text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Derivation {
    /// The alternative taken at each use of a choice that has more than one.
    pub choices: Vec<u32>,
    /// The value at each use of a numeral.
    pub numbers: Vec<u64>,
    /// The edit script of each copy; [`Event::End`] closes one.
    pub edits: Vec<Edit>,
    /// The length of each raw run, at least 1.
    pub raw_lengths: Vec<u32>,
    /// The bytes of insertions, of raw runs, and of every use of a head that spells letters.
    pub letters: Vec<u8>,
    /// Applied to the clean text once it is derived; sorted and disjoint.
    pub noise: Vec<Noise>,
    /// Applied to the noisy text; sorted.
    pub wraps: Vec<Wrap>,
    /// Applied last.
    pub wide: Option<Wide>,
}

impl Derivation {
    /// The bytes that the wraps and the widening add to the text.
    pub fn added(&self) -> usize {
        let by_width = self.wide.map_or(0, |wide| wide.added as usize);
        self.wraps.iter().map(Wrap::added).fold(by_width, usize::saturating_add)
    }

    /// Whether it has anything that format 1 lacks.
    pub fn is_extended(&self) -> bool {
        self.wide.is_some() || self.wraps.iter().any(|wrap| wrap.style.has_margins())
    }
}

/// One step of a copy: take `gap` bytes from the source, then apply the event.
///
/// A copy begins with no source, so its first edit is usually a jump at gap 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edit {
    pub gap: u32,
    pub event: Event,
}

/// Inherited noise: later copies see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Writes one letter in place of the source's next byte.
    Substitute(u8),
    /// Writes `len` times one letter in place of as many source bytes.
    Run {
        letter: u8,
        len: u32,
    },
    /// Writes this many of [`Derivation::letters`]; the source stays. A long insertion over an
    /// alphabet of four letters costs about two bits each: this is how new DNA is stored.
    Insert(u32),
    /// Moves the source. A short jump forward is a deletion.
    Jump(CopySource),
    End,
}

/// Where a copy reads next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CopySource {
    /// An offset into the text that the block leans on, followed by the block's own clean text.
    /// It lies before the byte being written; a forward copy may overlap its own output.
    pub at: u32,
    /// Read downwards from `at`, taking the [`complement`](super::complement) of each byte.
    pub reverse: bool,
}

/// Private noise, which no copy sees: `len` bytes of the clean text become `letter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Noise {
    pub at: u32,
    pub len: u32,
    pub letter: u8,
}
