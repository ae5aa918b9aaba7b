//! The command line. The help, the man page and the completions all come from these definitions.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser, ValueEnum, ValueHint};

use crate::failure::STANDARD;
use crate::units::parse_size;

const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// Lays the flags out by hand, so that they and the examples fit 80 columns by 24 lines.
const HELP: &str = include_str!("help.txt");

/// Compress data that repeats almost exactly
#[derive(Debug, Parser)]
#[command(name = "pcfg", version, override_help = HELP, args_override_self = true)]
pub struct Args {
    /// The inputs; with none, or for -, standard input
    #[arg(value_name = "FILE", default_value = STANDARD, hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Decompress FILE.pcfg into FILE
    #[arg(short, long)]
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
    #[arg(long, group = "action", requires = "output", conflicts_with_all = ["decompress", "shared"])]
    train: bool,

    /// Write to standard output
    #[arg(short = 'c', long, overrides_with = "output")]
    stdout: bool,

    /// Write to FILE; the outputs of several inputs are joined
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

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

    /// The last of -1 to -9, or 0 for the default.
    #[arg(skip)]
    pub level: u32,

    /// Use N threads, or every core for 0; the output does not depend on it
    #[arg(short = 'T', long, value_name = "N", default_value_t = 1)]
    pub threads: usize,

    /// How to find the grammar
    #[arg(long, value_enum, conflicts_with = "grammar")]
    pub method: Option<Method>,

    /// Derive the input from the grammar written in FILE, and store both as one block; with
    /// --train, learn its weights
    #[arg(long, value_name = "FILE")]
    pub grammar: Option<PathBuf>,

    /// Compress or decompress under a shared grammar made by --train
    #[arg(short = 'D', long, value_name = "SHARED", value_hint = ValueHint::FilePath)]
    pub shared: Option<PathBuf>,

    /// With --train, the largest shared grammar to write
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "train")]
    pub max_shared: Option<u64>,

    /// Write blocks that need only the first, and an index of them, so that --range is quick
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
    pub window: Option<u64>,

    /// Refuse a file that needs more memory than SIZE
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,

    /// Refuse a file that decompresses to more than SIZE
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_output: Option<u64>,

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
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
    pub fn read(words: Vec<OsString>) -> Result<Self, clap::Error> {
        if let Some(word) = words.iter().take_while(|word| *word != "--").find(|w| is_long_level(w))
        {
            let message = format!("there is no level {}; use -1 to -9", word.display());
            return Err(command().error(ErrorKind::InvalidValue, message));
        }
        let mut matches = command().try_get_matches_from(words)?;
        let given = (1..).zip(LEVELS).filter(|(_, flag)| matches.get_flag(flag));
        let level =
            given.max_by_key(|(_, flag)| matches.index_of(flag)).map_or(0, |(level, _)| level);
        Ok(Self { level, ..Self::from_arg_matches_mut(&mut matches)? })
    }

    pub fn action(&self) -> Action {
        match *self {
            Self { generate: Some(what), .. } => Action::Generate(what),
            Self { train: true, .. } => Action::Train,
            Self { inspect: true, .. } => Action::Inspect,
            Self { list: true, .. } => Action::List,
            Self { test: true, .. } => Action::Test,
            Self { decompress: true, .. } => Action::Decompress,
            _ => Action::Compress,
        }
    }

    /// The output that all inputs share, if they do not each have their own. A range goes to
    /// standard output, because a part of a file must not take the name of the whole.
    pub fn common_output(&self) -> Option<&Path> {
        let to_stdout = self.stdout || self.range.is_some();
        self.output.as_deref().or(to_stdout.then_some(Path::new(STANDARD)))
    }

    pub fn grammar_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.grammar.iter().chain(&self.shared)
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

/// The flags of [`Args`], and the levels.
pub fn command() -> clap::Command {
    let level = |(digit, id)| Arg::new(id).short(digit).action(ArgAction::SetTrue).hide(true);
    // Clap's own flag would promise that `--help` says more than `-h`.
    let help = Arg::new("help").short('h').long("help").action(ArgAction::Help).help("Print help");
    Args::command().disable_help_flag(true).arg(help).args(('1'..).zip(LEVELS).map(level))
}

/// Short flags combine, so zstd's `-12` would be read as `-1 -2`.
fn is_long_level(word: &OsString) -> bool {
    let flags = word.as_encoded_bytes().strip_prefix(b"-").unwrap_or_default();
    let before_value = flags.split(|flag| b"-oTD".contains(flag)).next().unwrap_or_default();
    before_value.windows(2).any(|pair| pair.iter().all(u8::is_ascii_digit))
}

fn parse_range(text: &str) -> Result<Range, String> {
    let (start, length) = text.split_once(':').ok_or("write START:LENGTH, such as 64M:1000")?;
    Ok(Range { start: parse_size(start)?, length: parse_size(length)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Result<Args, clap::Error> {
        Args::read(["pcfg"].into_iter().chain(line.split(' ')).map(OsString::from).collect())
    }

    #[test]
    fn the_last_of_opposed_flags_wins() {
        assert_eq!(read("-9 -c1").unwrap().level, 1);
        assert_eq!(read("-1 -9 -1 -3").unwrap().level, 3);
        assert_eq!(read("-T12").unwrap().level, 0);
        assert!(read("-k --rm").unwrap().rm && !read("--rm -k").unwrap().rm);
        assert_eq!(read("-c -o x").unwrap().common_output(), Some(Path::new("x")));
        assert_eq!(read("-o x -c").unwrap().common_output(), Some(Path::new("-")));
        assert_eq!(read("-dt").unwrap().action(), Action::Test);
    }

    #[test]
    fn senseless_lines_are_refused() {
        for line in [
            "-19",
            "-c12",
            "-0",
            "-tl",
            "--train a",
            "--range 0:1",
            "-d --range 5",
            "-d --rm --range 0:1",
            "--max-shared 1K",
            "--window lots",
            "--method repair --grammar g",
        ] {
            assert!(read(line).is_err(), "{line}");
        }
        assert_eq!(read("-- -19").unwrap().files, [Path::new("-19")]);
    }

    #[test]
    fn the_help_fits_a_screen_and_it_and_the_docs_name_every_flag() {
        assert!(HELP.lines().count() < 24 && HELP.lines().all(|line| line.len() < 80));
        let docs = include_str!("../../../docs/command.md");
        for flag in command().get_arguments().filter(|flag| !flag.is_hide_set()) {
            let Some(long) = flag.get_long().map(|long| format!("--{long}")) else { continue };
            let shortest = flag.get_short().map_or(long.clone(), |short| format!(" -{short} "));
            assert!(HELP.contains(&shortest), "{shortest}");
            assert!(docs.contains(&long), "{long}");
        }
    }
}
