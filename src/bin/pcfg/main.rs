//! The `pcfg` command: the library's streams, on files and pipes, in the manner of zstd.

mod args;
mod convert;
mod destination;
mod failure;
mod files;
mod grammars;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "../../ffi/heap.rs"]
mod heap;
mod interrupt;
mod list;
mod manual;
mod progress;
mod report;
mod source;
mod streams;
mod units;

use std::process::ExitCode;

use args::{Action, Args};
use destination::Destination;
use failure::Outcome;
use report::Report;
use streams::{Compression, Decompression, Extraction};

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::prefer_huge_pages();
    let args = match Args::read(std::env::args_os().collect()) {
        Ok(args) => args,
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
        Err(help) => return Report::default().finish(print(&help.to_string())),
    };
    let report = Report::new(args.verbosity());
    report.finish(run(&args, &report))
}

/// Fails for what stops all work. The failure of one file among several goes to `report`.
fn run(args: &Args, report: &Report) -> Outcome {
    match (args.action(), args.range) {
        (Action::Compress, _) => files::convert(args, report, &mut Compression::new(args)?),
        (Action::Decompress, None) => files::convert(args, report, &mut Decompression::new(args)?),
        (Action::Decompress, Some(range)) => {
            files::convert(args, report, &mut Extraction::new(args, range)?)
        }
        (Action::Test, _) => files::test(args, report, &mut Decompression::new(args)?),
        (Action::List, _) => list::list(args, report),
        (Action::Inspect, _) => grammars::inspect(args, report),
        (Action::Train, _) => grammars::train(args, report),
        (Action::Generate(what), _) => manual::generate(what),
    }
}

fn print(text: &str) -> Outcome {
    Destination::stdout()?.write_all(text.as_bytes())
}
