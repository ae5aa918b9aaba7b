//! The flags. The help, the man page and the completions all come from these definitions.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgAction, Parser, ValueEnum, ValueHint};

use crate::common::decoding::{Decoding, number_in};
use crate::common::failure::{Outcome, STANDARD};
use crate::common::manual::Generated;
use crate::common::units::parse_size;

pub const LEVEL_VARIABLE: &str = "PCFG_LEVEL";

/// Lays the flags out by hand, so that they and the examples fit 80 columns by 24 lines.
pub const HELP: &str = include_str!("help.txt");

/// Compress data that repeats almost exactly
#[derive(Debug, Parser)]
#[command(name = "pcfg", version, override_help = HELP, args_override_self = true)]
pub struct Args {
    /// The inputs; with none, or for -, standard input
    #[arg(value_name = "FILE", default_value = STANDARD, hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Compress FILE into FILE.pcfg (the default)
    #[arg(short = 'z', long, overrides_with = "decompress")]
    compress: bool,

    /// Decompress FILE.pcfg into FILE
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,

    /// Decompress and check, writing nothing
    #[arg(short, long, group = "action")]
    test: bool,

    /// List sizes, ratio, blocks and the memory needed to decompress; with -v, every block
    #[arg(short, long, group = "action")]
    list: bool,

    /// Print the grammar and where its bits went; with -v, long bodies in full
    #[arg(long, group = "action")]
    inspect: bool,

    /// Learn a shared grammar from the FILEs, one sample each, and write it to the file of -o
    #[arg(long, group = "action", requires = "output", conflicts_with_all = ["decompress", "shared", "patch_from"])]
    train: bool,

    /// With -d or -t, go on after damage: write every block that can be proved right, and zeros for
    /// a loss of known size
    #[arg(long, conflicts_with_all = ["compress", "list", "inspect", "train", "range"])]
    pub recover: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "output")]
    stdout: bool,

    /// Write to FILE; the outputs of several inputs are joined
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Take the files in folders, without following links, and pass over those that are done
    #[arg(short, long)]
    pub recursive: bool,

    /// Write each output under DIR, at the path that its input has
    #[arg(long, alias = "output-dir-mirror", value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(conflicts_with_all = ["stdout", "output", "range"])]
    pub output_dir: Option<PathBuf>,

    /// Replace an existing output, and let compressed bytes go to or come from a terminal; with
    /// -dc, copy an input that is not compressed
    #[arg(short, long)]
    pub force: bool,

    /// Keep the input (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove the input once its output is safely on disk; never with -c or -t
    #[arg(long)]
    pub rm: bool,

    /// Print errors only; twice, not even those
    #[arg(short, long, action = ArgAction::Count)]
    quiet: u8,

    /// Print more
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,

    /// Show progress even under -q, beside a pipe, or off a terminal
    #[arg(long, overrides_with = "no_progress")]
    pub progress: bool,

    /// Show no progress
    #[arg(long)]
    pub no_progress: bool,

    /// The last of the flags that name a level.
    #[arg(skip)]
    pub level: Option<u32>,

    #[command(flatten)]
    pub decoding: Decoding,

    /// Write out input from a pipe once it has waited MS milliseconds, and close the frame before
    /// ending on SIGTERM, SIGINT or SIGHUP; 0 turns this off
    #[arg(long, value_name = "MS", conflicts_with = "grammar")]
    flush_timeout: Option<u32>,

    /// The newest format that may be written: 2 by default, or 1 for release 0.1 to read
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=2))]
    pub format: Option<u32>,

    /// How to find the grammar
    #[arg(long, value_enum, conflicts_with = "grammar")]
    pub method: Option<Method>,

    /// Derive the input from the grammar written in FILE, and store both as one block; with
    /// --train, learn its weights
    #[arg(long, value_name = "FILE")]
    pub grammar: Option<PathBuf>,

    /// With --train, the largest shared grammar to write
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "train")]
    pub max_shared: Option<u64>,

    /// Write blocks that need only the first few, and an index of them, so that --range is quick
    #[arg(long)]
    pub seekable: bool,

    /// With -d, write only LENGTH bytes from offset START, to standard output or the file of -o
    #[arg(long, value_name = "START:LENGTH", value_parser = parse_range)]
    #[arg(requires = "decompress", conflicts_with_all = ["action", "rm"])]
    pub range: Option<Range>,

    /// The input in each block; larger blocks compress better and need more memory
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub block_size: Option<u64>,

    /// How far copies may reach into earlier blocks; either direction may hold twice as much
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    window: Option<u64>,

    /// A window of 2 to the power N bytes, or of 1 GiB if that is less; N is 27 by default
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "27", overrides_with = "window")]
    #[arg(value_parser = clap::value_parser!(u8).range(10..=31))]
    long: Option<u8>,

    /// Print the man page or a shell's completions
    #[arg(long, value_enum, value_name = "WHAT", hide = true)]
    generate: Option<Generated>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Method {
    /// Rules, copies, noise and numerals, each where it pays (the default)
    Auto,
    /// Plain Re-Pair
    Repair,
    /// Re-Pair with major and minor rules: Algorithm 1 of Naganuma et al.
    MinorRules,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub start: u64,
    pub length: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Compress,
    Decompress,
    Test,
    List,
    Inspect,
    Train,
    Generate(Generated),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Silent,
    Errors,
    #[default]
    Normal,
    Verbose,
}

impl Args {
    pub fn action(&self) -> Action {
        match *self {
            Self { generate: Some(what), .. } => Action::Generate(what),
            Self { train: true, .. } => Action::Train,
            Self { inspect: true, .. } => Action::Inspect,
            Self { list: true, .. } => Action::List,
            Self { test: true, .. } => Action::Test,
            Self { decompress: true, .. } | Self { recover: true, .. } => Action::Decompress,
            _ => Action::Compress,
        }
    }

    /// The output that all inputs share, if they do not each have their own. A range goes to
    /// standard output, because a part of a file must not take the name of the whole.
    pub fn common_output(&self) -> Option<&Path> {
        let to_stdout = self.stdout || self.range.is_some();
        self.output.as_deref().or(to_stdout.then_some(Path::new(STANDARD)))
    }

    /// The files that flags name as inputs. Nothing may replace or remove them.
    pub fn companions(&self) -> impl Iterator<Item = &PathBuf> {
        self.grammar.iter().chain(&self.decoding.shared).chain(&self.decoding.patch_from)
    }

    /// The level, or 0 for the library's default.
    pub fn level(&self) -> Outcome<u32> {
        self.level.map_or_else(|| Ok(number_in(LEVEL_VARIABLE)?.unwrap_or(0)), Ok)
    }

    pub fn window(&self) -> Option<u64> {
        self.window.or(self.long.map(|power| 1 << power.min(30)))
    }

    pub fn flush_timeout(&self) -> Option<Duration> {
        let given = self.flush_timeout.filter(|&ms| ms > 0 && self.action() == Action::Compress);
        given.map(|ms| Duration::from_millis(ms.into()))
    }

    pub fn verbosity(&self) -> Verbosity {
        match i16::from(self.verbose) - i16::from(self.quiet) {
            ..=-2 => Verbosity::Silent,
            -1 => Verbosity::Errors,
            0 => Verbosity::Normal,
            1.. => Verbosity::Verbose,
        }
    }
}

fn parse_range(text: &str) -> Result<Range, String> {
    let (start, length) = text.split_once(':').ok_or("write START:LENGTH, such as 64M:1000")?;
    Ok(Range { start: parse_size(start)?, length: parse_size(length)? })
}
