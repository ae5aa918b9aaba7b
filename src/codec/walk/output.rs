//! Where a block's text goes as it is derived.
//!
//! An encoder mostly holds that text already. Checking against it proves the parse just as well
//! as deriving it anew, and spares a block of fresh memory.

use std::ops::Deref;

use crate::codec::fault::Fault;
use crate::grammar::{mirror, mirrored};

pub const ANOTHER_TEXT: Fault = Fault::Invalid("the parse derives another text");

pub enum Output<'a> {
    /// To be written.
    Blank(&'a mut [u8]),
    /// What must come out, before and after the noise.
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

/// Each method takes places within the output.
impl Output<'_> {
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

    /// The text with its noise, as far as that is applied.
    pub fn noisy(&self) -> &[u8] {
        match self {
            Output::Blank(bytes) => bytes,
            Output::Known { noisy, .. } => noisy,
        }
    }

    #[inline(always)]
    pub fn put(&mut self, to: usize, given: &[u8]) -> Result<(), Fault> {
        match self {
            Output::Blank(bytes) => bytes[to..][..given.len()].copy_from_slice(given),
            Output::Known { clean, .. } => expect(clean[to..].starts_with(given))?,
        }
        Ok(())
    }

    /// Repeats `len` bytes from an earlier place; they may overlap what is written.
    #[inline]
    pub fn repeat(&mut self, from: usize, mut to: usize, len: usize) -> Result<(), Fault> {
        let end = to + len;
        let bytes = match self {
            Output::Blank(bytes) => bytes,
            Output::Known { clean, .. } => return expect(clean[from..][..len] == clean[to..end]),
        };
        // An overlapping copy is periodic, so each pass may take all that is there and doubles it.
        while to < end {
            let part = (end - to).min(to - from);
            bytes.copy_within(from..from + part, to);
            to += part;
        }
        Ok(())
    }

    /// Puts the reverse complement of `before` followed by `len` bytes from an earlier place.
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
                expect(mirrors(near, &clean[from..from + len]) && mirrors(far, before))
            }
        }
    }
}

fn mirrors(text: &[u8], source: &[u8]) -> bool {
    mirrored(text, source) == text.len()
}

#[inline(always)]
fn expect(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(ANOTHER_TEXT) }
}
