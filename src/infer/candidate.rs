//! What the steps of inference hand to each other.

use std::ops::Range;

use crate::codec::Payload;
use crate::grammar::{Derivation, Parse, Symbol};

/// A stretch of the clean text that one stochastic symbol derives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lifted {
    pub start: u32,
    pub len: u32,
    pub symbol: Symbol,
}

/// The stretches that copies and raw runs derive, and what the derivation records for them.
#[derive(Default)]
pub struct Script {
    pub lifted: Vec<Lifted>,
    /// Stretches of mere letters, such as quality scores, in which no numeral is sought. Sorted.
    pub opaque: Vec<Range<usize>>,
    pub derivation: Derivation,
}

/// A parse with its exact price.
#[derive(Debug)]
pub struct Candidate {
    pub parse: Parse,
    pub payload: Payload,
}
