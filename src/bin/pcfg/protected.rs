//! The files that a run must not overwrite, even with `-f`: its inputs, and the outputs that it has
//! already made. Files are compared by identity, since one file may have many names and links.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::args::Args;
use crate::common::failure::{Failure, Name, Outcome};
use crate::common::input::{InputFile, stats_of};
use crate::common::platform::{FileId, Stat};

/// What a file is to this run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Input,
    /// A file that a flag names: a grammar or a reference.
    Companion,
    /// The output of the input with this identity.
    OutputOf(Option<FileId>),
}

pub struct ProtectedFiles {
    /// The regular files that are protected. A device or a pipe holds nothing that could be lost.
    roles: HashMap<FileId, Role>,
    /// The input for which each output path was claimed. This also covers the outputs that were
    /// already up to date, which may rightly be hard links to one file.
    claims: HashMap<PathBuf, Option<FileId>>,
}

impl ProtectedFiles {
    /// Protects `inputs`, and the files that the flags name.
    pub fn new(args: &Args, inputs: &[Stat]) -> Self {
        let mut protected = Self { roles: HashMap::new(), claims: HashMap::new() };
        inputs.iter().for_each(|input| protected.add(input, Role::Input));
        stats_of(args.companions()).iter().for_each(|it| protected.add(it, Role::Companion));
        protected
    }

    fn add(&mut self, file: &Stat, role: Role) {
        if let Some(id) = file.id().filter(|_| file.is_file()) {
            self.roles.insert(id, role);
        }
    }

    fn role_of(&self, file: &Stat) -> Option<Role> {
        self.roles.get(&file.id().filter(|_| file.is_file())?).copied()
    }

    /// Protects the file that has taken the place of an input.
    pub fn add_replaced_input(&mut self, replacement: &Stat) {
        self.add(replacement, Role::Input);
    }

    /// Protects `output`, which this run has made from `input`.
    pub fn add_output(&mut self, output: &Stat, input: &Stat) {
        self.add(output, Role::OutputOf(input.id()));
    }

    /// Protects the file that standard output is redirected to, unless it is an input.
    pub fn add_standard_output(&mut self, output: &Stat) {
        if self.role_of(output).is_none() {
            self.add(output, Role::OutputOf(None));
        }
    }

    /// Fails if `existing`, the file at the output `name`, is read by this run.
    pub fn refuse_input(&self, existing: &Stat, name: Name) -> Outcome {
        if matches!(self.role_of(existing), Some(Role::Input | Role::Companion)) {
            let failure = Failure::new(name, "is the same file as an input");
            return Err(failure.remedy("choose another output"));
        }
        Ok(())
    }

    /// Fails if the input `file`, which is about to be removed or replaced, is named by a flag too.
    pub fn refuse_companion(&self, file: &Stat, name: Name) -> Outcome {
        if self.role_of(file) == Some(Role::Companion) {
            return Err(Failure::new(name, "was kept, because a flag names it too"));
        }
        Ok(())
    }

    /// Reserves `output` for `input`. Fails if another input has the same output, as `a.gz` and
    /// `a.zst` do under `--repack`, or `a` and `../a` under `--output-dir`.
    pub fn claim(&mut self, output: &Path, input: &InputFile) -> Outcome {
        let claimant = input.stat.id();
        let path_owner = *self.claims.entry(output.to_owned()).or_insert(claimant);
        let file_owner = match Stat::at(output).ok().and_then(|it| self.role_of(&it)) {
            Some(Role::OutputOf(owner)) => owner,
            _ => claimant,
        };
        if path_owner != claimant || file_owner != claimant {
            let cause = format!("{} is the output of another input", Name::output(output));
            return Err(Failure::new(input.name(), cause).remedy("name its output with -o"));
        }
        Ok(())
    }
}
