//! Runs a converter over the inputs: decides which input goes to which output, and what becomes of
//! both files afterwards.

use std::fs;
use std::path::{Path, PathBuf};
use std::slice;
use std::time::{Instant, SystemTime};

use crate::args::{Action, Args, Verbosity};
use crate::common::failure::{About, Failure, Name, Outcome};
use crate::common::input::{InputFile, is_standard, stats_of};
use crate::common::platform::Stat;
use crate::common::units::{Size, ratio};
use crate::convert::{Converter, Totals, Transfer};
use crate::output::{Durability, Naming, Output, Permissions};
use crate::protected::ProtectedFiles;
use crate::report::Report;
use crate::{live, names, removal};

/// The inputs of one run, with the converter that each goes through.
pub struct Batch<'a> {
    args: &'a Args,
    files: &'a [PathBuf],
    report: &'a Report,
    converter: &'a mut dyn Converter,
    /// The metadata of those of `files` that existed when the run began.
    input_stats: Vec<Stat>,
    protected: ProtectedFiles,
    /// When the current input was opened.
    started: Instant,
}

impl<'a> Batch<'a> {
    pub fn new(
        args: &'a Args,
        files: &'a [PathBuf],
        report: &'a Report,
        converter: &'a mut dyn Converter,
    ) -> Self {
        let input_stats = stats_of(files);
        let protected = ProtectedFiles::new(args, &input_stats);
        Self { args, files, report, converter, input_stats, protected, started: Instant::now() }
    }

    /// Converts every input, into a common output or each into its own.
    pub fn convert(mut self) -> Outcome {
        let Some(output) = self.args.common_output() else { return self.convert_each() };
        match self.files {
            // The only file in a folder does not count: the folder's name is not the file's.
            [path] if self.files == self.args.files => {
                let input = self.open(path)?;
                self.convert_to(&input, output, Naming::Given)
            }
            _ => self.join(output),
        }
    }

    /// Decodes every input, and writes nothing.
    pub fn test(mut self) -> Outcome {
        for path in self.files {
            let tested = self.open(path).and_then(|input| self.transfer(&input, None));
            if let Some(Totals { written, has_losses: false, .. }) = self.report.check(tested) {
                let name = Name::input(path);
                self.report
                    .say(Verbosity::Normal, format_args!("{name}: intact, {}", Size(written)));
            }
        }
        Ok(())
    }

    fn convert_each(&mut self) -> Outcome {
        if self.files.len() > 1 && self.files.iter().any(|path| is_standard(path)) {
            self.protected.add_standard_output(Output::stdout()?.stat());
        }
        for path in self.files {
            self.report.check(self.convert_to_derived_name(path));
        }
        Ok(())
    }

    /// Converts one input into the file beside it, or at its place under `--output-dir`.
    fn convert_to_derived_name(&mut self, path: &Path) -> Outcome {
        let input = self.open(path)?;
        if is_standard(path) {
            return self.convert_to(&input, path, Naming::Given);
        }
        let mut output = names::output_beside(&input, self.args)?;
        if let Some(root) = &self.args.output_dir {
            output = names::mirror(&output, root)?;
        }
        if output == path && self.args.repack {
            return self.replace_in_place(input);
        }
        self.protected.claim(&output, &input)?;
        if self.is_done(&input, &output) {
            self.report.say(Verbosity::Verbose, format_args!("{}: already done", input.name()));
            return Ok(());
        }
        self.convert_to(&input, &output, Naming::Derived)
    }

    /// Whether `-r` may pass over `input`, because `output` is a whole conversion of it. Only such
    /// an output gets its input's modification time. That is no proof, so `--rm` does not accept it.
    fn is_done(&self, input: &InputFile, output: &Path) -> bool {
        let has_its_time = |it: Stat| match (input.stat.modified(), it.modified()) {
            (Some(original), Some(copy)) => it.is_file() && is_copy_of_time(original, copy),
            _ => false,
        };
        self.args.recursive
            && !self.args.force
            && !self.args.rm
            && input.is_named_file()
            && Stat::at(output).is_ok_and(has_its_time)
    }

    /// Converts one input into an output of its own, and then removes the input if `--rm` asks.
    fn convert_to(&mut self, input: &InputFile, path: &Path, naming: Naming) -> Outcome {
        // A range is not a copy of the file, so it gets neither its owner nor its times.
        let is_whole_file = input.is_named_file() && self.args.ranges.is_empty();
        let permissions = if is_whole_file {
            Permissions::CopiedFrom(&input.stat)
        } else {
            Permissions::LimitedBy(slice::from_ref(&input.stat))
        };
        let mut output = self.create(path, naming, permissions, slice::from_ref(&input.stat))?;
        let may_remove = self.args.rm && is_whole_file && output.is_new_file();
        if may_remove {
            // Checked before the work too, so that no output is left that lacks the later lines.
            removal::refuse_open_for_writing(input.path)?;
        }

        let totals = self.transfer(input, Some(&mut output))?;
        if is_whole_file && !totals.has_losses {
            output.copy_times(&input.stat);
        }
        if output.is_new_file() {
            self.protected.add_output(output.stat(), &input.stat);
        }
        let removes = may_remove && !totals.has_losses;
        output.commit(match self.args.output_dir {
            _ if !removes => Durability::Unsynced,
            Some(_) => Durability::WholePath,
            None => Durability::FileAndFolder,
        })?;
        if removes {
            self.protected.refuse_companion(&input.stat, input.name())?;
            removal::remove(input.path, &input.stat)?;
        }
        self.summarise(input.path, path, totals);
        Ok(())
    }

