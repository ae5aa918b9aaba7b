//! What a leftmost derivation records: one list of decisions for each kind of stochastic symbol.
//!
//! Each list is in the order of the text. So it does not depend on the rules above those symbols,
//! and inference can find the decisions and the rules separately.
//!
//! Deriving the start sequence gives the *clean* text. Noise then makes it the *noisy* text, and
//! wraps and widening make that the block's content.

use super::wide::Wide;
use super::wrap::Wrap;

/// The decisions that, with a grammar, give one text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Derivation {
    /// The alternative taken at each use of a choice that has more than one.
    pub choices: Vec<u32>,
    /// The value at each use of a numeral, and the length at each use of a head of letters.
    pub numbers: Vec<u64>,
    /// The edit scripts of all copies, one after another. [`Event::End`] closes each.
    pub edits: Vec<Edit>,
    /// The length of each raw run, at least 1.
    pub raw_lengths: Vec<u32>,
    /// The bytes of all insertions, raw runs and uses of heads of letters.
    pub letters: Vec<u8>,
    /// Applied to the clean text. The events are sorted and disjoint.
    pub noise: Vec<Noise>,
    /// Applied to the noisy text. They are sorted.
    pub wraps: Vec<Wrap>,
    /// The widening to UTF-16, which is applied last.
    pub wide: Option<Wide>,
}

impl Derivation {
    /// The bytes that the wraps and the widening add to the text.
    pub fn added(&self) -> usize {
        let by_widening = self.wide.map_or(0, |wide| wide.added as usize);
        self.wraps.iter().map(Wrap::added).fold(by_widening, usize::saturating_add)
    }

    /// Whether the derivation needs format 2.
    pub fn is_extended(&self) -> bool {
        self.wide.is_some() || self.wraps.iter().any(|wrap| wrap.style.has_margins())
    }
}

/// One part of a copy: take `gap` bytes from the source, and then apply the event.
///
/// A copy begins without a source, so its first edit is usually a jump after a gap of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edit {
    pub gap: u32,
    pub event: Event,
}

/// A difference between a copy and its source. Unlike [`Noise`] it is inherited: later copies see
/// it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Writes one letter in place of the source's next byte.
    Substitute(u8),
    /// Writes `letter` `len` times, in place of as many bytes of the source.
    Run { letter: u8, len: u32 },
    /// Writes this many of [`Derivation::letters`], without moving the source. A long insertion
    /// over an alphabet of four costs about two bits a letter, which is how new DNA is stored.
    Insert(u32),
    /// Moves the source. A short jump forward is a deletion.
    Jump(CopySource),
    /// Ends the copy.
    End,
}

/// Where a copy reads next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CopySource {
    /// An offset into the text that the block depends on, followed by the block's own clean text.
    /// It lies before the byte being written. A forward copy may overlap its own output.
    pub at: u32,
    /// Read downwards from `at`, taking the [`complement`](super::complement) of each byte.
    pub reverse: bool,
}

/// An error that no copy sees: the `len` bytes at `at` in the clean text become `letter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Noise {
    pub at: u32,
    pub len: u32,
    pub letter: u8,
}
