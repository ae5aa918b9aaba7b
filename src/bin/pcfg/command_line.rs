//! Parses the command line. On top of clap, this handles what people type out of habit from gzip,
//! xz and zstd: levels as short flags, the name `pcfgcat`, and flags that pcfg does not have.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, CommandFactory, FromArgMatches};

use crate::args::Args;
use crate::common::escape::Escaped;

/// The ids that clap knows the flags `-1` to `-9` by.
const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// Flags of another compressor that pcfg does not have.
struct ForeignFlags {
    tool: &'static str,
    /// The flags, separated by spaces.
    flags: &'static str,
    /// What to do instead.
    remedy: &'static str,
}

const fn flags_of(tool: &'static str, flags: &'static str, remedy: &'static str) -> ForeignFlags {
    ForeignFlags { tool, flags, remedy }
}

/// Without this table, clap would suggest a flag that is spelt alike and means something else.
const FOREIGN_FLAGS: [ForeignFlags; 10] = [
    flags_of("zstd", "--ultra --max", "-9 is the highest level"),
    flags_of("xz", "-e --extreme", "-9 is the highest level"),
    flags_of("zstd", "--single-thread", "use -T1"),
    flags_of(
        "zstd",
        "-C --check --no-check",
        "every block has a checksum, which is always checked",
    ),
    flags_of("zstd", "--sparse --no-sparse", "a regular file gets holes, and a pipe gets zeros"),
    flags_of("zstd", "--output-dir-flat", "--output-dir mirrors the tree"),
    flags_of("zstd", "--filelist", "use xargs"),
    flags_of("zstd", "--maxdict --train-cover --train-fastcover --train-legacy", "see --train"),
    flags_of(
        "zstd",
        "-b -B --rsyncable --adapt --zstd --dictID --no-dictID --size-hint --stream-size \
         --content-size --no-content-size --pass-through --no-pass-through --asyncio --no-asyncio \
         --auto-threads --compress-literals --no-compress-literals --row-match-finder \
         --no-row-match-finder --target-compressed-block-size --mmap-dict --no-mmap-dict --trace",
        "leave it out",
    ),
    flags_of(
        "gzip",
        "-n -N -S --name --no-name --suffix",
        "no name is stored, and -o names the output",
    ),
];

/// Parses the command line. `words` begins with the name by which the command was called.
pub fn read(mut words: Vec<OsString>) -> Result<Args, clap::Error> {
    let name = words.first().and_then(|path| Path::new(path).file_stem());
    if name.is_some_and(|name| name.eq_ignore_ascii_case("pcfgcat")) {
        words.insert(1, "-dcf".into());
    }
    let matches = command().try_get_matches_from(&words);
    let foreign_flag = matches.as_ref().err().and_then(explain_foreign_flag);
    if let Some(message) = foreign_flag.or_else(|| explain_bad_level(&words)) {
        return Err(clap::Error::raw(ErrorKind::UnknownArgument, message + "\n"));
    }
    let mut matches = matches?;
    let level = last_level(&matches);
    let mut args = Args::from_arg_matches_mut(&mut matches)?;
    args.level = level;
    if args.follow && args.files.len() > 1 {
        return Err(clap::Error::raw(ErrorKind::TooManyValues, "--follow takes one file\n"));
    }
    Ok(args)
}

/// The definition of the command: the flags of [`Args`], and those for the levels.
pub fn command() -> clap::Command {
    let level = |(digit, id)| Arg::new(id).short(digit).action(ArgAction::SetTrue).hide(true);
    let best = Arg::new("best").long("best").action(ArgAction::SetTrue).help("The same as -9");
    let fast = (Arg::new("fast").long("fast").help("The same as -1, whatever N is"))
        .value_name("N")
        .num_args(0..=1)
        .require_equals(true)
        .default_missing_value("1");
    // Clap's own flag would promise that `--help` says more than `-h`.
    let help = Arg::new("help").short('h').long("help").action(ArgAction::Help).help("Print help");
    let levels = ('1'..).zip(LEVELS).map(level);
    Args::command().disable_help_flag(true).args([fast, best, help]).args(levels)
}

/// The level that the last level flag on the command line names.
fn last_level(matches: &ArgMatches) -> Option<u32> {
    let is_given = |id| matches.value_source(id) == Some(clap::parser::ValueSource::CommandLine);
    let flags = (1..).zip(LEVELS).chain([(1, "fast"), (9, "best")]);
    let last = flags.filter(|(_, id)| is_given(id)).max_by_key(|(_, id)| matches.index_of(id));
    last.map(|(level, _)| level)
}

/// A better message than `mistake`, if it is about one of [`FOREIGN_FLAGS`].
fn explain_foreign_flag(mistake: &clap::Error) -> Option<String> {
    let word = mistake.get(ContextKind::InvalidArg)?.to_string();
    let flag = word.split('=').next()?;
    let ForeignFlags { tool, remedy, .. } =
        FOREIGN_FLAGS.iter().find(|row| row.flags.split(' ').any(|it| it == flag))?;
    Some(format!("{flag} is a flag of {tool}'s that pcfg does not have; {remedy}"))
}

/// A message if `words` name a level outside 1 to 9. Short flags combine, so clap would accept
/// zstd's `-12` as `-1 -2`.
fn explain_bad_level(words: &[OsString]) -> Option<String> {
    const FLAGS_WITH_VALUES: &[u8] = b"oTDM";
    let is_bad = |word: &&OsString| {
        let flags = word.as_encoded_bytes().strip_prefix(b"-").unwrap_or_default();
        // A second dash begins a long flag, which may hold any digits.
        let ends_flags = |flag: &u8| *flag == b'-' || FLAGS_WITH_VALUES.contains(flag);
        let short_flags = flags.split(ends_flags).next().unwrap_or_default();
        let has_two_digits = short_flags.windows(2).any(|two| two.iter().all(u8::is_ascii_digit));
        has_two_digits || short_flags.contains(&b'0')
    };
    let word = words.iter().skip(1).take_while(|word| *word != "--").find(is_bad)?;
    Some(format!("there is no level {}; use -1 to -9", Escaped(word.as_encoded_bytes())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::args::{Action, HELP};

    fn read(line: &str) -> Result<Args, clap::Error> {
        super::read(["pcfg"].into_iter().chain(line.split(' ')).map(OsString::from).collect())
    }

    #[test]
    fn the_last_of_opposed_flags_wins() {
        assert_eq!(read("-9 -c1").unwrap().level, Some(1));
        assert_eq!(read("-1 -9 -1 -3").unwrap().level, Some(3));
        assert_eq!(read("-T12").unwrap().level, None);
        assert_eq!(read("--fast -3 --best").unwrap().level, Some(9));
        assert_eq!(read("--best --fast=5").unwrap().level, Some(1));
        assert_eq!(read("-dz").unwrap().action(), Action::Compress);
        assert_eq!(read("-z --uncompress").unwrap().action(), Action::Decompress);
        assert_eq!(read("--window 1M --long=31").unwrap().window(), Some(1 << 30));
        assert_eq!(read("--long --window 1M").unwrap().window(), Some(1 << 20));
        assert_eq!(read("-M100M").unwrap().decoding.max_memory, Some(100 << 20));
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
            "-c --output-dir d",
            "--train a",
            "--range 0:1",
            "-d --range 5",
            "-d --rm --range 0:1",
            "--follow a",
            "-d --follow a b",
            "-d --repack a",
            "--append - a",
            "--append x -c a",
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
