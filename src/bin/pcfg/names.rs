//! Which files are the inputs, and what their outputs are called.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;

use crate::args::{Action, Args};
use crate::common::failure::{About, Cause, Failure, Name, Outcome};
use crate::common::platform::{self, Stat};
use crate::common::source::{self, Source, is_standard};
use crate::destination;
use crate::report::Report;

const EXTENSION: &str = "pcfg";

/// The files that were named, and with `-r` those in the folders that were. All are found before
/// any is worked on, so that no output is taken for an input.
pub fn inputs(args: &Args, report: &Report) -> Vec<PathBuf> {
    if !args.recursive {
        return args.files.clone();
    }
    let companions = source::stats_of(args.companions());
    let is_companion = |path: &Path| {
        companions.iter().any(|it| Stat::at(path).is_ok_and(|stat| stat.is_same_file(it)))
    };
    let wants_compressed = !matches!(args.action(), Action::Compress | Action::Train);
    let is_wanted = |path: &Path| {
        is_compressed(path) == wants_compressed
            && !destination::is_unfinished(path)
            && !is_companion(path)
    };
    let mut files = Vec::new();
    for root in &args.files {
        if is_standard(root) || !root.is_dir() {
            // A shell's `*` names the outputs of the last run too.
            if wants_compressed || !root.is_file() || is_wanted(root) {
                files.push(root.clone());
            }
            continue;
        }
        let entries = WalkDir::new(root).sort_by_file_name().into_iter();
        let entries = entries.filter_map(|entry| report.check(entry.map_err(walk_failure)));
        let regular = entries.filter(|entry| entry.file_type().is_file());
        files.extend(regular.map(|entry| entry.into_path()).filter(|path| is_wanted(path)));
    }
    files
}

fn walk_failure(error: walkdir::Error) -> Failure {
    let path = error.path().map(Path::to_owned).unwrap_or_default();
    let cause = error.into_io_error().unwrap_or_else(|| io::Error::other("is inside itself"));
    cause.about(Name::input(&path))
}

fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// The name of the output that stands beside `source`.
pub fn output_beside(source: &Source, compresses: bool) -> Outcome<PathBuf> {
    let mut name = source.path.to_owned();
    if is_standard(&name) {
        return Ok(name);
    }
    if compresses {
        name.as_mut_os_string().push(format!(".{EXTENSION}"));
        return Ok(name);
    }
    match name.file_stem() {
        Some(stem) if is_compressed(&name) && stem != "." && stem != ".." => {
            let name = name.with_file_name(stem);
            // A file named `-` is not standard output.
            Ok(if is_standard(&name) { Path::new(".").join(name) } else { name })
        }
        _ => {
            source.refuse_other_formats()?;
            Err(Failure::new(source.name(), format_args!("is not named FILE.{EXTENSION}"))
                .remedy("name the output with -o, or use -c"))
        }
    }
}

/// The place of `path` under `root`. As in tar, whatever could lead out of `root` is dropped.
/// Makes the folders on the way, each no more open than the one that it mirrors.
pub fn mirror(path: &Path, root: &Path) -> Outcome<PathBuf> {
    let is_name = |part: &Component| matches!(part, Component::Normal(_));
    let depth = path.components().rev().take_while(is_name).count();
    let cannot_create = |folder: &Path| format!("{}: cannot create", Name::input(folder));
    fs::create_dir_all(root).about(cannot_create(root))?;
    let mut place = root.to_owned();
    for original in path.ancestors().take(depth).collect::<Vec<_>>().into_iter().rev() {
        place.extend(original.file_name());
        if original != path {
            match Stat::at(original).and_then(|stat| platform::create_folder(&place, &stat)) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                made => made.about(cannot_create(&place))?,
            }
        }
    }
    Ok(place)
}
