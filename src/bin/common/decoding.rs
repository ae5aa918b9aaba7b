//! The flags that both commands have for setting up a decoder. The threads, the shared grammar and
//! the reference also apply to `pcfg`'s encoder.

use std::env;
use std::io::Read;
use std::path::PathBuf;

use clap::ValueHint;
use pcfg::{Decoder, Error, Reference, SharedGrammar};

use super::decoder_memory::{self, THREAD_OVERHEAD};
use super::failure::{About, Cause, Failure, Name, Outcome};
use super::input::InputFile;
use super::threads::{MemoryNeed, ThreadPolicy};
use super::units::{Size, parse_size};

const THREADS_VARIABLE: &str = "PCFG_THREADS";

/// The library's memory limit for a decoder that is given none.
const DEFAULT_MEMORY_LIMIT: u64 = 2 << 30;

/// The decoder's flags. The comment of each field is its text in the man page.
#[derive(Debug, clap::Args)]
pub struct Decoding {
    /// Use N threads, or every core for 0; by default the cores, up to 8. Fewer are used when
    /// memory is short, and the output does not depend on them
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,

    /// Use a shared grammar made by `pcfg --train`
    #[arg(short = 'D', long, value_name = "SHARED", value_hint = ValueHint::FilePath)]
    pub shared: Option<PathBuf>,

    /// Copy from FILE, a reference of up to 1 GiB that compression and decompression both need
    #[arg(long, value_name = "FILE")]
    pub patch_from: Option<PathBuf>,

    /// Refuse a file that needs more memory than SIZE
    #[arg(long, short_alias = 'M', aliases = ["memory", "memlimit"])]
    #[arg(value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,

    /// Refuse a file that decompresses to more than SIZE
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_output: Option<u64>,

    /// Refuse a block whose work outruns its output by more than UNITS
    #[arg(long, value_name = "UNITS", value_parser = parse_size)]
    pub max_work: Option<u64>,
}

impl Decoding {
    /// A decoder with the limits, the reference and the shared grammar of the flags. It has one
    /// thread, since the right number depends on the input.
    pub fn decoder(&self) -> Outcome<Decoder> {
        let reference = self.reference()?;
        self.decoder_with(self.shared_grammar()?.as_ref(), reference.as_ref())
    }

    /// As [`decoder`](Self::decoder), with a shared grammar and a reference that are already loaded.
    pub fn decoder_with(
        &self,
        shared: Option<&SharedGrammar>,
        reference: Option<&Reference>,
    ) -> Outcome<Decoder> {
        let mut decoder = Decoder::new();
        if let Some(size) = self.max_memory {
            decoder.set_max_memory(size).about("--max-memory")?;
        }
        if let Some(size) = self.max_output {
            decoder.set_max_output(size).about("--max-output")?;
        }
        if let Some(units) = self.max_work {
            decoder.set_max_work(units).about("--max-work")?;
        }
        decoder.set_reference(reference).about("--patch-from")?;
        decoder.set_shared_grammar(shared).about("-D")?;
        Ok(decoder)
    }

    /// The threads that `-T` or the environment asks for. Fails for a number out of range.
    pub fn thread_policy(&self) -> Outcome<ThreadPolicy> {
        let origin = if self.threads.is_some() { "-T" } else { THREADS_VARIABLE };
        let requested = match self.threads {
            None => number_in(THREADS_VARIABLE)?.map(|threads| threads as usize),
            given => given,
        };
        Decoder::new().set_threads(requested.unwrap_or(1)).about(origin)?;
        Ok(ThreadPolicy::new(requested))
    }

    /// The number of threads for work in which each thread may decode any of the files at `paths`.
    /// The paths are taken, and the files' headers read, only if memory could be short.
    #[allow(dead_code, reason = "only pcfggrep decodes several files at once")]
    pub fn thread_count_for(&self, paths: impl Iterator<Item = PathBuf>) -> Outcome<usize> {
        let policy = self.thread_policy()?;
        let count_for = |per_thread| policy.count_for(MemoryNeed { fixed: 0, per_thread });
        let any_file = self.memory_limit().saturating_add(THREAD_OVERHEAD);
        if count_for(any_file) == policy.wanted() {
            return Ok(policy.wanted());
        }
        let needs = paths.map(|path| decoder_memory::for_path(&path).unwrap_or(any_file));
        Ok(count_for(needs.max().unwrap_or(0)))
    }

    /// The limit of `--max-memory`, or the library's default.
    pub fn memory_limit(&self) -> u64 {
        self.max_memory.unwrap_or(DEFAULT_MEMORY_LIMIT)
    }

    /// Loads the shared grammar that `-D` names, if any.
    pub fn shared_grammar(&self) -> Outcome<Option<SharedGrammar>> {
        let Some(path) = &self.shared else { return Ok(None) };
        let bytes = InputFile::open(path)?.read_all()?;
        let loaded = match self.max_memory {
            Some(limit) => SharedGrammar::load_within(&bytes, limit),
            None => SharedGrammar::load(&bytes),
        };
        let name = format!("shared grammar {}", Name::input(path));
        loaded.map(Some).map_err(|error| match error {
            Error::Limit { .. } | Error::OutOfMemory => error.about(name),
            // The usual advice for damage is `--recover`, but part of a grammar is of no use.
            _ => Failure::new(name, error).remedy("name a sound copy of what --train wrote"),
        })
    }

    /// Reads the reference that `--patch-from` names, if any, into memory.
    pub fn reference(&self) -> Outcome<Option<Reference>> {
        let Some(path) = &self.patch_from else { return Ok(None) };
        let input = InputFile::open(path)?;
        let name = format!("reference {}", input.name());
        let size = input.size().unwrap_or(0);
        if size > Reference::MAX_SIZE {
            let cause = format!("has {size} bytes, and may have {}", Size(Reference::MAX_SIZE));
            return Err(Failure::new(name, cause).remedy("split both files, and patch each part"));
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size as usize).map_err(|_| Failure::new(&name, "out of memory"))?;
        // One byte past the maximum, so that the library refuses a pipe that is too long.
        (&input.file).take(Reference::MAX_SIZE + 1).read_to_end(&mut bytes).about(&name)?;
        Reference::new(bytes).about(name).map(Some)
    }
}

/// The number in an environment variable, or `None` if the variable is unset or empty.
pub fn number_in(variable: &str) -> Outcome<Option<u32>> {
    let Some(text) = env::var_os(variable).filter(|text| !text.is_empty()) else { return Ok(None) };
    match text.to_str().and_then(|text| text.parse().ok()) {
        None => Err(Failure::new(variable, format_args!("{text:?} is not a number"))
            .remedy("correct it, or unset it")),
        number => Ok(number),
    }
}
