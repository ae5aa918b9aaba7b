//! The files to search: those that are named, and those in folders.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::args::{Args, FolderAction};
use crate::common::failure::{Cause, Name, Outcome, STANDARD};
use crate::common::input::is_standard;
use crate::globs::NameFilter;

/// A file to search.
pub struct ListedInput {
    pub path: PathBuf,
    /// The name under which its lines are printed.
    pub label: Vec<u8>,
    /// Whether only its members are to be searched, because its own name matches no `--include`.
    pub is_for_members_only: bool,
}

/// Whether more than one file may be searched.
pub fn are_many(args: &Args) -> bool {
    let are_folders = || args.files.iter().all(|file| is_folder(file.as_ref()));
    args.files.len() > 1 || args.is_recursive() && are_folders()
}

fn is_folder(path: &Path) -> bool {
    !is_standard(path) && path.is_dir()
}

/// Lists inputs in the order of the command line, and within a folder in the order of their names.
#[derive(Clone, Copy)]
pub struct InputLister<'a> {
    pub args: &'a Args,
    pub filter: &'a NameFilter,
}

type Inputs<'a> = Box<dyn Iterator<Item = Outcome<ListedInput>> + Send + 'a>;

impl<'a> InputLister<'a> {
    pub fn all(self) -> Inputs<'a> {
        match &self.args.files[..] {
            [] if self.args.is_recursive() => self.in_folder(Path::new(".")),
            [] => self.named(Path::new(STANDARD)),
            files => Box::new(files.iter().flat_map(move |file| self.named(Path::new(file)))),
        }
    }

    /// The inputs that one word of the command line stands for.
    fn named(self, path: &'a Path) -> Inputs<'a> {
        let name = path.as_os_str();
        let input = if is_standard(path) {
            let label = self.args.label.as_deref().unwrap_or(OsStr::new("(standard input)"));
            let label = label.as_encoded_bytes().to_vec();
            Some(ListedInput { path: path.to_owned(), label, is_for_members_only: false })
        } else if !path.is_dir() {
            self.file(path, name)
        } else if !self.filter.admits_folder(name.as_encoded_bytes()) {
            None
        } else if self.args.is_recursive() {
            return self.in_folder(path);
        } else if self.args.directories == Some(FolderAction::Skip) {
            None
        } else {
            // Opening the folder will fail, with the right message.
            let label = name.as_encoded_bytes().to_vec();
            Some(ListedInput { path: path.to_owned(), label, is_for_members_only: false })
        };
        Box::new(input.map(Ok).into_iter())
    }

    fn in_folder(self, folder: &'a Path) -> Inputs<'a> {
        let is_entered = move |entry: &DirEntry| {
            entry.depth() == 0
                || !entry.file_type().is_dir()
                || self.filter.admits_folder(entry.file_name().as_encoded_bytes())
        };
        let walk = WalkDir::new(folder).follow_links(self.args.dereference_recursive);
        let entries = walk.sort_by_file_name().into_iter().filter_entry(is_entered);
        Box::new(entries.filter_map(move |entry| match entry {
            Ok(entry) if entry.file_type().is_file() => {
                self.file(entry.path(), entry.file_name()).map(Ok)
            }
            Ok(_) => None,
            // A link to a folder above leads only to files that are searched anyway.
            Err(error) if error.loop_ancestor().is_some() => None,
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                let cause = error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
                Some(Err(cause.about(Name::input(&path))))
            }
        }))
    }

    /// The input at `path`, unless the globs rule out its `name`.
    fn file(self, path: &Path, name: &OsStr) -> Option<ListedInput> {
        let is_admitted = self.filter.admits_file(name.as_encoded_bytes());
        let may_have_members =
            self.args.members && self.filter.admits_archive(name.as_encoded_bytes());
        // Like grep, print no `./` that the user has not typed.
        let label = match path.strip_prefix(".") {
            Ok(inside) if self.args.files.is_empty() => inside,
            _ => path,
        };
        (is_admitted || may_have_members).then(|| ListedInput {
            path: path.to_owned(),
            label: label.as_os_str().as_encoded_bytes().to_vec(),
            is_for_members_only: !is_admitted,
        })
    }
}
