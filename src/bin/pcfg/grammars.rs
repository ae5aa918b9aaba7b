//! The actions whose result is a grammar: `--train` and `--inspect`.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pcfg::{Encoder, Error, SharedGrammar};

use crate::args::{Args, LEVEL_VARIABLE, Verbosity};
use crate::common::failure::{About, Cause, Name, Outcome, STANDARD};
use crate::common::source::{self, Source};
use crate::common::units::Size;
use crate::compress;
use crate::destination::{Destination, Origin};
use crate::report::Report;

/// A sample that cannot be read stops the training: the grammar would silently be another.
pub fn train(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    if report.has_failed() {
        return Ok(());
    }
    let output = args.common_output().unwrap_or(Path::new(STANDARD));
    let inputs = source::stats_of(files.iter().chain(args.companions()));
    let origin = Origin::Mixed(&inputs);
    let mut destination = Destination::open(output, origin, &inputs, args.force)?;
    if !args.force {
        destination.refuse_terminal()?;
    }

    let written = compress::written_grammar(args)?;
    let read = files.iter().map(|path| Source::open(path)?.read_all());
    let samples = read.collect::<Outcome<Vec<_>>>()?;
    let samples: Vec<&[u8]> = samples.iter().map(Vec::as_slice).collect();
    let max_size = args.max_shared.map_or(0, |size| size.try_into().unwrap_or(usize::MAX));
    let level = args.level()?;
    Encoder::new().set_level(level).about(LEVEL_VARIABLE)?;
    let train = |samples| SharedGrammar::train(samples, max_size, level, written.as_ref());
    let shared = train(&samples);
    if let Err(fault @ (Error::NotInLanguage { .. } | Error::TooMuchWork { .. })) = shared
        && let Some(culprit) = samples.chunks(1).position(|one| train(one).err() == Some(fault))
    {
        return Err(fault.about(Name::input(&files[culprit])));
    }
    let shared = shared.about(destination.name())?;

    destination.write_all(shared.as_bytes())?;
    destination.commit(origin, 0)?;
    let learnt = Size(samples.iter().map(|sample| sample.len() as u64).sum());
    let (name, size) = (Name::output(output), Size(shared.as_bytes().len() as u64));
    let (id, count) = (shared.id(), samples.len());
    let samples = if count == 1 { "sample" } else { "samples" };
    let summary = format!("shared grammar {id:08x}, {size}, from {count} {samples} of {learnt}");
    report.say(Verbosity::Normal, format_args!("{name}: {summary}"));
    Ok(())
}

pub fn inspect(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    let decoder = args.decoding.decoder()?;
    let mut stdout = Destination::stdout()?;
    let full = report.verbosity >= Verbosity::Verbose;
    let mut inspect = |path| {
        let source = Source::open_compressed(path, args.force)?;
        let bytes = source.read_all()?;
        if files.len() > 1 {
            stdout.write_all(format!("# {}\n", source.name()).as_bytes())?;
        }
        let mut text = BufWriter::new(stdout.as_file());
        let printed = decoder.inspect(&bytes, full, &mut text).and_then(|()| text.flush());
        printed.map_err(|error| match error.downcast::<Error>() {
            Ok(fault) => fault.about(source.name()),
            Err(error) => stdout.write_failure(error),
        })
    };
    for path in files {
        report.check(inspect(path));
    }
    Ok(())
}
