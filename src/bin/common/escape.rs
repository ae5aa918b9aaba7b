//! Makes outside text safe to print. A file name or an argument may hold control bytes, which a
//! terminal would obey.

use std::fmt::{self, Write};
use std::io::{self, Write as _};
use std::process;

use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue};

/// Displays bytes with their control characters and invalid UTF-8 escaped.
#[derive(Clone, Copy)]
pub struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() {
                    write!(f, "{}", character.escape_default())?;
                } else {
                    f.write_char(character)?;
                }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

/// Escapes each line of a message, and keeps the line ends.
pub fn escape_lines(message: &str) -> String {
    let lines: Vec<String> = message.split('\n').map(escape).collect();
    lines.join("\n")
}

fn escape(text: &str) -> String {
    Escaped(text.as_bytes()).to_string()
}

/// As `clap::Error::exit`, but escapes the arguments that the message quotes.
pub fn exit_with(mut error: clap::Error) -> ! {
    if !error.use_stderr() {
        error.exit()
    }
    // Escaped one by one first, so that a newline in an argument cannot begin a line of its own.
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::Suggested] {
        let escape_styled = |text: &StyledStr| escape(&text.to_string()).into();
        let escaped = match error.get(kind) {
            Some(ContextValue::String(text)) => ContextValue::String(escape(text)),
            Some(ContextValue::StyledStrs(texts)) => {
                ContextValue::StyledStrs(texts.iter().map(escape_styled).collect())
            }
            _ => continue,
        };
        error.insert(kind, escaped);
    }
    let _ = io::stderr().write_all(escape_lines(&error.to_string()).as_bytes());
    process::exit(error.exit_code())
}
