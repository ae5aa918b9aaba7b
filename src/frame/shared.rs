//! One grammar for many texts, each of which then stores only its derivation.

use std::fmt;

use triomphe::Arc;

use super::WrittenGrammar;
use super::grammar_file::GrammarFile;
use super::unpacker::{MAX_MEMORY, decoding_error};
use crate::codec::{Fault, Primer};
use crate::infer::auto::Compressed;
use crate::{Error, Limit, Result, memory};

/// The rules, text and probabilities that blocks start from, so that a small text pays only for
/// what is new in it.
///
/// It is immutable and serves many threads at once. A clone only counts a reference.
#[derive(Clone)]
pub struct SharedGrammar(Arc<Loaded>);

struct Loaded {
    file: Vec<u8>,
    id: u32,
    primer: Primer,
}

impl SharedGrammar {
    /// Learns a grammar from `samples`, whose file has at most `max_size` bytes; 0 means the
    /// default. With a `written` grammar, only its probabilities are learnt.
    pub fn train(
        _samples: &[&[u8]],
        _max_size: usize,
        _level: u32,
        _written: Option<&WrittenGrammar>,
    ) -> Result<SharedGrammar> {
        Err(Error::Internal("no training yet"))
    }

    /// Loads what [`as_bytes`](Self::as_bytes) gave. The file need not be trusted: a damaged one
    /// is refused, and so is one that needs over 2 GiB of memory.
    pub fn load(file: &[u8]) -> Result<SharedGrammar> {
        SharedGrammar::load_within(file, MAX_MEMORY)
    }

    /// As [`load`](Self::load), with another limit on memory.
    pub fn load_within(file: &[u8], max_memory: u64) -> Result<SharedGrammar> {
        let (GrammarFile { coding, len, payload, .. }, id) = GrammarFile::read(file)?;
        // The models, their working copy and the grammar; the text with and without its noise.
        let needed = 3 * coding.memory(len) + 2 * len as u64 + file.len() as u64;
        if needed > max_memory {
            return Err(Error::Limit { limit: Limit::Memory, needed, allowed: max_memory });
        }
        let primer = Primer::new(payload, coding, len).map_err(|fault| decoding_error(fault, 0))?;
        let loaded = Loaded { file: memory::copied(file)?, id, primer };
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

    pub(super) fn primer(&self) -> &Primer {
        &self.0.primer
    }

    /// A payload for `input`, which is not empty.
    pub(super) fn code(&self, _input: &[u8], _level: u8) -> Result<Compressed, Fault> {
        Err(Fault::Budget("no parser under a shared grammar yet"))
    }
}

impl fmt::Debug for SharedGrammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "SharedGrammar({:08x})", self.id())
    }
}
