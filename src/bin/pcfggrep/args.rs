//! The command line. The help, the man page and the completions all come from these definitions.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{ArgAction, CommandFactory, Parser, ValueEnum, ValueHint};

use crate::common::decoding::Decoding;
use crate::common::manual::Generated;

/// Lays the flags out by hand, so that they and the examples fit 80 columns by 24 lines.
const HELP: &str = include_str!("help.txt");

/// Search compressed files for lines that match a pattern
#[derive(Debug, Parser)]
#[command(name = "pcfggrep", version, override_help = HELP)]
#[command(args_override_self = true, disable_help_flag = true)]
pub struct Args {
    /// The PATTERN, unless -e or -f gives it, and then the inputs; - is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<OsString>,

    /// Patterns are fixed strings
    #[arg(short = 'F', long, overrides_with = "extended_regexp")]
    pub fixed_strings: bool,

    /// Patterns are regular expressions, as they are by default
    #[arg(short = 'E', long)]
    extended_regexp: bool,

    /// Search for PATTERN; may be repeated
    #[arg(short = 'e', long = "regexp", value_name = "PATTERN", allow_hyphen_values = true)]
    pub patterns: Vec<OsString>,

    /// Search for each line of FILE; may be repeated
    #[arg(short = 'f', long = "file", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub pattern_files: Vec<PathBuf>,

    /// Ignore the case of ASCII letters
    #[arg(short, long)]
    pub ignore_case: bool,

    /// Match whole words only
    #[arg(short, long)]
    pub word_regexp: bool,

    /// Match whole lines only
    #[arg(short = 'x', long)]
    pub line_regexp: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,

    /// Print line numbers
    #[arg(short = 'n', long)]
    pub line_number: bool,

    /// Print offsets in the decompressed content
    #[arg(short, long)]
    pub byte_offset: bool,

    /// Print only how many lines of each file are selected
    #[arg(short, long)]
    count: bool,

    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,

    /// Print only the names of files with no selected line
    #[arg(short = 'L', long)]
    files_without_match: bool,

    /// Stop reading a file after N selected lines
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,

    /// Print only the parts of lines that match
    #[arg(short, long)]
    pub only_matching: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    quiet: bool,

    /// Say nothing of files that cannot be opened
    #[arg(short = 's', long)]
    pub no_messages: bool,

    /// Never print a file's name before its lines
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    pub no_filename: bool,

    /// Always print a file's name before its lines
    #[arg(short = 'H', long)]
    pub with_filename: bool,

    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,

    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,

    /// Print N lines before and after each selected line
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,

    /// Search folders, without following the links in them; with no FILE, the current one
    #[arg(short, long)]
    pub recursive: bool,

    /// Colour the output: on a terminal (auto, the default), always or never
    #[arg(long, alias = "colour", value_name = "WHEN", value_enum, default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(hide_default_value = true, hide_possible_values = true)]
    pub color: When,

    #[command(flatten)]
    pub decoding: Decoding,

    /// As grep's, and always in force: all content is text
    #[arg(short = 'a', long, hide = true)]
    text: bool,

    /// As grep's, and always in force: output never waits for input
    #[arg(long, hide = true)]
    line_buffered: bool,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    /// Print the man page or a shell's completions
    #[arg(long, value_enum, value_name = "WHAT", hide = true)]
    pub generate: Option<Generated>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    Auto,
    Always,
    Never,
}

/// What is printed for a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    NameIfFound,
    NameIfNotFound,
    Nothing,
}

impl Args {
    pub fn read() -> Result<Args, clap::Error> {
        let mut args = Args::try_parse()?;
        if args.patterns.is_empty() && args.pattern_files.is_empty() && args.generate.is_none() {
            if args.files.is_empty() {
                let kind = ErrorKind::MissingRequiredArgument;
                return Err(Args::command().error(kind, "no PATTERN was given"));
            }
            args.patterns.push(args.files.remove(0));
        }
        Ok(args)
    }

    pub fn report(&self) -> Report {
        match *self {
            Args { quiet: true, .. } => Report::Nothing,
            Args { files_with_matches: true, .. } => Report::NameIfFound,
            Args { files_without_match: true, .. } => Report::NameIfNotFound,
            Args { count: true, .. } => Report::Count,
            _ => Report::Lines,
        }
    }

    /// The selected lines after which a file needs no more reading.
    pub fn enough(&self) -> u64 {
        let needed =
            if matches!(self.report(), Report::Lines | Report::Count) { u64::MAX } else { 1 };
        self.max_count.unwrap_or(needed).min(needed)
    }

    /// The lines of context before and after, if groups of lines are printed.
    pub fn context(&self) -> Option<(u64, u64)> {
        let (before, after) = (self.before_context, self.after_context);
        let (before, after) = (before.or(self.context), after.or(self.context));
        let is_asked = self.report() == Report::Lines && before.or(after).is_some();
        is_asked.then_some((before.unwrap_or(0), after.unwrap_or(0)))
    }
}
