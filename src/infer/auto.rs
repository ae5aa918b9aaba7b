//! The default method: wraps, then copies and noise, then templates and rules.

use super::{recover, templates};
use crate::codec::{self, Base, Fault, Payload};
use crate::grammar::{Derivation, Parse};

/// What is learnt from a block alone, before any other block is known.
#[derive(Default)]
pub struct Prepared {}

impl Prepared {
    pub fn new(_input: &[u8], _level: u8) -> Result<Prepared, Fault> {
        Ok(Prepared {})
    }

    /// The block without its wraps. If that is shorter than `input`, [`compress`] gives a payload
    /// shorter than `input`, so the block is never stored.
    pub fn text<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        input
    }

    /// Frees all but what later blocks need for their search, once this one is compressed.
    pub fn retire(&mut self) {}
}

/// A block and the text before it that its copies may read.
pub struct History<'a> {
    /// The text to lean on, then the block without its wraps.
    pub text: &'a [u8],
    /// Where the block begins in `text`.
    pub start: usize,
    /// Earlier blocks, oldest first, each with its offset in `text`. The offset is negative for
    /// one that has partly left the window.
    pub earlier: &'a [(i64, &'a Prepared)],
}

/// A block's payload, and whether it reads the text before the block.
pub struct Compressed {
    pub payload: Payload,
    pub leans: bool,
}

/// Finds and codes a parse. The payload may be longer than the block.
pub fn compress(history: &History, _prepared: &Prepared, level: u8) -> Result<Compressed, Fault> {
    let text = &history.text[history.start..];
    let encode = |parse: &Parse| codec::encode(parse, text, Base::Text(&[]), level == 9);
    let mut payload =
        templates::describe(text, &[], Derivation::default(), level, &encode)?.payload;
    if let Some(recovered) = recover::recover(text, level, payload.bytes.len())? {
        payload = recovered;
    }
    Ok(Compressed { payload, leans: false })
}
