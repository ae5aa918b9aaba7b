//! The flags of `pcfg`, and what follows from their combinations. The comment of each flag is its
//! text in the man page and the shell completions.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{ArgAction, Parser, ValueEnum, ValueHint};

use crate::common::decoding::{Decoding, number_in};
use crate::common::failure::{Outcome, STANDARD};
use crate::common::input::{InputFile, is_standard};
use crate::common::manual::Generated;
use crate::common::units::parse_size;

/// The environment variable that gives the default level.
pub const LEVEL_VARIABLE: &str = "PCFG_LEVEL";

/// The text of `--help`. It is laid out by hand, so that it fits 80 columns by 24 lines.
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
    #[arg(long, conflicts_with_all = ["compress", "list", "inspect", "train", "ranges"])]
    pub recover: bool,

    /// Compress the content of gzip, BGZF, zstd, xz, bzip2 or pcfg files: FILE.gz becomes FILE.pcfg,
    /// and FILE.pcfg is replaced
    #[arg(long, conflicts_with_all = ["decompress", "action", "recover", "flush_timeout"])]
    pub repack: bool,

    /// Add the content of the FILEs to ARCHIVE, which is created if it is missing
    #[arg(long, value_name = "ARCHIVE", value_parser = PathBufValueParser::new().try_map(parse_archive))]
    #[arg(conflicts_with_all = ["decompress", "action", "recover", "stdout", "output", "output_dir"])]
    pub append: Option<PathBuf>,

    /// With -d, go on reading one FILE as it grows, is truncated or is replaced, as tail -F does;
    /// the content goes to standard output or the file of -o
    #[arg(long, requires = "decompress")]
    #[arg(conflicts_with_all = ["action", "recover", "ranges", "recursive", "output_dir", "rm"])]
    pub follow: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "output")]
    stdout: bool,

    /// Write to FILE; the outputs of several inputs are joined
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Take the files in folders, without following links, and pass over those that are done
    #[arg(short, long)]
    pub recursive: bool,

    /// Pass over files that are already compressed, by their names or their first bytes
    #[arg(long, conflicts_with = "repack")]
    pub exclude_compressed: bool,

    /// Write each output under DIR, at the path that its input has
    #[arg(long, alias = "output-dir-mirror", value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(conflicts_with_all = ["stdout", "output", "ranges"])]
    pub output_dir: Option<PathBuf>,

    /// Replace an existing output, and let compressed bytes go to or come from a terminal; with
    /// -dc, copy an input that is not compressed
    #[arg(short, long)]
    pub force: bool,

    /// Keep the input (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove the input once its output is safely on disk; never with -c or -t, nor while a process
    /// has it open for writing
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

    /// The level of the last flag that names one. `command_line` fills this in.
    #[arg(skip)]
    pub level: Option<u32>,

    #[command(flatten)]
    pub decoding: Decoding,

    /// Write out input from a pipe once it has waited MS milliseconds, and close the frame before
    /// ending on SIGTERM, SIGINT or SIGHUP; SIGUSR1 reopens the output; 0 turns this off
    #[arg(long, value_name = "MS", conflicts_with = "grammar")]
    flush_timeout: Option<u32>,

    /// The newest format that may be written: 2 by default, 1 for release 0.1 to read, or 3 for
    /// genomes whose relatives lie far apart
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=3))]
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

    /// With -d, write only LENGTH bytes from offset START, to standard output or the file of -o;
    /// several ranges come in the order given
    #[arg(long = "range", value_name = "START:LENGTH", value_parser = parse_range)]
    #[arg(requires = "decompress", conflicts_with_all = ["action", "rm"])]
    pub ranges: Vec<ContentRange>,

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

/// The values of `--method`.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Method {
    /// Rules, copies, noise and numerals, each where it pays (the default)
    Auto,
    /// Plain Re-Pair
    Repair,
    /// Re-Pair with major and minor rules: Algorithm 1 of Naganuma et al.
    MinorRules,
}

/// The value of one `--range`, in bytes of the content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ContentRange {
    pub start: u64,
    pub length: u64,
}

/// What a run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Includes `--repack` and `--append`.
    Compress,
    /// Includes `--range`, `--follow` and `--recover`.
    Decompress,
    Test,
    List,
    Inspect,
    Train,
    Generate(Generated),
}

/// How much is printed on standard error: `-qq`, `-q`, the default, and `-v`.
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
        let to_stdout = self.stdout || !self.ranges.is_empty() || self.follow;
        self.output
            .as_deref()
            .or(self.append.as_deref())
            .or(to_stdout.then_some(Path::new(STANDARD)))
    }

    /// Opens an input of this action. One that should be compressed must not be a terminal.
    pub fn open_input<'a>(&self, path: &'a Path) -> Outcome<InputFile<'a>> {
        if self.takes_plain_input() {
            InputFile::open(path)
        } else {
            InputFile::open_compressed(path, self.force)
        }
    }

    /// Whether the inputs are uncompressed data.
    pub fn takes_plain_input(&self) -> bool {
        matches!(self.action(), Action::Compress | Action::Train) && !self.repack
    }

    /// The grammars and the reference that flags name. Nothing may replace or remove them.
    pub fn companions(&self) -> impl Iterator<Item = &PathBuf> {
        self.grammar.iter().chain(&self.decoding.shared).chain(&self.decoding.patch_from)
    }

    /// The level, or 0 for the library's default.
    pub fn level(&self) -> Outcome<u32> {
        self.level.map_or_else(|| Ok(number_in(LEVEL_VARIABLE)?.unwrap_or(0)), Ok)
    }

    /// The window of `--window` or `--long`, in bytes.
    pub fn window(&self) -> Option<u64> {
        self.window.or(self.long.map(|power| 1 << power.min(30)))
    }

    /// The timeout of `--flush-timeout`, unless it is 0 or the run does not compress.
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

fn parse_archive(path: PathBuf) -> Result<PathBuf, &'static str> {
    if is_standard(&path) { Err("name a file, or use -c") } else { Ok(path) }
}

fn parse_range(text: &str) -> Result<ContentRange, String> {
    let (start, length) = text.split_once(':').ok_or("write START:LENGTH, such as 64M:1000")?;
    Ok(ContentRange { start: parse_size(start)?, length: parse_size(length)? })
}
