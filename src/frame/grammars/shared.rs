//! One grammar for many texts, each of which then stores only its derivation.
//!
//! A shared grammar is one coded block. Loading it decodes the block once, and keeps the codec's
//! state at its end. Each text under the grammar starts from that state.

use std::fmt;
use std::sync::OnceLock;

use triomphe::Arc;

use super::written::WrittenGrammar;
use crate::codec::{Fault, Payload, PreparedGrammar};
use crate::error::{Error, Limit, Result};
use crate::frame::faults::encoding_error;
use crate::frame::layout::grammar_file::GrammarFile;
use crate::frame::level;
use crate::frame::limits::{DEFAULT_MAX_MEMORY, DecoderLimits, MemoryNeed};
use crate::infer::shared::{self, Attempt, Index, Trained};
use crate::memory;

/// Fewer samples than this cannot show what is regular and what varies.
const MIN_SAMPLES: usize = 5;

/// The largest file that training writes, unless another size is asked for.
const DEFAULT_SIZE: usize = 256 << 10;

/// The smallest size that may be asked for.
const MIN_SIZE: usize = 256;

/// The rules, text and probabilities that blocks start from, so that a small text pays only for
/// what is new in it.
///
/// It is immutable and serves many threads at once. A clone shares the same data.
#[derive(Clone)]
pub struct SharedGrammar(Arc<LoadedGrammar>);

struct LoadedGrammar {
    file: Vec<u8>,
    id: u32,
    /// Whether it was trained from a written grammar.
    written: bool,
    /// The codec's state after the grammar's block.
    prepared: PreparedGrammar,
    /// The encoder's tables for parsing a text. The first encoder makes them,
    /// so that a program that only decodes never pays for it.
    index: OnceLock<Index>,
}

impl SharedGrammar {
    /// Learns a grammar from `samples`, of which at least five must not be empty. Its file has at
    /// most `max_size` bytes, which is at least 256; 0 means 256 KiB. `level` is as for an encoder.
    ///
    /// With a `written` grammar, only its weights are learnt. One sample is then enough, and each
    /// must be in its language.
    pub fn train(
        samples: &[&[u8]],
        max_size: usize,
        level: u32,
        written: Option<&WrittenGrammar>,
    ) -> Result<SharedGrammar> {
        let level = level::from_setting(level)?;
        let max_size = if max_size == 0 { DEFAULT_SIZE } else { max_size };
        if max_size < MIN_SIZE {
            return Err(Error::BadArgument("a shared grammar needs at least 256 bytes"));
        }
        let given = samples.iter().filter(|sample| !sample.is_empty()).count();
        let needed = if written.is_some() { 1 } else { MIN_SAMPLES };
        if given < needed {
            return Err(Error::TooFewSamples { given, needed });
        }
        let max_payload = max_size - GrammarFile::OVERHEAD;
        let Trained { payload: Payload { coding, bytes }, len } = match written {
            Some(written) => written.train(samples)?,
            None => shared::train(samples, max_payload, level).map_err(encoding_error)?,
        };
        let file = GrammarFile { coding, written: written.is_some(), len, payload: &bytes };
        let file = file.to_bytes()?;
        if file.len() > max_size {
            return Err(Error::BadArgument("the written grammar does not fit in the size given"));
        }
        SharedGrammar::load_within(&file, u64::MAX)
    }

    /// Loads what [`as_bytes`](Self::as_bytes) gave. The file need not be trusted: a damaged one
    /// is refused, and so is one that needs over 2 GiB of memory.
    pub fn load(file: &[u8]) -> Result<SharedGrammar> {
        SharedGrammar::load_within(file, DEFAULT_MAX_MEMORY)
    }

    /// As [`load`](Self::load), with another limit on memory.
    pub fn load_within(file: &[u8], max_memory: u64) -> Result<SharedGrammar> {
        let (GrammarFile { coding, written, len, payload }, id) = GrammarFile::read(file)?;
        // The models are held twice, as loaded and as a working copy, so each gets half the limit.
        // The text is held twice too: with and without its noise.
        let limits = DecoderLimits { memory: max_memory / 2, ..DecoderLimits::default() };
        let need = MemoryNeed::of_codec(coding, len).plus(len as u64 + file.len() as u64);
        let prepared = limits.admit(need).and_then(|()| {
            let prepared = PreparedGrammar::new(payload, coding, len, limits.for_codec(need));
            prepared.map_err(|fault| limits.error(fault, need, 0))
        });
        let prepared = prepared.map_err(|error| match error {
            Error::Limit { limit: limit @ Limit::Memory, needed, .. } => {
                Error::Limit { limit, needed: 2 * needed, allowed: max_memory }
            }
            other => other,
        })?;
        let loaded = LoadedGrammar {
            file: memory::copied(file)?,
            id,
            written,
            prepared,
            index: OnceLock::new(),
        };
        Arc::try_new(loaded).map(SharedGrammar).map_err(|_| Error::OutOfMemory)
    }

    /// The grammar as a file: compressed, and with a checksum.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// The name by which frames ask for this grammar. It follows from the content.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    pub(crate) fn prepared(&self) -> &PreparedGrammar {
        &self.0.prepared
    }

    /// A payload for `input`, which is not empty, unless the grammar is clearly of no use.
    pub(crate) fn code(&self, input: &[u8], level: u8) -> Result<Option<Attempt>, Fault> {
        shared::compress(input, self.prepared(), self.index()?, level)
    }

    /// The encoder's tables. If several threads come first, each makes them, so that none waits.
    fn index(&self) -> Result<&Index, Fault> {
        let LoadedGrammar { index, prepared, written, .. } = &*self.0;
        match index.get() {
            Some(index) => Ok(index),
            None => Ok(Index::new(prepared, *written).map(|made| index.get_or_init(|| made))?),
        }
    }
}

impl fmt::Debug for SharedGrammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "SharedGrammar({:08x})", self.id())
    }
}
