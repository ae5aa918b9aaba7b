//! A grammar that a person wrote, as the encoder uses it.

use std::fmt;

use triomphe::Arc;

use crate::codec::{Fault, Limits, Payload, PreparedGrammar};
use crate::error::{Error, Result};
use crate::frame::faults::encoding_error;
use crate::frame::level;
use crate::grammar::{Derivation, Grammar, Parse, notation};
use crate::infer::shared::{self, Trained};
use crate::infer::written::{Parser, Refusal};
use crate::memory;

/// A grammar read from its text notation. It is immutable, and a clone shares the same data.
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
pub struct WrittenGrammar(Arc<CompiledGrammar>);

struct CompiledGrammar {
    grammar: Grammar,
    /// Finds the derivation of a text under `grammar`.
    parser: Parser,
}

impl WrittenGrammar {
    /// Reads NLTK's notation over bytes, with byte classes, from UTF-8 or UTF-16.
    pub fn parse(text: &[u8]) -> Result<WrittenGrammar> {
        let grammar = notation::read(text)?;
        let parser = Parser::new(&grammar, &grammar.start)?;
        Arc::try_new(CompiledGrammar { grammar, parser })
            .map(WrittenGrammar)
            .map_err(|_| Error::OutOfMemory)
    }

    /// Makes a shared grammar's block: this grammar, with the weights that `samples` give it. At
    /// least one sample is not empty. A block must have some content, so it derives the shortest of
    /// those.
    pub(super) fn train(&self, samples: &[&[u8]]) -> Result<Trained> {
        let samples = memory::collect(samples.iter().copied().filter(|text| !text.is_empty()))?;
        let text = samples.iter().copied().min_by_key(|text| text.len()).unwrap_or_default();
        // A round trip through the codec drops unreachable heads, and puts each rule after its body.
        let Payload { coding, bytes } = self.code(text, 1)?;
        let analysis = PreparedGrammar::new(&bytes, coding, text.len(), Limits::NONE)
            .and_then(|prepared| prepared.analyse());
        let parse =
            shared::reweigh(&analysis.map_err(encoding_error)?.parse.grammar, &samples, text)?;
        Ok(Trained { payload: encode(&parse, text, 1)?, len: text.len() })
    }

    /// The payload of the grammar together with the most probable derivation of `text`.
    pub(crate) fn code(&self, text: &[u8], level: u8) -> Result<Payload> {
        let derivation =
            Derivation { choices: self.0.parser.derive(text)?, ..Derivation::default() };
        encode(&Parse { grammar: self.0.grammar.try_clone()?, derivation }, text, level)
    }
}

/// Codes `parse`. The grammar is the user's, so exceeding the format's budget is no internal error.
fn encode(parse: &Parse, text: &[u8], level: u8) -> Result<Payload> {
    level::encode_alone(parse, text, level).map_err(|fault| match fault {
        Fault::Budget(limit) => Error::TooMuchWork { offset: text.len() as u64, limit },
        other => encoding_error(other),
    })
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::OutOfMemory => Error::OutOfMemory,
            Refusal::Outside { offset, mismatch } => {
                Error::NotInLanguage { offset: offset.into(), cause: mismatch.into() }
            }
            Refusal::TooMuchWork { offset, limit } => {
                Error::TooMuchWork { offset: offset.into(), limit }
            }
        }
    }
}

impl fmt::Debug for WrittenGrammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("WrittenGrammar").finish_non_exhaustive()
    }
}
