//! Grammars as text: NLTK's notation over bytes, with byte classes.
//!
//! ```text
//! S    -> Word S [0.7] | 'z' [0.3]
//! Word -> [az] 'bcd'
//! ```
//!
//! Reading goes from the file's [`encoding`] through the [`lexer`] to a [`draft`] of the
//! productions as written, which [`build`] checks and turns into heads. `docs/grammars.md` is the
//! user's description.

mod build;
mod draft;
mod encoding;
mod error;
mod lexer;
mod mismatch;
mod print;
#[cfg(test)]
mod tests;
mod weights;

use draft::Draft;
pub use error::{Cause, Error};
pub use mismatch::Mismatch;
pub use print::Printer;

use super::Grammar;

/// Reads a grammar file. The start sequence is the start symbol alone.
pub fn read(file: &[u8]) -> Result<Grammar, Error> {
    let source = encoding::to_utf8(file)?;
    Draft::read(&source)
        .and_then(|draft| build::grammar(&draft))
        .map_err(|error| error.located_in(&source))
}
