//! The `pcfg` command: the library's streams, on files and pipes, in the manner of zstd.

mod args;
mod command_line;
#[path = "../common/mod.rs"]
mod common;
mod compress;
mod convert;
mod decompress;
mod destination;
mod files;
mod grammars;
mod holes;
mod input;
mod list;
mod manual;
mod names;
mod progress;
mod recover;
mod report;

use std::process::ExitCode;

use args::{Action, Args};
use common::failure::Outcome;
use compress::Compression;
use decompress::{Decompression, Extraction};
use destination::Destination;
use files::Job;
use recover::Salvage;
use report::Report;

fn main() -> ExitCode {
    common::platform::tune_heap();
    let args = match command_line::read(std::env::args_os().collect()) {
        Ok(args) => args,
        Err(mistake) if mistake.use_stderr() => common::escape::exit_with(mistake),
        Err(help) => return Report::default().finish(print(&help.to_string())),
    };
    let report = Report::new(args.verbosity());
    report.finish(run(&args, &report))
}

/// Fails for what stops all work. The failure of one file among several goes to `report`.
fn run(args: &Args, report: &Report) -> Outcome {
    let files = &names::inputs(args, report);
    match (args.action(), args.range) {
        (Action::Compress, _) => Job::new(args, report, Compression::new(args)?).convert(files),
        (Action::Decompress, _) if args.recover => {
            Job::new(args, report, Salvage::new(args, report)?).convert(files)
        }
        (Action::Test, _) if args.recover => {
            Job::new(args, report, Salvage::new(args, report)?).test(files)
        }
        (Action::Decompress, Some(range)) => {
            Job::new(args, report, Extraction::new(args, range)?).convert(files)
        }
        (Action::Decompress, _) => Job::new(args, report, Decompression::new(args)?).convert(files),
        (Action::Test, _) => Job::new(args, report, Decompression::new(args)?).test(files),
        (Action::List, _) => list::list(args, files, report),
        (Action::Inspect, _) => grammars::inspect(args, files, report),
        (Action::Train, _) => grammars::train(args, files, report),
        (Action::Generate(what), _) => manual::generate(what),
    }
}

fn print(text: &str) -> Outcome {
    Destination::stdout()?.write_all(text.as_bytes())
}
