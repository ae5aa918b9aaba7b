//! Decides which files are the inputs: walks folders for `-r`, and leaves out the files that the
//! action has no use for. `-v` names each file that is left out, with the reason.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::args::{Args, Verbosity};
use crate::common::failure::{Cause, Failure, Name};
use crate::common::foreign::ForeignFormat;
use crate::common::input::{InputFile, is_standard, stats_of};
use crate::common::platform::Stat;
use crate::report::Report;
use crate::{names, output, repack};

/// The inputs of the run, in order. All are found before any is converted, so that no new output
/// is taken for an input.
pub fn select_inputs(args: &Args, report: &Report) -> Vec<PathBuf> {
    let named_by_flags = stats_of(args.companions().chain(&args.append));
    let mut selection = Selection { args, report, named_by_flags, files: Vec::new() };
    for path in &args.files {
        if args.recursive && !is_standard(path) && path.is_dir() {
            selection.add_folder(path);
        } else {
            selection.add(path.clone(), selection.objection_to_named(path));
        }
    }
    selection.files
}

/// The inputs that have been found so far.
struct Selection<'a> {
    args: &'a Args,
    report: &'a Report,
    /// The grammars, the reference and the archive of `--append`.
    named_by_flags: Vec<Stat>,
    files: Vec<PathBuf>,
}

impl Selection<'_> {
    /// Adds `path`, unless there is an `objection` to it.
    fn add(&mut self, path: PathBuf, objection: Option<&str>) {
        match objection {
            None => self.files.push(path),
            Some(reason) => {
                let name = Name::input(&path);
                self.report.say(Verbosity::Verbose, format_args!("{name}: passed over: {reason}"));
            }
        }
    }

    fn add_folder(&mut self, folder: &Path) {
        for entry in WalkDir::new(folder).sort_by_file_name() {
            let Some(entry) = self.report.check(entry.map_err(walk_failure)) else { continue };
            if entry.file_type().is_dir() || entry.depth() == 0 {
                continue;
            }
            if output::is_unfinished(entry.path()) {
                let name = Name::input(entry.path());
                self.report.warn(format_args!("{name}: passed over: it is an unfinished output"));
                continue;
            }
            let objection = if entry.file_type().is_file() {
                self.objection_to_found(entry.path())
            } else {
                Some("it is not a regular file")
            };
            self.add(entry.into_path(), objection);
        }
    }

    /// Why a file on the command line is not an input, if it is not.
    fn objection_to_named(&self, path: &Path) -> Option<&'static str> {
        let may_object = self.args.recursive || self.args.exclude_compressed;
        if !may_object || !self.args.takes_plain_input() || is_standard(path) || !path.is_file() {
            None
        } else if self.args.recursive {
            // A shell's `*` also names the outputs of the last run.
            self.objection_to_found(path)
        } else {
            is_compressed(path).then_some("it is compressed")
        }
    }

    /// Why a regular file in a folder is not an input, if it is not.
    fn objection_to_found(&self, path: &Path) -> Option<&'static str> {
        let is_named_by_flag = || {
            let is_at_path = |file| Stat::at(path).is_ok_and(|stat| stat.is_same_file(file));
            self.named_by_flags.iter().any(is_at_path)
        };
        let has_pcfg_name = names::has_pcfg_extension(path);
        if self.args.takes_plain_input() {
            if has_pcfg_name {
                return Some("it is named FILE.pcfg");
            } else if self.args.exclude_compressed && is_compressed(path) {
                return Some("it is compressed");
            }
        } else if self.args.repack {
            // By name, because formats such as BAM and SVGZ are gzip inside and must stay as they are.
            if !has_pcfg_name && names::without_foreign_extension(path).is_none() {
                return Some("it is not named as a compressed file");
            }
        } else if !has_pcfg_name {
            return Some("it is not named FILE.pcfg");
        }
        is_named_by_flag().then_some("a flag names it")
    }
}

/// Whether the regular file at `path` is compressed, by its name or else by its first bytes.
fn is_compressed(path: &Path) -> bool {
    let is_signature = |start: Vec<u8>| {
        ForeignFormat::of(&start).is_some() || start.starts_with(&repack::frame_magic())
    };
    names::has_compressed_extension(path)
        || InputFile::open(path).and_then(|file| file.read_signature()).is_ok_and(is_signature)
}

fn walk_failure(error: walkdir::Error) -> Failure {
    let path = error.path().map(Path::to_owned).unwrap_or_default();
    let cause = error.into_io_error().unwrap_or_else(|| io::Error::other("is inside itself"));
    cause.about(Name::input(&path))
}
