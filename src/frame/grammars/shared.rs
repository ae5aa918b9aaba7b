//! One grammar for many texts, each of which then stores only its derivation.

use std::fmt;
use std::sync::OnceLock;

use triomphe::Arc;

use super::written::WrittenGrammar;
use crate::codec::{Fault, Payload, PreparedGrammar};
use crate::error::{Error, Limit, Result};
use crate::frame::faults::encoding_error;
use crate::frame::layout::grammar_file::GrammarFile;
use crate::frame::level;
use crate::frame::limits::{Limits, MAX_MEMORY, Need};
use crate::infer::shared::{self, Attempt, Index, Trained};
use crate::memory;

/// Fewer samples cannot show what is regular in them and what varies.
const MIN_SAMPLES: usize = 5;
/// The size of a grammar's file, unless another is asked for, and the least that may be.
const DEFAULT_SIZE: usize = 256 << 10;
const MIN_SIZE: usize = 256;

/// The rules, text and probabilities that blocks start from, so that a small text pays only for
/// what is new in it.
///
/// It is immutable and serves many threads at once. A clone only counts a reference.
#[derive(Clone)]
pub struct SharedGrammar(Arc<Loaded>);

struct Loaded {
    file: Vec<u8>,
    id: u32,
    written: bool,
    prepared: PreparedGrammar,
    /// Made by the first encoder, so that a program that only decodes never pays for it.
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
        let level = level::of_setting(level)?;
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
        SharedGrammar::load_within(file, MAX_MEMORY)
    }

    /// As [`load`](Self::load), with another limit on memory.
    pub fn load_within(file: &[u8], max_memory: u64) -> Result<SharedGrammar> {
        let (GrammarFile { coding, written, len, payload }, id) = GrammarFile::read(file)?;
        // The models have a working copy, so each gets half; the text is held with and without noise.
        let limits = Limits { memory: max_memory / 2, ..Limits::default() };
        let need = Need::of_models(coding, len).with(len as u64 + file.len() as u64);
        let prepared = limits.admit(need).and_then(|()| {
            let prepared = PreparedGrammar::new(payload, coding, len, limits.of_codec(need));
            prepared.map_err(|fault| limits.error(fault, need, 0))
        });
        let prepared = prepared.map_err(|error| match error {
            Error::Limit { limit: limit @ Limit::Memory, needed, .. } => {
                Error::Limit { limit, needed: 2 * needed, allowed: max_memory }
            }
            other => other,
        })?;
        let loaded =
            Loaded { file: memory::copied(file)?, id, written, prepared, index: OnceLock::new() };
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

    /// Threads that come first at the same time each make one, so that none waits for another.
    fn index(&self) -> Result<&Index, Fault> {
        let Loaded { index, prepared, written, .. } = &*self.0;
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
