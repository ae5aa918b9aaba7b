//! The `pcfg` command: the library's streams, on files and pipes, in the manner of zstd.
//!
//! `command_line` and `args` read the flags, and `selection` finds the input files. For most actions,
//! `batch` then pairs each input with an `output` and hands both to a converter: `compress`,
//! `decompress`, `ranges` or `recover`. The other actions have a module each.

mod append;
mod args;
mod batch;
mod command_line;
#[path = "../common/mod.rs"]
mod common;
mod compress;
mod convert;
mod decompress;
mod follow;
mod grammars;
mod holes;
mod list;
mod live;
mod manual;
mod names;
mod output;
mod pieces;
mod progress;
mod protected;
mod ranges;
mod recover;
mod removal;
mod repack;
mod report;
mod selection;

use std::process::ExitCode;

use args::{Action, Args};
use batch::Batch;
use common::failure::Outcome;
use compress::Compression;
use convert::Converter;
use decompress::Decompression;
use ranges::RangeExtraction;
use recover::Salvage;
use report::Report;

fn main() -> ExitCode {
    common::platform::tune_heap();
    let args = match command_line::read(std::env::args_os().collect()) {
        Ok(args) => args,
        Err(mistake) if mistake.use_stderr() => common::escape::exit_with(mistake),
        Err(help) => return Report::default().finish(output::print(help.to_string().as_bytes())),
    };
    let report = Report::new(args.verbosity());
    report.finish(run(&args, &report))
}

/// Does what the flags ask. The result is a failure that stops all work; the failure of one file
/// among several goes to `report`.
fn run(args: &Args, report: &Report) -> Outcome {
    let files = &selection::select_inputs(args, report);
    match args.action() {
        Action::Compress => match &args.append {
            Some(archive) if !live::is_live(args, files) => {
                append::append(args, files, archive, report)
            }
            _ => Batch::new(args, files, report, &mut Compression::new(args, report)?).convert(),
        },
        Action::Decompress if args.follow && follow::can_follow(&files[0]) => {
            follow::follow(args, &files[0], report)
        }
        Action::Decompress => {
            Batch::new(args, files, report, &mut *decoding(args, report)?).convert()
        }
        Action::Test => Batch::new(args, files, report, &mut *decoding(args, report)?).test(),
        Action::List => list::list(args, files, report),
        Action::Inspect => grammars::inspect(args, files, report),
        Action::Train => grammars::train(args, files, report),
        Action::Generate(what) => manual::generate(what),
    }
}

/// The converter for `-d` and `-t`.
fn decoding<'a>(args: &'a Args, report: &'a Report) -> Outcome<Box<dyn Converter + 'a>> {
    Ok(if args.recover {
        Box::new(Salvage::new(args, report)?)
    } else if args.ranges.is_empty() {
        Box::new(Decompression::new(args)?)
    } else {
        Box::new(RangeExtraction::new(args)?)
    })
}