    /// Repacks a file that is already named `*.pcfg`. The new file takes its place atomically.
    fn replace_in_place(&mut self, input: InputFile) -> Outcome {
        if !input.is_named_file() {
            let failure = Failure::new(input.name(), "is not a regular file");
            return Err(failure.remedy("name the output with -o, or use -c"));
        }
        self.protected.refuse_companion(&input.stat, input.name())?;
        removal::refuse_open_for_writing(input.path)?;
        // A symbolic link stays, and the file that it leads to is replaced.
        let target = fs::canonicalize(input.path).about(input.name())?;
        let mut output = Output::hidden(&target, Permissions::CopiedFrom(&input.stat), true)?;

        let totals = self.transfer(&input, Some(&mut output))?;
        // Windows cannot replace a file that is open.
        drop(input.file);
        output.copy_times(&input.stat);
        // Synced before the check, so that little time passes between the check and the rename.
        output.sync()?;
        removal::check_unchanged(input.path, &input.stat)?;
        self.protected.add_replaced_input(output.stat());
        output.commit(Durability::FileAndFolder)?;
        self.summarise(input.path, input.path, totals);
        Ok(())
    }

    /// Converts all inputs into one output. If one fails, the others are still tried, but no file
    /// is made.
    fn join(&mut self, path: &Path) -> Outcome {
        if self.files.is_empty() && self.compresses() {
            return Err(Failure::new(Name::output(path), "not written, because there is no input"));
        }
        let permissions = Permissions::LimitedBy(&self.input_stats);
        let mut output = self.create(path, Naming::Given, permissions, &self.input_stats)?;
        for file in self.files {
            let converted = self.open(file).and_then(|it| self.transfer(&it, Some(&mut output)));
            if let Some(totals) = self.report.check(converted) {
                self.summarise(file, path, totals);
            }
        }
        if output.is_new_file() && self.report.has_failed() {
            return Err(Failure::new(output.name(), "not written, because an input failed"));
        }
        if output.is_new_file() && self.args.rm {
            self.report.warn("the inputs are kept, because a joined output loses their names");
        }
        output.commit(Durability::Unsynced)
    }

    /// Whether the outputs are compressed.
    fn compresses(&self) -> bool {
        self.args.action() == Action::Compress
    }

    fn open<'p>(&mut self, path: &'p Path) -> Outcome<InputFile<'p>> {
        self.started = Instant::now();
        self.args.open_input(path)
    }

    /// Opens the output at `path`, which is to hold the conversion of `inputs`.
    fn create(
        &self,
        path: &Path,
        naming: Naming,
        permissions: Permissions,
        inputs: &[Stat],
    ) -> Outcome<Output> {
        if self.args.append.is_some() {
            // Only a live log is appended to in place. `append` handles every other case.
            return live::open_archive(path, permissions, &self.protected);
        }
        let mut output = Output::open(path, naming, permissions, &self.protected, self.args.force)?;
        if self.compresses() && !self.args.force {
            output.refuse_terminal()?;
        }
        // What a live log flushes must be readable at once, and must outlast a signal.
        if inputs.iter().any(|input| live::flush_timeout(self.args, input).is_some()) {
            output.publish()?;
        }
        Ok(output)
    }

    fn transfer(&mut self, input: &InputFile, output: Option<&mut Output>) -> Outcome<Totals> {
        let mut transfer = Transfer::start(self.args, input, output);
        self.converter.convert(input, &mut transfer)?;
        Ok(transfer.totals)
    }

    /// Prints the line for a finished file. A filter prints it only under `-v`.
    fn summarise(&self, input: &Path, output: &Path, totals: Totals) {
        let least = if is_standard(output) { Verbosity::Verbose } else { Verbosity::Normal };
        if self.report.verbosity < least {
            return;
        }
        let Totals { read, written, .. } = totals;
        let mut details = format!("{} -> {}", Size(read), Size(written));
        if self.compresses() {
            details += &format!(" ({:.1}x)", ratio(read, written));
        }
        if self.report.verbosity >= Verbosity::Verbose {
            let seconds = self.started.elapsed().as_secs_f64();
            let speed = if self.compresses() { read } else { written } as f64 / seconds;
            details += &format!(" in {seconds:.2} s, {}/s", Size(speed as u64));
        }
        let line = format!("{}: {details}, {}", Name::input(input), Name::output(output));
        self.report.say(least, line);
    }
}

/// Whether `copy` is the time `original`, as some file system would store it.
fn is_copy_of_time(original: SystemTime, copy: SystemTime) -> bool {
    /// In nanoseconds: those of most Unix file systems, NTFS, SMB and UDF, exFAT, ext3 and FAT.
    const RESOLUTIONS: [u128; 6] = [1, 100, 1_000, 10_000_000, 1_000_000_000, 2_000_000_000];
    let nanoseconds_between =
        |a: SystemTime, b| a.duration_since(b).unwrap_or_else(|it| it.duration()).as_nanos();
    let stored = nanoseconds_between(copy, SystemTime::UNIX_EPOCH);
    let error = nanoseconds_between(copy, original);
    RESOLUTIONS.iter().any(|&resolution| stored % resolution == 0 && error < resolution)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_copied_time_may_be_rounded_but_not_otherwise_later() {
        let time = |nanoseconds| SystemTime::UNIX_EPOCH + Duration::from_nanos(nanoseconds);
        let original = time(11_123_456_789);
        for copy in [11_123_456_789, 11_123_456_700, 11_120_000_000, 11_000_000_000, 12_000_000_000]
        {
            assert!(is_copy_of_time(original, time(copy)), "{copy}");
        }
        for other in [11_123_456_791, 11_500_000_000, 13_000_000_000, 8_000_000_000] {
            assert!(!is_copy_of_time(original, time(other)), "{other}");
        }
    }
}
