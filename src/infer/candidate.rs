//! What the steps of inference hand to each other.

use std::ops::Range;

use crate::codec::Payload;
use crate::grammar::{Derivation, Parse, Symbol};

/// A stretch of the clean text that one stochastic symbol derives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extracted {
    pub start: u32,
    pub len: u32,
    pub symbol: Symbol,
}

impl Extracted {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// The part of a parse that alignment settles: the copies and the raw runs.
#[derive(Default)]
pub struct Script {
    /// The stretches that copies and raw runs derive, in the order of the text.
    pub extracted: Vec<Extracted>,
    /// Stretches of mere letters, such as quality scores, in which no numeral is sought. Sorted.
    pub opaque: Vec<Range<usize>>,
    /// The edits and letters of the extracted stretches, with the block's noise and wraps.
    pub derivation: Derivation,
}

/// A parse with its payload, which is its exact price.
#[derive(Debug)]
pub struct Candidate {
    pub parse: Parse,
    pub payload: Payload,
}
