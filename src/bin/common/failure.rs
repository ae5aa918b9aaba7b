//! The commands' error messages. Each has the form `SUBJECT: CAUSE; REMEDY`, where the subject is
//! usually a file, and the remedy is left out if there is none.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;

use pcfg::{Error, Limit};

use super::escape::{Escaped, escape_lines};
use super::units::enough_for;

/// The path that stands for standard input or output.
pub const STANDARD: &str = "-";

const RECOVER: &str = "`pcfg -d --recover`";

/// The result of anything that a command does.
pub type Outcome<T = ()> = Result<T, Failure>;

/// A complete error message. Its control characters are escaped when it is displayed.
#[derive(Debug)]
pub struct Failure(String);

impl Failure {
    pub fn new(subject: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self(format!("{subject}: {cause}"))
    }

    /// Adds advice on what to do about the failure.
    pub fn remedy(self, remedy: impl fmt::Display) -> Self {
        Self(format!("{}; {remedy}", self.0))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&escape_lines(&self.0))
    }
}

/// An error that becomes a [`Failure`] once its subject is known.
pub trait Cause {
    /// The message for this error, with the usual remedy for its kind.
    fn about(self, subject: impl fmt::Display) -> Failure;
}

/// Applies [`Cause::about`] to the error of a result.
pub trait About<T> {
    fn about(self, subject: impl fmt::Display) -> Outcome<T>;
}

impl<T, E: Cause> About<T> for Result<T, E> {
    fn about(self, subject: impl fmt::Display) -> Outcome<T> {
        self.map_err(|error| error.about(subject))
    }
}

impl Cause for io::Error {
    fn about(self, subject: impl fmt::Display) -> Failure {
        // The library's readers wrap its errors in `io::Error`.
        if let Some(error) = self.get_ref().and_then(|cause| cause.downcast_ref::<Error>()) {
            return error.about(subject);
        }
        let remedy = match self.kind() {
            ErrorKind::AlreadyExists => {
                return Failure::new(subject, "already exists").remedy("use -f to replace it");
            }
            ErrorKind::NotFound => "check the path",
            ErrorKind::PermissionDenied => "check its permissions and its directory's",
            ErrorKind::StorageFull
            | ErrorKind::QuotaExceeded
            | ErrorKind::FileTooLarge
            | ErrorKind::ReadOnlyFilesystem => "make room, or write elsewhere with -o",
            _ => return Failure::new(subject, without_number(&self)),
        };
        Failure::new(subject, without_number(&self)).remedy(remedy)
    }
}

/// The error's text without the trailing "(os error N)".
fn without_number(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.find(" (os error").unwrap_or(text.len()));
    text
}

impl Cause for Error {
    fn about(self, subject: impl fmt::Display) -> Failure {
        let failure = Failure::new(subject, self);
        match self {
            Error::NotPcfg { offset: 0, format: Some("shared grammar"), .. } => {
                failure.remedy("give it to -D, or to --inspect")
            }
            Error::NotPcfg { offset: 0, format: Some(tool), .. } if tool != "pcfg" => {
                failure.remedy(format_args!("use `{tool} -d`, or convert it with `pcfg --repack`"))
            }
            Error::NotPcfg { offset: 0, format: None, .. } => failure
                .remedy(format_args!("check that it is the right file; if so, try {RECOVER}")),
            Error::Truncated { offset: 0, .. } => {
                failure.remedy("check the command that should have written it")
            }
            Error::Truncated { .. } => failure
                .remedy(format_args!("copy it again, or get its whole blocks by -dc or {RECOVER}")),
            Error::NotPcfg { offset: 1.., .. } | Error::Corrupt { .. } | Error::Checksum { .. } => {
                failure.remedy(format_args!("restore it, or get its sound blocks by {RECOVER}"))
            }
            Error::Unsupported { .. } => {
                failure.remedy(format_args!("if it is damaged instead, try {RECOVER}"))
            }
            Error::Limit { limit, needed, .. } => match flag_for(limit) {
                Some(flag) => {
                    failure.remedy(format_args!("use {flag} {} or more", enough_for(needed)))
                }
                None => failure,
            },
            Error::OutOfMemory => {
                failure.remedy("allow more, or compress with a smaller --block-size and --window")
            }
            Error::WrongGrammar { .. } => failure.remedy("name that grammar's file with -D"),
            Error::WrongReference { .. } => failure.remedy("name that file with --patch-from"),
            Error::TooMuchWork { .. } => {
                failure.remedy("make the grammar less ambiguous, or compress without it")
            }
            Error::TooFewSamples { .. } => failure.remedy("give each sample as a file of its own"),
            _ => failure,
        }
    }
}

/// The flag that raises `limit`.
fn flag_for(limit: Limit) -> Option<&'static str> {
    match limit {
        Limit::Memory => Some("--max-memory"),
        Limit::Output => Some("--max-output"),
        Limit::Work => Some("--max-work"),
        Limit::BlockSize => Some("--block-size"),
        _ => None,
    }
}

/// A path as messages show it: control bytes and invalid UTF-8 are escaped.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    path: &'a Path,
    /// What to show if the path is `-`.
    standard: &'static str,
}

impl<'a> Name<'a> {
    /// The name of a file that is read.
    pub fn input(path: &'a Path) -> Self {
        Self { path, standard: "standard input" }
    }

    /// The name of a file that is written.
    pub fn output(path: &'a Path) -> Self {
        Self { path, standard: "standard output" }
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.path.as_os_str() == STANDARD {
            return f.write_str(self.standard);
        }
        Escaped(self.path.as_os_str().as_encoded_bytes()).fmt(f)
    }
}
