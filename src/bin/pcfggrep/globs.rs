//! Chooses files and folders by name, as grep's `--include`, `--exclude` and `--exclude-dir` do.

use std::ffi::OsString;
use std::path::Path;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use crate::args::{Args, NameRule};
use crate::common::escape::Escaped;
use crate::common::failure::{Failure, Outcome};
use crate::common::input::InputFile;
use crate::pattern::bracket::{self, Host, push_literal};

/// A shell's pattern. As in grep, its wildcards match `/` too, and it matches a path if it matches
/// the whole path or any part of it that follows a `/`.
struct Glob(Regex);

impl Glob {
    fn new(glob: &[u8]) -> Outcome<Glob> {
        let mut regex = String::from("(?:^|/)");
        let mut rest = glob;
        while let Some(&byte) = rest.split_off_first() {
            let mut after_brackets = rest;
            let class = (byte == b'[').then(|| bracket::translate(&mut after_brackets, Host::Glob));
            match (byte, class) {
                (_, Some(Ok(class))) => {
                    regex += &class;
                    rest = after_brackets;
                }
                (b'*', _) => regex += ".*",
                (b'?', _) => regex += ".",
                (b'\\', _) => push_literal(&mut regex, *rest.split_off_first().unwrap_or(&byte)),
                _ => push_literal(&mut regex, byte),
            }
        }
        let syntax = syntax::Config::new().unicode(false).utf8(false).dot_matches_new_line(true);
        let regex = Regex::builder().syntax(syntax).build(&(regex + "$"));
        let subject = format!("the glob '{}' cannot be used", Escaped(glob));
        regex.map(Glob).map_err(|error| Failure::new(subject, error))
    }

    fn matches(&self, path: &[u8]) -> bool {
        self.0.is_match(path)
    }
}

/// One glob for files, and what a match of it means.
struct FileRule {
    glob: Glob,
    includes: bool,
}

pub struct NameFilter {
    /// In the order of the command line.
    file_rules: Vec<FileRule>,
    excluded_folders: Vec<Glob>,
}

impl NameFilter {
    pub fn new(args: &Args) -> Outcome<NameFilter> {
        let mut file_rules = Vec::new();
        let mut add = |glob: &[u8], includes| {
            Glob::new(glob).map(|glob| file_rules.push(FileRule { glob, includes }))
        };
        for rule in &args.name_rules {
            match rule {
                NameRule::Include(glob) => add(glob.as_encoded_bytes(), true)?,
                NameRule::Exclude(glob) => add(glob.as_encoded_bytes(), false)?,
                NameRule::ExcludeFrom(path) => {
                    let text = InputFile::open(Path::new(path))?.read_all()?;
                    let globs = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
                    globs.filter(|glob| !glob.is_empty()).try_for_each(|glob| add(glob, false))?;
                }
            }
        }
        let folder = |glob: &OsString| Glob::new(without_end_slashes(glob.as_encoded_bytes()));
        let excluded_folders = args.exclude_dir.iter().map(folder).collect::<Outcome<_>>()?;
        Ok(NameFilter { file_rules, excluded_folders })
    }

    /// The last glob that matches decides. If none does, a file is searched unless the first glob
    /// is an `--include`.
    pub fn admits_file(&self, name: &[u8]) -> bool {
        let by_default = self.file_rules.first().is_none_or(|first| !first.includes);
        self.verdict(name).unwrap_or(by_default)
    }

    /// Whether to open a file that may be an archive. An `--include` is then meant for its members.
    pub fn admits_archive(&self, name: &[u8]) -> bool {
        self.verdict(name).unwrap_or(true)
    }

    pub fn admits_folder(&self, name: &[u8]) -> bool {
        !self.excluded_folders.iter().any(|glob| glob.matches(without_end_slashes(name)))
    }

    fn verdict(&self, name: &[u8]) -> Option<bool> {
        self.file_rules.iter().rfind(|rule| rule.glob.matches(name)).map(|rule| rule.includes)
    }
}

fn without_end_slashes(mut name: &[u8]) -> &[u8] {
    while let [rest @ .., b'/'] = name
        && !rest.is_empty()
    {
        name = rest;
    }
    name
}
