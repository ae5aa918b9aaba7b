//! `--generate`: prints the man page or a shell's completions for `pcfg`.

use crate::command_line::command;
use crate::common::failure::{About, Outcome};
use crate::common::manual::{self, Generated};
use crate::output;

/// The parts of the man page before and after the flags, in roff.
const SECTIONS: [&str; 2] =
    [include_str!("man/description.roff"), include_str!("man/closing.roff")];

pub fn generate(what: Generated) -> Outcome {
    output::print(&manual::generate(what, command(), SECTIONS).about("--generate")?)
}
