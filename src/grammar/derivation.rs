//! What a leftmost derivation records: one list for each kind of stochastic symbol.
//!
//! Each list is in the order of the text. So it does not depend on the rules above those symbols,
//! and inference can settle the two apart.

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
    /// Applied last; sorted.
    pub wraps: Vec<Wrap>,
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
    Jump(Source),
    End,
}

/// Where a copy reads next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Source {
    /// An offset into the text that the block leans on, followed by the block's own clean text.
    /// It lies before the byte being written; a forward copy may overlap its own output.
    pub at: u32,
    /// Read downwards from `at`, taking the [`complement`] of each byte.
    pub reverse: bool,
}

/// The letter on the other strand of DNA; any other byte is its own complement.
#[inline]
pub fn complement(letter: u8) -> u8 {
    // Without a branch, so that a loop over letters compiles to vector instructions.
    let swaps = |a: u8, b: u8| (a ^ b) * u8::from((letter | 0x20 == a) | (letter | 0x20 == b));
    letter ^ swaps(b'a', b't') ^ swaps(b'c', b'g')
}

/// Private noise, which no copy sees: `len` bytes of the clean text become `letter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Noise {
    pub at: u32,
    pub len: u32,
    pub letter: u8,
}

/// One line of the noisy text, broken after every `width` bytes while any of it is left.
///
/// A line runs up to the next LF or the end of the text. Under `crlf` the breaks are CR LF, and a
/// CR at the line's end does not count as part of it. The line is longer than `width`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wrap {
    /// The offset of the line's first byte.
    pub start: u32,
    pub len: u32,
    pub width: u32,
    pub crlf: bool,
}

impl Wrap {
    /// The bytes that this wrap adds to the text.
    pub fn added(&self) -> usize {
        ((self.len - 1) / self.width) as usize * (1 + usize::from(self.crlf))
    }
}
