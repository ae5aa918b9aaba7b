//! Reads a tar archive member by member.

use std::io::{self, BufRead, ErrorKind};

use pcfg::internal::{TarMember, TarParser};

use super::layer::{Layer, read_through_buffer};

/// As a reader, this gives the data of the current member.
pub struct MemberReader<'a> {
    archive: &'a mut dyn BufRead,
    parser: TarParser,
    /// The bytes of the current member that are not yet consumed.
    remaining: u64,
    /// Whether a read has failed because of the archive, so that no later member can be reached.
    pub is_broken: bool,
}

impl<'a> MemberReader<'a> {
    pub fn new(archive: &'a mut dyn BufRead) -> Self {
        MemberReader { archive, parser: TarParser::default(), remaining: 0, is_broken: false }
    }

    /// Passes over the rest of the current member, and goes to the next.
    pub fn next_member(&mut self) -> io::Result<Option<TarMember>> {
        while self.remaining > 0 {
            let len = self.fill_buf()?.len();
            self.consume(len);
        }
        loop {
            let piece = self.archive.fill_buf()?;
            if piece.is_empty() {
                self.parser.finish()?;
                return Ok(None);
            }
            let mut rest = piece;
            let member = self.parser.next_member(&mut rest)?;
            let consumed = piece.len() - rest.len();
            self.archive.consume(consumed);
            if let Some(member) = member {
                self.remaining = member.size;
                return Ok(Some(member));
            }
        }
    }
}

impl BufRead for MemberReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.remaining == 0 {
            return Ok(&[]);
        }
        let outcome = match self.archive.fill_buf() {
            Ok([]) => Err(io::Error::new(ErrorKind::UnexpectedEof, "the tar archive is truncated")),
            Ok(piece) => Ok(&piece[..self.remaining.min(piece.len() as u64) as usize]),
            failure => failure,
        };
        self.is_broken |= outcome.is_err();
        outcome
    }

    fn consume(&mut self, len: usize) {
        self.archive.consume(len);
        self.remaining -= len as u64;
    }
}

impl Layer for MemberReader<'_> {}

read_through_buffer!(MemberReader<'_>);
