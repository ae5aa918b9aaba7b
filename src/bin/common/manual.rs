//! Generates a command's man page and shell completions from the definitions of its flags.
//! `make install` runs each command with the hidden flag `--generate` to get them.

use std::io;

use clap::{Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

/// What `--generate` can print: the man page, or the completions for a shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

/// The text of `what` for `command`. `sections` holds the hand-written roff that comes before the
/// flags in the man page, and the roff that comes after them.
pub fn generate(what: Generated, command: Command, sections: [&str; 2]) -> io::Result<Vec<u8>> {
    match what {
        Generated::Man => man_page(command, sections),
        Generated::Bash => Ok(completions(Shell::Bash, command)),
        Generated::Zsh => Ok(completions(Shell::Zsh, command)),
        Generated::Fish => Ok(completions(Shell::Fish, command)),
    }
}

fn man_page(command: Command, [description, closing]: [&str; 2]) -> io::Result<Vec<u8>> {
    let man = Man::new(command).manual("User Commands");
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(description.as_bytes());
    man.render_options_section(&mut page)?;
    page.extend(closing.as_bytes());
    Ok(page)
}

fn completions(shell: Shell, mut command: Command) -> Vec<u8> {
    let name = command.get_name().to_owned();
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    script
}
