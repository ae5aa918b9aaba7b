//! The actions whose result is a grammar: `--train` and `--inspect`.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pcfg::{Decoder, Encoder, Error, SharedGrammar};

use crate::args::{Args, LEVEL_VARIABLE, Verbosity};
use crate::common::failure::{About, Cause, Name, Outcome, STANDARD};
use crate::common::input::{InputFile, stats_of};
use crate::common::units::Size;
use crate::compress;
use crate::output::{Durability, Naming, Output, Permissions};
use crate::protected::ProtectedFiles;
use crate::report::Report;

/// Learns a shared grammar from `files`, one sample each, and writes it to the file of `-o`. A
/// sample that cannot be read stops the training, since the grammar would silently be different.
pub fn train(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    if report.has_failed() {
        return Ok(());
    }
    let path = args.common_output().unwrap_or(Path::new(STANDARD));
    let inputs = stats_of(files.iter().chain(args.companions()));
    let protected = ProtectedFiles::new(args, &inputs);
    let permissions = Permissions::LimitedBy(&inputs);
    let mut output = Output::open(path, Naming::Given, permissions, &protected, args.force)?;
    if !args.force {
        output.refuse_terminal()?;
    }

    let samples = files.iter().map(|path| InputFile::open(path)?.read_all());
    let samples = samples.collect::<Outcome<Vec<_>>>()?;
    let shared = learn(args, files, &samples, output.name())?;
    output.write_all(shared.as_bytes())?;
    output.commit(Durability::Unsynced)?;

    let summary = format!(
        "{}: shared grammar {:08x}, {}, from {} {} of {}",
        Name::output(path),
        shared.id(),
        Size(shared.as_bytes().len() as u64),
        samples.len(),
        if samples.len() == 1 { "sample" } else { "samples" },
        Size(samples.iter().map(|sample| sample.len() as u64).sum()),
    );
    report.say(Verbosity::Normal, summary);
    Ok(())
}

/// Trains on `samples`, the contents of `files`. An error that one sample causes names its file,
/// and any other names the `output`.
fn learn(
    args: &Args,
    files: &[PathBuf],
    samples: &[Vec<u8>],
    output: Name,
) -> Outcome<SharedGrammar> {
    let written = compress::written_grammar(args)?;
    let max_size = args.max_shared.map_or(0, |size| size.try_into().unwrap_or(usize::MAX));
    let level = args.level()?;
    // Checked apart from the training, so that the message names where a bad level came from.
    Encoder::new().set_level(level).about(LEVEL_VARIABLE)?;

    let samples: Vec<&[u8]> = samples.iter().map(Vec::as_slice).collect();
    let train = |samples| SharedGrammar::train(samples, max_size, level, written.as_ref());
    let shared = train(&samples);
    if let Err(fault @ (Error::NotInLanguage { .. } | Error::TooMuchWork { .. })) = shared
        && let Some(culprit) = samples.chunks(1).position(|one| train(one).err() == Some(fault))
    {
        return Err(fault.about(Name::input(&files[culprit])));
    }
    shared.about(output)
}

/// Prints the grammar of each of `files`, under a heading if there are several.
pub fn inspect(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    let decoder = args.decoding.decoder()?;
    let mut stdout = Output::stdout()?;
    for path in files {
        report.check(inspect_one(args, path, files.len() > 1, &decoder, &mut stdout));
    }
    stdout.commit(Durability::Unsynced)
}

fn inspect_one(
    args: &Args,
    path: &Path,
    has_heading: bool,
    decoder: &Decoder,
    stdout: &mut Output,
) -> Outcome {
    let input = args.open_input(path)?;
    let bytes = input.read_all()?;
    if has_heading {
        stdout.write_all(format!("# {}\n", input.name()).as_bytes())?;
    }
    let shows_long_bodies = args.verbosity() >= Verbosity::Verbose;
    let mut text = BufWriter::new(stdout.as_file());
    let printed = decoder.inspect(&bytes, shows_long_bodies, &mut text).and_then(|()| text.flush());
    printed.map_err(|error| match error.downcast::<Error>() {
        Ok(fault) => fault.about(input.name()),
        Err(error) => stdout.write_failure(error),
    })
}
