//! Reads the command line as grep does, where clap alone would not.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgMatches, Command, CommandFactory, FromArgMatches};

use crate::args::{Args, NameRule};

/// Flags of grep's that pcfggrep lacks, and what to do instead. Without this table they would draw
/// a tip for a flag that is spelt alike and means something else.
const LACKING: [(&str, &str); 3] = [
    ("-P --perl-regexp", "leave it out: the default syntax is Perl's, less look-around"),
    ("-z --null-data", "lines always end at a line feed"),
    ("--binary-files", "all content is text, unless -I is given"),
];

/// `words` begins with the name by which the command was called.
pub fn read(words: impl Iterator<Item = OsString>) -> Result<Args, clap::Error> {
    let mut command = Args::command();
    let words = respell(words, &command);
    let matches = command.try_get_matches_from_mut(words).map_err(explain_lacking_flag)?;
    let mut args = Args::from_arg_matches(&matches)?;
    args.name_rules = name_rules(&matches);
    if args.patterns.is_empty() && args.pattern_files.is_empty() && args.generate.is_none() {
        if args.files.is_empty() {
            return Err(command.error(ErrorKind::MissingRequiredArgument, "no PATTERN was given"));
        }
        args.patterns.push(args.files.remove(0));
    }
    Ok(args)
}

/// Rewrites the groups of short flags in `words`. Values and file names stay as they are.
fn respell(mut words: impl Iterator<Item = OsString>, command: &Command) -> Vec<OsString> {
    let mut respelt = Vec::from_iter(words.next());
    while let Some(word) = words.next() {
        let is_value_next = match word.as_encoded_bytes() {
            b"--" => {
                respelt.push(word);
                respelt.extend(words);
                break;
            }
            [b'-', b'-', name @ ..] => {
                let is_named = |flag: &Arg| {
                    let mut names =
                        flag.get_all_aliases().into_iter().flatten().chain(flag.get_long());
                    names.any(|long| long.as_bytes() == name)
                };
                let is_value_next = takes_value(command, is_named);
                respelt.push(word);
                is_value_next
            }
            [b'-', _, ..] => respell_short_flags(&word, command, &mut respelt),
            _ => {
                respelt.push(word);
                false
            }
        };
        if is_value_next {
            respelt.extend(words.next());
        }
    }
    respelt
}

/// Adds each flag of a group such as `-n5e=1` as a word of its own, and tells whether the next word
/// is a value. Digits are a number of lines of context. The value of `-e` keeps a leading `=`.
fn respell_short_flags(group: &OsString, command: &Command, respelt: &mut Vec<OsString>) -> bool {
    let mut rest = &group.as_encoded_bytes()[1..];
    while let Some((&letter, after)) = rest.split_first() {
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits > 0 {
            respelt.push(format!("--context={}", rest[..digits].escape_ascii()).into());
            rest = &rest[digits..];
            continue;
        }
        if !letter.is_ascii_alphabetic() {
            // No flag has this name, and clap will say so.
            respelt.push(group.clone());
            return false;
        }
        let letter = char::from(letter);
        let is_named = |flag: &Arg| {
            let aliases = flag.get_all_short_aliases().unwrap_or_default();
            flag.get_short() == Some(letter) || aliases.contains(&letter)
        };
        let mut word = OsString::from(format!("-{letter}"));
        if takes_value(command, is_named) {
            // Clap drops one `=` before an attached value. Release 0.2 took `-m=1`, so only the
            // flags whose values are free text get another.
            if matches!(letter, 'e' | 'f') && after.starts_with(b"=") {
                word.push("=");
            }
            word.push(suffix(group, after.len()));
            respelt.push(word);
            return after.is_empty();
        }
        respelt.push(word);
        rest = after;
    }
    false
}

/// The last `len` bytes of `word`, which follow an ASCII character.
#[cfg(unix)]
fn suffix(word: &OsString, len: usize) -> OsString {
    use std::os::unix::ffi::OsStringExt;
    OsString::from_vec(word.as_encoded_bytes()[word.len() - len..].to_vec())
}

#[cfg(not(unix))]
fn suffix(word: &OsString, len: usize) -> OsString {
    String::from_utf8_lossy(&word.as_encoded_bytes()[word.len() - len..]).into_owned().into()
}

/// Whether the flag that `is_named` picks takes its value from the next word.
fn takes_value(command: &Command, is_named: impl Fn(&Arg) -> bool) -> bool {
    let flag = command.get_arguments().find(|flag| is_named(flag));
    flag.is_some_and(|flag| flag.get_action().takes_values() && !flag.is_require_equals_set())
}

fn name_rules(matches: &ArgMatches) -> Vec<NameRule> {
    let uses = |id: &str, rule: fn(OsString) -> NameRule| {
        let values = matches.get_many::<OsString>(id).into_iter().flatten();
        matches.indices_of(id).into_iter().flatten().zip(values.cloned().map(rule))
    };
    let mut rules: Vec<_> = uses("include", NameRule::Include)
        .chain(uses("exclude", NameRule::Exclude))
        .chain(uses("exclude_from", NameRule::ExcludeFrom))
        .collect();
    rules.sort_by_key(|(position, _)| *position);
    rules.into_iter().map(|(_, rule)| rule).collect()
}

fn explain_lacking_flag(mistake: clap::Error) -> clap::Error {
    let word = mistake.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let flag = word.split('=').next().unwrap_or_default();
    match LACKING.iter().find(|(flags, _)| flags.split(' ').any(|lacking| lacking == flag)) {
        Some((_, remedy)) => clap::Error::raw(
            ErrorKind::UnknownArgument,
            format!("{flag} is a flag of grep's that pcfggrep does not have; {remedy}\n"),
        ),
        None => mistake,
    }
}
