//! The man page and the shell completions.

use crate::command_line::command;
use crate::common::failure::{About, Outcome};
use crate::common::manual::{self, Generated};
use crate::destination::Destination;

/// The sections that cannot be derived from the flags, in roff.
const SECTIONS: [&str; 2] =
    [include_str!("man/description.roff"), include_str!("man/closing.roff")];

pub fn generate(what: Generated) -> Outcome {
    let mut stdout = Destination::stdout()?;
    let text = manual::generate(what, command(), SECTIONS).about(stdout.name())?;
    stdout.write_all(&text)
}
