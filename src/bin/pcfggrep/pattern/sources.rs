//! The patterns as the user gave them, in arguments and in files.

use std::io::Read;

use crate::args::Args;
use crate::common::failure::{About, Failure, Outcome};
use crate::common::input::InputFile;

/// The most bytes of all patterns together.
const MAX_SIZE: usize = 64 << 20;

/// The text of all patterns, each with a line feed after it.
pub struct PatternSources(Vec<u8>);

impl PatternSources {
    pub fn read(args: &Args) -> Outcome<PatternSources> {
        let mut text = Vec::new();
        for pattern in &args.patterns {
            text.extend([pattern.as_encoded_bytes(), b"\n"].concat());
        }
        for path in &args.pattern_files {
            let source = InputFile::open(path)?;
            let mut limited = (&source.file).take(MAX_SIZE as u64 + 1);
            limited.read_to_end(&mut text).about(source.name())?;
            if text.last().is_some_and(|&last| last != b'\n') {
                text.push(b'\n');
            }
            if text.len() > MAX_SIZE {
                return Err(too_large());
            }
        }
        Ok(PatternSources(text))
    }

    /// Each line of an argument or of a file is a pattern.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.0.split_inclusive(|&byte| byte == b'\n').map(|line| &line[..line.len() - 1])
    }

    /// The number of bytes in all patterns.
    pub fn size(&self) -> usize {
        self.0.len()
    }
}

pub fn too_large() -> Failure {
    let limits = "fixed strings may take 64 MiB, other patterns 8 MiB, and their automaton 512 MiB";
    Failure::new("the patterns are too large", limits)
        .remedy("search for fewer at a time, or with smaller counts of repetition")
}
