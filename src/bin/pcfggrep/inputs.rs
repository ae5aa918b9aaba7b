//! The files to search: those that are named, and those in folders.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::args::Args;
use crate::common::failure::{Cause, Name, Outcome, STANDARD};
use crate::common::source::is_standard;

pub struct Input {
    pub path: PathBuf,
    /// As it is printed.
    pub name: Vec<u8>,
}

/// Whether more than one file may be searched.
pub fn are_many(args: &Args) -> bool {
    args.files.len() > 1 || args.recursive && args.files.iter().all(|file| is_folder(file.as_ref()))
}

fn is_folder(path: &Path) -> bool {
    !is_standard(path) && path.is_dir()
}

/// In the order of the command line, and within a folder in that of their names.
pub fn all(args: &Args) -> impl Iterator<Item = Outcome<Input>> + Send {
    let is_implied = args.files.is_empty();
    let implied = is_implied.then_some(Path::new(if args.recursive { "." } else { STANDARD }));
    let input = move |path: PathBuf| {
        let name = match path.strip_prefix(".") {
            _ if is_standard(&path) => Path::new("(standard input)"),
            Ok(inside) if is_implied => inside,
            _ => &path,
        };
        Input { name: name.as_os_str().as_encoded_bytes().to_vec(), path }
    };
    args.files.iter().map(Path::new).chain(implied).flat_map(move |path| {
        let is_walked = args.recursive && is_folder(path);
        let found = is_walked.then(|| files_in(path)).into_iter().flatten();
        found.chain((!is_walked).then(|| Ok(path.to_owned()))).map(move |path| path.map(input))
    })
}

fn files_in(folder: &Path) -> impl Iterator<Item = Outcome<PathBuf>> {
    WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) => entry.file_type().is_file().then(|| Ok(entry.into_path())),
        Err(error) => {
            let path = error.path().unwrap_or(folder).to_owned();
            let cause =
                error.into_io_error().unwrap_or_else(|| io::Error::other("a loop of links"));
            Some(Err(cause.about(Name::input(&path))))
        }
    })
}
