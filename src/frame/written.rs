//! A grammar that a person wrote, as the encoder uses it.

use crate::codec::Payload;
use crate::{Error, Result};

/// A grammar read from its text notation. It is immutable, and a clone only counts a reference.
#[derive(Clone)]
pub struct WrittenGrammar {}

impl WrittenGrammar {
    /// Reads the notation.
    pub fn parse(_text: &[u8]) -> Result<WrittenGrammar> {
        Err(Error::Internal("no notation yet"))
    }

    /// The grammar with the most probable derivation of `text`.
    pub(super) fn code(&self, _text: &[u8]) -> Result<Payload> {
        Err(Error::Internal("no parser yet"))
    }
}
