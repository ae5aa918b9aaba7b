//! A streaming parser of FASTA.
//!
//! A record is a title line, which begins with `>`, and then the lines of its sequence. The record
//! is named by the first word of its title. As in samtools, white space is no part of a sequence,
//! so blank lines do not shift its coordinates. A line ends in LF, CRLF or CR.

use memchr::memchr2;

use crate::error::{Error, Result};
use crate::memory::Grow;

/// The longest name of a record, in bytes.
const MAX_NAME: usize = 1 << 16;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// What [`FastaParser::next`] has come to.
#[derive(Debug, PartialEq, Eq)]
pub enum FastaEvent<'a> {
    /// A record begins at this offset in the content. Its name is not read yet, so
    /// [`FastaParser::name`] still gives the name of the record before.
    Record { offset: u64 },
    /// The next letters of the current record. They hold no white space.
    Letters(&'a [u8]),
}

/// Where in the content the parser stands.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// Before the first record.
    #[default]
    Preamble,
    /// Just after a `>`.
    TitleStart,
    /// In the first word of a title.
    Name,
    /// In the rest of a title.
    Description,
    /// At the start of a line after a title.
    LineStart,
    /// In a line of a sequence.
    Sequence,
}

#[derive(Default)]
pub struct FastaParser {
    state: State,
    /// The name of the current record.
    name: Vec<u8>,
    /// The number of bytes that were consumed.
    offset: u64,
}

impl FastaParser {
    /// The name of the record whose letters were given last.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// Consumes `input` up to the end of the next event. `None` means that all of it is consumed.
    /// Fails if the content does not begin with a record.
    pub fn next<'a>(&mut self, input: &mut &'a [u8]) -> Result<Option<FastaEvent<'a>>> {
        while let Some(&first) = input.first() {
            match self.state {
                State::Preamble | State::LineStart if first == b'>' => {
                    let offset = self.offset;
                    self.consume(input, 1);
                    self.state = State::TitleStart;
                    return Ok(Some(FastaEvent::Record { offset }));
                }
                State::Preamble => {
                    let is_mark = self.offset < 3 && BYTE_ORDER_MARK[self.offset as usize] == first;
                    if !is_mark && !first.is_ascii_whitespace() {
                        return Err(Error::BadArgument(
                            "the content is not FASTA: it does not begin with '>'",
                        ));
                    }
                    self.consume(input, 1);
                }
                State::TitleStart => {
                    self.name.clear();
                    self.state = State::Name;
                }
                State::Name => self.read_name(input)?,
                State::Description => match memchr2(b'\n', b'\r', input) {
                    Some(end) => {
                        self.consume(input, end + 1);
                        self.state = State::LineStart;
                    }
                    None => _ = self.consume(input, input.len()),
                },
                State::LineStart | State::Sequence if is_space(first) => {
                    self.consume(input, 1);
                    let is_line_end = matches!(first, b'\n' | b'\r');
                    self.state = if is_line_end { State::LineStart } else { State::Sequence };
                }
                State::LineStart | State::Sequence => {
                    self.state = State::Sequence;
                    return Ok(Some(FastaEvent::Letters(self.consume(input, word_len(input)))));
                }
            }
        }
        Ok(None)
    }

    fn read_name(&mut self, input: &mut &[u8]) -> Result<()> {
        let part = self.consume(input, word_len(input));
        if self.name.len() + part.len() > MAX_NAME {
            return Err(Error::BadArgument("the name of a FASTA record is longer than 64 KiB"));
        }
        self.name.try_extend(part)?;
        match input.first() {
            // White space between the `>` and the name.
            Some(b' ' | b'\t') if self.name.is_empty() => _ = self.consume(input, 1),
            Some(_) => self.state = State::Description,
            None => {}
        }
        Ok(())
    }

    /// Splits the first `len` bytes off `input`.
    fn consume<'a>(&mut self, input: &mut &'a [u8], len: usize) -> &'a [u8] {
        let (consumed, rest) = input.split_at(len);
        *input = rest;
        self.offset += len as u64;
        consumed
    }
}

/// Whether `byte` is white space or a control character.
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

/// The number of bytes before the first white space.
fn word_len(text: &[u8]) -> usize {
    const LANES: usize = 16;
    // A fold has no branch, so it compiles to vector instructions.
    let is_solid = |chunk: &&[u8; LANES]| !chunk.iter().fold(false, |any, &b| any | is_space(b));
    let solid = LANES * text.as_chunks::<LANES>().0.iter().take_while(is_solid).count();
    solid + text[solid..].iter().take_while(|&&byte| !is_space(byte)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_the_same_in_pieces_of_any_size() {
        let text =
            b"\xEF\xBB\xBF\n>one first\r\nAC GT\r\n\r\nAC>\n>empty\r>  two\tx\rNNNNNNNNNNNNNNNNNNa";
        for piece_len in 1..=text.len() {
            let mut parser = FastaParser::default();
            let mut records: Vec<(u64, String, String)> = Vec::new();
            for mut piece in text.chunks(piece_len) {
                while let Some(event) = parser.next(&mut piece).unwrap() {
                    match event {
                        FastaEvent::Record { offset } => {
                            records.push((offset, String::new(), String::new()));
                        }
                        FastaEvent::Letters(letters) => {
                            let (_, name, sequence) = records.last_mut().unwrap();
                            *name = parser.name().escape_ascii().to_string();
                            *sequence += &letters.escape_ascii().to_string();
                        }
                    }
                }
            }
            let expected =
                [(4, "one", "ACGTAC>"), (29, "", ""), (36, "two", "NNNNNNNNNNNNNNNNNNa")];
            let found =
                records.iter().map(|(offset, name, letters)| (*offset, &**name, &**letters));
            assert_eq!(Vec::from_iter(found), expected);
        }
    }

    #[test]
    fn other_content_and_an_endless_name_are_refused() {
        for text in [b"@read\nACGT\n".to_vec(), [&b">"[..], &[b'a'; MAX_NAME + 1]].concat()] {
            let mut parser = FastaParser::default();
            let mut input = &text[..];
            assert!((0..2).any(|_| parser.next(&mut input).is_err()));
        }
    }
}
