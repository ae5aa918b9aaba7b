//! The `pcfggrep` command: grep over the content of compressed files.
//!
//! A [`session`] hands the [`inputs`] to threads. Each thread's [`searcher`] unpacks a file's layers
//! of compression until it reaches the [`content`]. For a pcfg file the library skips what cannot
//! hold the strings that the [`pattern`] requires. The [`selector`] matches the rest line by line,
//! and the [`printer`] lays the lines out for the [`output`].

mod args;
mod command_line;
#[path = "../common/mod.rs"]
#[allow(dead_code, unused_imports, reason = "each command uses a part")]
mod common;
mod content;
mod globs;
mod hints;
mod inputs;
mod output;
mod pattern;
mod printer;
mod query;
mod searcher;
mod selector;
mod session;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;

use args::Args;
use common::failure::About;
use common::{escape, manual};

/// The sections of the man page that cannot be derived from the flags, in roff.
const SECTIONS: [&str; 2] =
    [include_str!("man/description.roff"), include_str!("man/closing.roff")];

fn main() -> ExitCode {
    common::platform::tune_heap();
    let args = command_line::read(std::env::args_os());
    let args = args.unwrap_or_else(|mistake| escape::exit_with(mistake));
    let status = match args.generate {
        Some(what) => manual::generate(what, Args::command(), SECTIONS)
            .and_then(|text| io::stdout().write_all(&text))
            .about("standard output")
            .map(|()| 0),
        None => session::run(&args),
    };
    status.inspect_err(output::complain).unwrap_or(output::TROUBLE).into()
}
