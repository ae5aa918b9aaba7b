//! Which input goes to which output, and what becomes of both afterwards.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::io::{self, IsTerminal};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::args::{Args, Verbosity};
use crate::convert::{Converter, Totals, Transfer};
use crate::destination::{Destination, Origin};
use crate::failure::{Failure, Name, Outcome};
use crate::progress::Progress;
use crate::report::Report;
use crate::source::{self, Source, is_standard};
use crate::units::{Size, ratio};

const SUFFIX: &str = ".pcfg";

/// Compresses or decompresses every input.
pub fn convert<C: Converter>(args: &Args, report: &Report, converter: &mut C) -> Outcome {
    let mut job = Job::new(args, report, converter);
    match args.common_output() {
        Some(output) if args.files.len() > 1 => job.join(output),
        output => {
            for path in &args.files {
                report.check(job.convert_alone(path, output));
            }
            Ok(())
        }
    }
}

/// Decompresses every input into nothing.
pub fn test<C: Converter>(args: &Args, report: &Report, converter: &mut C) -> Outcome {
    let mut job = Job::new(args, report, converter);
    for path in &args.files {
        let tested = job.open(path).and_then(|source| job.transfer(&source, None));
        if let Some(Totals { written, .. }) = report.check(tested) {
            let name = Name::input(path);
            report.say(Verbosity::Normal, format_args!("{name}: intact, {}", Size(written)));
        }
    }
    Ok(())
}

struct Job<'a, C> {
    args: &'a Args,
    report: &'a Report,
    converter: &'a mut C,
    /// The files of `-D` and `--grammar`, which no output may replace.
    grammars: Vec<Metadata>,
    shows_progress: bool,
    started: Instant,
}

impl<'a, C: Converter> Job<'a, C> {
    fn new(args: &'a Args, report: &'a Report, converter: &'a mut C) -> Self {
        let grammars = source::metadata_of(args.grammar_files());
        let shows_progress = report.verbosity >= Verbosity::Normal && io::stderr().is_terminal();
        Self { args, report, converter, grammars, shows_progress, started: Instant::now() }
    }

    /// One input to an output of its own.
    fn convert_alone(&mut self, path: &Path, output: Option<&Path>) -> Outcome {
        let source = self.open(path)?;
        let output = output.map_or_else(|| output_name::<C>(&source), |given| Ok(given.into()))?;
        let inputs = [std::slice::from_ref(&source.metadata), &self.grammars].concat();
        // A part of a file is another file, with a time of its own.
        let is_whole_file = source.is_named_file() && self.args.range.is_none();
        let origin =
            if is_whole_file { Origin::File(&inputs[0]) } else { Origin::Mixed(&inputs[..1]) };
        let mut destination = self.create(&output, origin, &inputs)?;

        let totals = self.transfer(&source, Some(&mut destination))?;
        let removes = self.args.rm && is_whole_file && destination.is_new_file();
        destination.commit(origin, removes)?;
        if removes {
            source.remove()?;
        }
        self.summarise(path, &output, totals);
        Ok(())
    }

    /// All inputs to one output. If one fails, the others are still tried, but no file is made.
    fn join(&mut self, output: &Path) -> Outcome {
        let sources = source::metadata_of(&self.args.files);
        let inputs = [&sources[..], &self.grammars].concat();
        let mut destination = self.create(output, Origin::Mixed(&sources), &inputs)?;
        for path in &self.args.files {
            let source = self.open(path);
            let done = source.and_then(|source| self.transfer(&source, Some(&mut destination)));
            if let Some(totals) = self.report.check(done) {
                self.summarise(path, output, totals);
            }
        }
        if destination.is_new_file() && self.report.has_failed() {
            return Err(Failure::new(destination.name(), "not written, because an input failed"));
        }
        if destination.is_new_file() && self.args.rm {
            let warning = "pcfg: the inputs are kept, because a joined output loses their names";
            self.report.say(Verbosity::Normal, format_args!("{warning}"));
        }
        destination.commit(Origin::Mixed(&sources), false)
    }

    fn open<'p>(&mut self, path: &'p Path) -> Outcome<Source<'p>> {
        self.started = Instant::now();
        if C::COMPRESSES {
            Source::open(path)
        } else {
            Source::open_compressed(path, self.args.force)
        }
    }

    fn create(&self, path: &Path, origin: Origin, inputs: &[Metadata]) -> Outcome<Destination> {
        let destination = Destination::open(path, origin, inputs, self.args.force)?;
        if C::COMPRESSES && !self.args.force {
            destination.refuse_terminal()?;
        }
        Ok(destination)
    }

    fn transfer(&mut self, source: &Source, to: Option<&mut Destination>) -> Outcome<Totals> {
        let shows_progress = self.shows_progress
            && !source.is_terminal()
            && !to.as_ref().is_some_and(|to| to.may_share_the_screen());
        let progress = shows_progress.then(|| Progress::start(source.name(), source.size()));
        let mut transfer =
            Transfer { destination: to, progress: progress.flatten(), totals: Totals::default() };
        self.converter.convert(source, &mut transfer)?;
        Ok(transfer.totals)
    }

    /// A filter says nothing unless it is asked to.
    fn summarise(&self, input: &Path, output: &Path, Totals { read, written }: Totals) {
        let from = if is_standard(output) { Verbosity::Verbose } else { Verbosity::Normal };
        if self.report.verbosity < from {
            return;
        }
        let (input, output) = (Name::input(input), Name::output(output));
        let mut details = format!("{} -> {}", Size(read), Size(written));
        if C::COMPRESSES {
            details += &format!(" ({:.1}x)", ratio(read, written));
        }
        if self.report.verbosity >= Verbosity::Verbose {
            let seconds = self.started.elapsed().as_secs_f64();
            let speed = if C::COMPRESSES { read } else { written } as f64 / seconds;
            details += &format!(" in {seconds:.2} s, {}/s", Size(speed as u64));
        }
        self.report.say(from, format_args!("{input}: {details}, {output}"));
    }
}

fn output_name<C: Converter>(source: &Source) -> Outcome<PathBuf> {
    let mut name = source.path.as_os_str().to_owned();
    if is_standard(source.path) {
        return Ok(name.into());
    }
    if C::COMPRESSES {
        name.push(SUFFIX);
        return Ok(name.into());
    }
    match name.as_bytes().strip_suffix(SUFFIX.as_bytes()) {
        // A file named `-` is not standard output.
        Some(b"-") => Ok("./-".into()),
        Some(stem @ [.., last]) if *last != b'/' => Ok(OsStr::from_bytes(stem).into()),
        _ => {
            source.refuse_other_formats()?;
            Err(Failure::new(source.name(), format_args!("is not named FILE{SUFFIX}"))
                .remedy("name the output with -o, or use -c"))
        }
    }
}
