//! The man page and the shell completions, which `make install` asks each command for.

use std::io;

use clap::{Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

/// `sections` are those of the man page before its flags and after them, in roff.
pub fn generate(what: Generated, command: Command, sections: [&str; 2]) -> io::Result<Vec<u8>> {
    match what {
        Generated::Man => man_page(command, sections),
        Generated::Bash => Ok(completions(Shell::Bash, command)),
        Generated::Zsh => Ok(completions(Shell::Zsh, command)),
        Generated::Fish => Ok(completions(Shell::Fish, command)),
    }
}

fn man_page(command: Command, [description, closing]: [&str; 2]) -> io::Result<Vec<u8>> {
    let (man, mut page) = (Man::new(command).manual("User Commands"), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(description.as_bytes());
    man.render_options_section(&mut page)?;
    page.extend(closing.as_bytes());
    Ok(page)
}

fn completions(shell: Shell, mut command: Command) -> Vec<u8> {
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    script
}
