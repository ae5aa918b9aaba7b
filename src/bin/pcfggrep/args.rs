//! The flags. The parser, the man page and the completions all come from these definitions.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Parser, ValueEnum, ValueHint};

use crate::common::decoding::Decoding;
use crate::common::manual::Generated;

/// The help is laid out by hand, so that it fits 80 columns by 24 lines.
const HELP: &str = include_str!("help.txt");

/// The flags that are about lines, and so mean nothing to `--sequence`.
const LINE_FLAGS: [&str; 10] = [
    "extended_regexp",
    "basic_regexp",
    "word_regexp",
    "line_regexp",
    "invert_match",
    "line_number",
    "byte_offset",
    "after_context",
    "before_context",
    "context",
];

/// Search compressed files for lines that match a pattern
#[derive(Debug, Parser)]
#[command(name = "pcfggrep", version, override_help = HELP)]
#[command(args_override_self = true, disable_help_flag = true)]
pub struct Args {
    /// The PATTERN, unless -e or -f gives it, and then the inputs; - is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<OsString>,

    /// Patterns are fixed strings
    #[arg(short = 'F', long, overrides_with_all = ["extended_regexp", "basic_regexp"])]
    fixed_strings: bool,

    /// Patterns have ripgrep's syntax, as by default; warn of brackets that POSIX reads otherwise
    #[arg(short = 'E', long, overrides_with = "basic_regexp")]
    extended_regexp: bool,

    /// Patterns are POSIX basic regular expressions, as they are by default in grep
    #[arg(short = 'G', long)]
    basic_regexp: bool,

    /// Patterns are DNA: search FASTA records across line ends and on both strands, and print BED
    #[arg(long, conflicts_with_all = LINE_FLAGS)]
    pub sequence: bool,

    /// Search for PATTERN; may be repeated
    #[arg(short = 'e', long = "regexp", value_name = "PATTERN", allow_hyphen_values = true)]
    pub patterns: Vec<OsString>,

    /// Search for each line of FILE; may be repeated
    #[arg(short = 'f', long = "file", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub pattern_files: Vec<PathBuf>,

    /// Ignore the case of ASCII letters
    #[arg(short, short_alias = 'y', long, overrides_with = "no_ignore_case")]
    pub ignore_case: bool,

    /// Undo an earlier -i
    #[arg(long)]
    no_ignore_case: bool,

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

    /// Say nothing of files that cannot be opened, and give no hints
    #[arg(short = 's', long)]
    pub no_messages: bool,

    /// Never print a file's name before its lines
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    pub no_filename: bool,

    /// Always print a file's name before its lines
    #[arg(short = 'H', long)]
    pub with_filename: bool,

    /// Follow a file's name with a zero byte, in place of a colon or a line feed
    #[arg(short = 'Z', long)]
    pub null: bool,

    /// Print standard input's name as LABEL
    #[arg(long, value_name = "LABEL")]
    pub label: Option<OsString>,

    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,

    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,

    /// Print N lines before and after each selected line; -N says the same
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,

    /// Print TEXT between groups of lines, in place of --
    #[arg(long, value_name = "TEXT", overrides_with = "no_group_separator")]
    group_separator: Option<OsString>,

    /// Print nothing between groups of lines
    #[arg(long)]
    no_group_separator: bool,

    /// Search folders, without following the links in them; with no FILE, the current one
    #[arg(short, long)]
    recursive: bool,

    /// As -r, but follow all links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,

    /// What to do with a folder that is named: read (an error, the default), skip or recurse
    #[arg(short, long, value_name = "ACTION", value_enum, hide_possible_values = true)]
    pub directories: Option<FolderAction>,

    /// Search only files whose names match GLOB; may be repeated
    #[arg(long, value_name = "GLOB")]
    include: Vec<OsString>,

    /// Skip files whose names match GLOB; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,

    /// Skip files whose names match a glob in FILE; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    exclude_from: Vec<OsString>,

    /// Skip folders whose names match GLOB; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub exclude_dir: Vec<OsString>,

    /// The values of --include, --exclude and --exclude-from, in the order of the command line.
    #[arg(skip)]
    pub name_rules: Vec<NameRule>,

    /// Select nothing in content that has a zero byte among its first 512
    #[arg(short = 'I', overrides_with = "text")]
    pub skips_binary: bool,

    /// Search each member of a tar archive as a file of its own, named ARCHIVE{MEMBER}
    #[arg(long)]
    pub members: bool,

    /// Go on after damage or an unfinished frame, and print counts too; the status is then 2
    #[arg(long, conflicts_with_all = ["members", "sequence"])]
    pub recover: bool,

    /// Colour the output: on a terminal (auto, the default), always or never
    #[arg(long, alias = "colour", value_name = "WHEN", value_enum, default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(hide_default_value = true, hide_possible_values = true)]
    pub color: ColourChoice,

    #[command(flatten)]
    pub decoding: Decoding,

    /// As grep's, and the default: all content is text
    #[arg(short = 'a', long, hide = true)]
    text: bool,

    /// As grep's, and always in force: output never waits for input
    #[arg(long, hide = true)]
    line_buffered: bool,

    /// As grep's, and always in force: a carriage return is part of its line
    #[arg(short = 'U', long, hide = true)]
    binary: bool,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    /// Print the man page or a shell's completions
    #[arg(long, value_enum, value_name = "WHAT", hide = true)]
    pub generate: Option<Generated>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ColourChoice {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum FolderAction {
    Read,
    Skip,
    Recurse,
}

/// One use of a flag that chooses files by name.
#[derive(Clone, Debug)]
pub enum NameRule {
    Include(OsString),
    Exclude(OsString),
    /// The path of a file that has a glob on each line.
    ExcludeFrom(OsString),
}

/// The language in which the patterns are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Ripgrep's syntax. With no flag, the user may have expected grep's basic syntax.
    Unstated,
    /// Ripgrep's syntax under `-E`, where the user may have expected POSIX's extended syntax.
    Extended,
    Basic,
    Fixed,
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

/// The numbers of lines that are printed around each selected line.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContextLines {
    pub before: u64,
    pub after: u64,
}

impl Args {
    pub fn dialect(&self) -> Dialect {
        match *self {
            Args { fixed_strings: true, .. } => Dialect::Fixed,
            Args { basic_regexp: true, .. } => Dialect::Basic,
            Args { extended_regexp: true, .. } => Dialect::Extended,
            _ => Dialect::Unstated,
        }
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

    /// The number of selected lines after which a file needs no more reading.
    pub fn enough(&self) -> u64 {
        let needed =
            if matches!(self.report(), Report::Lines | Report::Count) { u64::MAX } else { 1 };
        self.max_count.unwrap_or(needed).min(needed)
    }

    /// `None` unless lines are printed in groups, which `-C0` asks for too.
    pub fn context(&self) -> Option<ContextLines> {
        let before = self.before_context.or(self.context);
        let after = self.after_context.or(self.context);
        let is_asked = self.report() == Report::Lines && before.or(after).is_some();
        is_asked.then_some(ContextLines { before: before.unwrap_or(0), after: after.unwrap_or(0) })
    }

    /// The line that is printed between groups of lines, if any.
    pub fn group_separator(&self) -> Option<&[u8]> {
        let given = self.group_separator.as_ref().map(|text| text.as_encoded_bytes());
        (!self.no_group_separator).then_some(given.unwrap_or(b"--"))
    }

    pub fn is_recursive(&self) -> bool {
        self.recursive
            || self.dereference_recursive
            || self.directories == Some(FolderAction::Recurse)
    }
}
