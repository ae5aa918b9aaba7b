//! The man page and the shell completions, which `make install` asks the command for.

use std::io;

use clap_complete::Shell;
use clap_mangen::Man;

use crate::args::Generated;
use crate::command_line::command;
use crate::common::failure::{About, Outcome};
use crate::destination::Destination;

/// The sections that cannot be derived from the flags, in roff.
const DESCRIPTION: &str = include_str!("man/description.roff");
const CLOSING: &str = include_str!("man/closing.roff");

pub fn generate(what: Generated) -> Outcome {
    let mut stdout = Destination::stdout()?;
    let text = match what {
        Generated::Man => man_page().about(stdout.name())?,
        Generated::Bash => completions(Shell::Bash),
        Generated::Zsh => completions(Shell::Zsh),
        Generated::Fish => completions(Shell::Fish),
    };
    stdout.write_all(&text)
}

fn man_page() -> io::Result<Vec<u8>> {
    let (man, mut page) = (Man::new(command()).manual("User Commands"), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(DESCRIPTION.as_bytes());
    man.render_options_section(&mut page)?;
    page.extend(CLOSING.as_bytes());
    Ok(page)
}

fn completions(shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "pcfg", &mut script);
    script
}
