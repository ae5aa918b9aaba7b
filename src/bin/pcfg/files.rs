//! Which input goes to which output, and what becomes of both afterwards.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::slice;
use std::time::Instant;

use crate::args::{Args, Verbosity};
use crate::common::failure::{Failure, Name, Outcome};
use crate::common::platform::Stat;
use crate::common::source::{self, Source, is_standard};
use crate::common::units::{Size, ratio};
use crate::convert::{Converter, Totals, Transfer};
use crate::destination::{Destination, Origin};
use crate::names;
use crate::progress::Progress;
use crate::report::Report;

pub struct Job<'a, C> {
    args: &'a Args,
    report: &'a Report,
    converter: C,
    companions: Vec<Stat>,
    /// The outputs so far under `--output-dir`, where `a` and `../a` have the same place.
    mirrored: HashSet<PathBuf>,
    started: Instant,
}

impl<'a, C: Converter> Job<'a, C> {
    pub fn new(args: &'a Args, report: &'a Report, converter: C) -> Self {
        let (companions, started) = (source::stats_of(args.companions()), Instant::now());
        Self { args, report, converter, companions, mirrored: HashSet::new(), started }
    }

    /// Compresses or decompresses every input.
    pub fn convert(mut self, files: &[PathBuf]) -> Outcome {
        match self.args.common_output() {
            Some(output) if files.len() > 1 || files != self.args.files => self.join(files, output),
            output => {
                for path in files {
                    self.report.check(self.convert_alone(path, output));
                }
                Ok(())
            }
        }
    }

    /// Decompresses every input into nothing.
    pub fn test(mut self, files: &[PathBuf]) -> Outcome {
        for path in files {
            let tested = self.open(path).and_then(|source| self.transfer(&source, None));
            if let Some(Totals { written, has_losses: false, .. }) = self.report.check(tested) {
                let (name, size) = (Name::input(path), Size(written));
                self.report.say(Verbosity::Normal, format_args!("{name}: intact, {size}"));
            }
        }
        Ok(())
    }

    /// One input to an output of its own.
    fn convert_alone(&mut self, path: &Path, given: Option<&Path>) -> Outcome {
        let source = self.open(path)?;
        let output = given.map_or_else(|| self.output_for(&source), |given| Ok(given.into()))?;
        if given.is_none() && self.is_done(&source, &output) {
            self.report.say(Verbosity::Verbose, format_args!("{}: already done", source.name()));
            return Ok(());
        }
        let sources = slice::from_ref(&source.stat);
        // A part of a file is another file, with a time of its own.
        let is_whole_file = source.is_named_file() && self.args.range.is_none();
        let origin = if is_whole_file { Origin::File(&sources[0]) } else { Origin::Mixed(sources) };
        let mut destination = self.create(&output, origin, sources)?;

        let totals = self.transfer(&source, Some(&mut destination))?;
        let removes =
            self.args.rm && is_whole_file && !totals.has_losses && destination.is_new_file();
        // Any folder of a mirror may be as new as the file.
        let folders = if self.args.output_dir.is_some() { usize::MAX } else { 1 };
        destination.commit(origin, if removes { folders } else { 0 })?;
        if removes && self.companions.iter().any(|it| it.is_same_file(&source.stat)) {
            return Err(Failure::new(source.name(), "was kept, because a flag names it too"));
        } else if removes {
            source.remove()?;
        }
        self.summarise(path, &output, totals);
        Ok(())
    }

    fn output_for(&mut self, source: &Source) -> Outcome<PathBuf> {
        let beside = names::output_beside(source, C::COMPRESSES)?;
        let Some(root) = self.args.output_dir.as_ref().filter(|_| !is_standard(&beside)) else {
            return Ok(beside);
        };
        let output = names::mirror(&beside, root)?;
        if !self.mirrored.insert(output.clone()) {
            let cause = format!("{} is the output of an earlier input", Name::output(&output));
            return Err(Failure::new(source.name(), cause).remedy("give it another --output-dir"));
        }
        Ok(output)
    }

    /// As in `make`, an output is up to date unless its input is newer. That is no proof, so it is
    /// not enough for `--rm`.
    fn is_done(&self, source: &Source, output: &Path) -> bool {
        let Args { recursive, force, rm, .. } = *self.args;
        let is_current = |it: Stat| it.is_file() && it.modified() >= source.stat.modified();
        recursive
            && !force
            && !rm
            && source.is_named_file()
            && Stat::at(output).is_ok_and(is_current)
    }

    /// All inputs to one output. If one fails, the others are still tried, but no file is made.
    fn join(&mut self, files: &[PathBuf], output: &Path) -> Outcome {
        if files.is_empty() && C::COMPRESSES {
            return Err(Failure::new(Name::output(output), "not written, for want of an input"));
        }
        let sources = source::stats_of(files);
        let mut destination = self.create(output, Origin::Mixed(&sources), &sources)?;
        for path in files {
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
        destination.commit(Origin::Mixed(&sources), 0)
    }

    fn open<'p>(&mut self, path: &'p Path) -> Outcome<Source<'p>> {
        self.started = Instant::now();
        if C::COMPRESSES {
            Source::open(path)
        } else {
            Source::open_compressed(path, self.args.force)
        }
    }

    fn create(&self, path: &Path, origin: Origin, sources: &[Stat]) -> Outcome<Destination> {
        let inputs = [sources, &self.companions].concat();
        let mut destination = Destination::open(path, origin, &inputs, self.args.force)?;
        if C::COMPRESSES && !self.args.force {
            destination.refuse_terminal()?;
        }
        // What is flushed must be there to be read, and must outlast a signal.
        if self.args.flush_timeout().is_some() && sources.iter().any(|source| !source.is_file()) {
            destination.publish()?;
        }
        Ok(destination)
    }

    fn transfer(&mut self, source: &Source, to: Option<&mut Destination>) -> Outcome<Totals> {
        let has_the_screen = || {
            self.report.verbosity >= Verbosity::Normal
                && io::stderr().is_terminal()
                && !source.is_terminal()
                && !to.as_ref().is_some_and(|to| to.may_share_the_screen())
        };
        let shows_progress = self.args.progress || !self.args.no_progress && has_the_screen();
        let progress = shows_progress.then(|| Progress::start(source.name(), source.size()));
        let mut transfer = Transfer::new(to, progress.flatten());
        self.converter.convert(source, &mut transfer)?;
        Ok(transfer.totals)
    }

    /// A filter says nothing unless it is asked to.
    fn summarise(&self, input: &Path, output: &Path, Totals { read, written, .. }: Totals) {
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
