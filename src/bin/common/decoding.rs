//! The flags that set up a decoder. Those that are no limits serve the encoder too.

use std::env;
use std::io::Read;
use std::path::PathBuf;

use clap::ValueHint;
use pcfg::{Decoder, Error, Reference, SharedGrammar};

use super::failure::{About, Cause, Failure, Name, Outcome};
use super::source::Source;
use super::units::{Size, parse_size};

#[derive(Debug, clap::Args)]
pub struct Decoding {
    /// Use N threads, or every core for 0; the output does not depend on it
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

    /// Refuse a block whose work outruns its output by more than STEPS
    #[arg(long, value_name = "STEPS", value_parser = parse_size)]
    pub max_work: Option<u64>,
}

impl Decoding {
    pub fn decoder(&self) -> Outcome<Decoder> {
        let mut decoder = Decoder::new();
        let (threads, origin) = self.threads()?;
        decoder.set_threads(threads).about(origin)?;
        if let Some(size) = self.max_memory {
            decoder.set_max_memory(size).about("--max-memory")?;
        }
        if let Some(size) = self.max_output {
            decoder.set_max_output(size).about("--max-output")?;
        }
        if let Some(steps) = self.max_work {
            decoder.set_max_work(steps).about("--max-work")?;
        }
        decoder.set_reference(self.reference()?.as_ref()).about("--patch-from")?;
        decoder.set_shared_grammar(self.shared_grammar()?.as_ref()).about("-D")?;
        Ok(decoder)
    }

    /// The number of threads, and what gave it.
    pub fn threads(&self) -> Outcome<(usize, &'static str)> {
        const VARIABLE: &str = "PCFG_THREADS";
        Ok(match self.threads {
            Some(threads) => (threads, "-T"),
            None => (number_in(VARIABLE)?.map_or(1, |threads| threads as usize), VARIABLE),
        })
    }

    /// The number of threads to use, which is at least 1.
    #[allow(dead_code)]
    pub fn thread_count(&self) -> Outcome<usize> {
        let (threads, origin) = self.threads()?;
        Decoder::new().set_threads(threads).about(origin)?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(256);
        Ok(if threads == 0 { cores() } else { threads })
    }

    /// The limit of `--max-memory`, or the library's default.
    #[allow(dead_code)]
    pub fn memory_limit(&self) -> u64 {
        self.max_memory.unwrap_or(2 << 30)
    }

    pub fn shared_grammar(&self) -> Outcome<Option<SharedGrammar>> {
        let Some(path) = &self.shared else { return Ok(None) };
        let file = Source::open(path)?.read_all()?;
        let loaded = match self.max_memory {
            Some(limit) => SharedGrammar::load_within(&file, limit),
            None => SharedGrammar::load(&file),
        };
        let name = format!("shared grammar {}", Name::input(path));
        loaded.map(Some).map_err(|error| match error {
            Error::Limit { .. } | Error::OutOfMemory => error.about(name),
            // The advice for a frame does not hold: no part of a grammar is of use.
            _ => Failure::new(name, error).remedy("name a sound copy of what --train wrote"),
        })
    }

    pub fn reference(&self) -> Outcome<Option<Reference>> {
        let Some(path) = &self.patch_from else { return Ok(None) };
        let (source, mut bytes) = (Source::open(path)?, Vec::new());
        let (name, size) = (format!("reference {}", source.name()), source.size().unwrap_or(0));
        if size > Reference::MAX_SIZE {
            let cause = format!("has {size} bytes, and may have {}", Size(Reference::MAX_SIZE));
            return Err(Failure::new(name, cause).remedy("split both files, and patch each part"));
        }
        bytes.try_reserve_exact(size as usize).map_err(|_| Failure::new(&name, "out of memory"))?;
        (&source.file).take(Reference::MAX_SIZE + 1).read_to_end(&mut bytes).about(&name)?;
        Reference::new(bytes).about(name).map(Some)
    }
}

/// The number in a variable of the environment, unless that is unset or empty.
pub fn number_in(variable: &str) -> Outcome<Option<u32>> {
    let Some(text) = env::var_os(variable).filter(|text| !text.is_empty()) else { return Ok(None) };
    match text.to_str().and_then(|text| text.parse().ok()) {
        None => Err(Failure::new(variable, format_args!("{text:?} is not a number"))
            .remedy("correct it, or unset it")),
        number => Ok(number),
    }
}
