//! What the steps of inference hand to each other.

use crate::codec::Payload;
use crate::grammar::{Parse, Symbol};

/// A stretch of the clean text that one stochastic symbol derives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lifted {
    pub start: u32,
    pub len: u32,
    pub symbol: Symbol,
}

/// A parse with its exact price.
#[derive(Debug)]
pub struct Candidate {
    pub parse: Parse,
    pub payload: Payload,
}
