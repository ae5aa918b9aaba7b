//! The flags that set up a decoder. Those that are no limits serve the encoder too.

use std::env;
use std::path::PathBuf;

use clap::ValueHint;
use pcfg::{Decoder, SharedGrammar};

use super::failure::{About, Failure, Name, Outcome};
use super::source::Source;
use super::units::parse_size;

#[derive(Debug, clap::Args)]
pub struct Decoding {
    /// Use N threads, or every core for 0; the output does not depend on it
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,

    /// Use a shared grammar made by `pcfg --train`
    #[arg(short = 'D', long, value_name = "SHARED", value_hint = ValueHint::FilePath)]
    pub shared: Option<PathBuf>,

    /// Refuse a file that needs more memory than SIZE
    #[arg(long, short_alias = 'M', aliases = ["memory", "memlimit"])]
    #[arg(value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,

    /// Refuse a file that decompresses to more than SIZE
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_output: Option<u64>,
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

    pub fn shared_grammar(&self) -> Outcome<Option<SharedGrammar>> {
        let Some(path) = &self.shared else { return Ok(None) };
        let file = Source::open(path)?.read_all()?;
        let loaded = match self.max_memory {
            Some(limit) => SharedGrammar::load_within(&file, limit),
            None => SharedGrammar::load(&file),
        };
        loaded.about(format_args!("shared grammar {}", Name::input(path))).map(Some)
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
