//! Where a block's text goes as it is derived.
//!
//! A decoder writes the text. An encoder usually has it already, and only compares what it would
//! have written. That proves the parse just as well, and saves a block of fresh memory.

use std::ops::Deref;

use crate::codec::fault::Fault;
use crate::grammar::{mirror, mirrored};

/// The encoder's check has failed.
pub const ANOTHER_TEXT: Fault = Fault::Invalid("the parse derives another text");

/// A block's text. It dereferences to the bytes, of which only those derived so far are meaningful.
pub enum Output<'a> {
    /// A buffer to write to.
    Blank(&'a mut [u8]),
    /// The text that must come out, before and after its noise.
    Known { clean: &'a [u8], noisy: &'a [u8] },
}

impl Deref for Output<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Output::Blank(bytes) => bytes,
            Output::Known { clean, .. } => clean,
        }
    }
}

/// Every offset that these methods take must lie within the output.
impl Output<'_> {
    /// The first `len` bytes, as an output of their own.
    pub fn first(&mut self, len: usize) -> Output<'_> {
        match self {
            Output::Blank(bytes) => Output::Blank(&mut bytes[..len]),
            Output::Known { clean, noisy } => Output::Known { clean: &clean[..len], noisy },
        }
    }

    /// All of a blank output, and nothing of a known one.
    #[inline(always)]
    pub fn writable(&mut self) -> &mut [u8] {
        match self {
            Output::Blank(bytes) => bytes,
            Output::Known { .. } => &mut [],
        }
    }

    /// The text with its noise. In a blank output, only the noise that has been applied so far.
    pub fn noisy(&self) -> &[u8] {
        match self {
            Output::Blank(bytes) => bytes,
            Output::Known { noisy, .. } => noisy,
        }
    }

    /// Writes `given` at the offset `to`, or checks that it is there.
    #[inline(always)]
    pub fn put(&mut self, to: usize, given: &[u8]) -> Result<(), Fault> {
        match self {
            Output::Blank(bytes) => bytes[to..][..given.len()].copy_from_slice(given),
            Output::Known { clean, .. } => require(clean[to..].starts_with(given))?,
        }
        Ok(())
    }

    /// Copies `len` bytes from the earlier offset `from` to `to`, or checks them. The two ranges
    /// may overlap, as in LZ77.
    #[inline]
    pub fn repeat(&mut self, from: usize, mut to: usize, len: usize) -> Result<(), Fault> {
        let end = to + len;
        let bytes = match self {
            Output::Blank(bytes) => bytes,
            Output::Known { clean, .. } => return require(clean[from..][..len] == clean[to..end]),
        };
        // An overlapping copy is periodic, so each round can double what has been written.
        while to < end {
            let part = (end - to).min(to - from);
            bytes.copy_within(from..from + part, to);
            to += part;
        }
        Ok(())
    }

    /// Writes at `to`, or checks, the reverse complement of a source that has two parts: `before`,
    /// which is the end of the base, followed by `len` bytes of the output at `from`.
    pub fn mirror(
        &mut self,
        before: &[u8],
        from: usize,
        to: usize,
        len: usize,
    ) -> Result<(), Fault> {
        match self {
            Output::Blank(bytes) => {
                let (derived, rest) = bytes.split_at_mut(to);
                let (near, far) = rest[..len + before.len()].split_at_mut(len);
                for (out, source) in [(near, &derived[from..from + len]), (far, before)] {
                    mirror(source, out);
                }
                Ok(())
            }
            Output::Known { clean, .. } => {
                let (near, far) = clean[to..][..len + before.len()].split_at(len);
                require(mirrors(near, &clean[from..from + len]) && mirrors(far, before))
            }
        }
    }
}

/// Whether `text` is the reverse complement of `source`.
fn mirrors(text: &[u8], source: &[u8]) -> bool {
    mirrored(text, source) == text.len()
}

#[inline(always)]
fn require(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(ANOTHER_TEXT) }
}
