//! A grammar that a person wrote, as the encoder uses it.

use std::fmt;

use triomphe::Arc;

use super::coder::{self, Coded};
use crate::codec::Fault;
use crate::grammar::{Derivation, Grammar, Parse, notation};
use crate::infer::written::Parser;
use crate::{Error, Result};

/// A grammar read from its text notation. It is immutable, and a clone only counts a reference.
///
/// ```
/// let grammar = pcfg::WrittenGrammar::parse(b"S -> [az] 'bcd' S [0.7] | 'z' [0.3]")?;
/// let mut encoder = pcfg::Encoder::new();
/// encoder.set_written_grammar(Some(&grammar))?;
/// let frame = encoder.compress(b"abcdzbcdz")?;
/// assert_eq!(pcfg::decompress(&frame)?, b"abcdzbcdz");
/// # Ok::<(), pcfg::Error>(())
/// ```
#[derive(Clone)]
pub struct WrittenGrammar(Arc<Compiled>);

struct Compiled {
    grammar: Grammar,
    parser: Parser,
}

impl WrittenGrammar {
    /// Reads NLTK's notation over bytes, with byte classes, from UTF-8 or UTF-16.
    pub fn parse(text: &[u8]) -> Result<WrittenGrammar> {
        let grammar = notation::read(text)?;
        let parser = Parser::new(&grammar, &grammar.start)?;
        Arc::try_new(Compiled { grammar, parser })
            .map(WrittenGrammar)
            .map_err(|_| Error::OutOfMemory)
    }

    pub(super) fn grammar(&self) -> &Grammar {
        &self.0.grammar
    }

    /// The grammar with the most probable derivation of `text`.
    pub(super) fn code(&self, text: &[u8], level: u8) -> Result<Coded> {
        let derivation =
            Derivation { choices: self.0.parser.derive(text)?, ..Derivation::default() };
        let parse = Parse { grammar: self.grammar().try_clone()?, derivation };
        coder::alone(&parse, text, level).map_err(|fault| match fault {
            Fault::Budget(limit) => Error::TooMuchWork { offset: text.len() as u64, limit },
            other => coder::encoding_error(other),
        })
    }
}

impl fmt::Debug for WrittenGrammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("WrittenGrammar").finish_non_exhaustive()
    }
}
