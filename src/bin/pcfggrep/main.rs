//! The `pcfggrep` command: grep over the content of compressed files.
//!
//! The library searches for the fixed strings that a pattern requires, and a regular expression
//! checks the lines that come back. What needs every line decodes, and scans here.

mod args;
#[path = "../common/mod.rs"]
#[allow(dead_code, unused_imports)]
mod common;
mod engine;
mod expression;
mod inputs;
mod output;
mod pattern;
mod printer;
mod selector;
mod session;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;

use args::Args;
use common::failure::About;
use common::manual;

/// The sections of the man page that cannot be derived from the flags, in roff.
const SECTIONS: [&str; 2] =
    [include_str!("man/description.roff"), include_str!("man/closing.roff")];

fn main() -> ExitCode {
    common::platform::tune_heap();
    let args = Args::read().unwrap_or_else(|mistake| mistake.exit());
    let status = match args.generate {
        Some(what) => manual::generate(what, Args::command(), SECTIONS)
            .and_then(|text| io::stdout().write_all(&text))
            .about("standard output")
            .map(|()| 0),
        None => session::run(&args),
    };
    status.inspect_err(output::complain).unwrap_or(output::TROUBLE).into()
}
