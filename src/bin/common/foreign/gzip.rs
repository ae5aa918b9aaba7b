//! Reads the members of a gzip file (RFC 1952), one after another.
//!
//! `flate2` decodes a member and verifies its CRC-32 and length. This module decides what may come
//! after a member: another member, or the zero padding that tape archives add.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::GzHeader;
use flate2::bufread::GzDecoder;

/// The only compression method that gzip defines.
pub const DEFLATE: u8 = 8;

pub struct GzipReader<R> {
    /// The decoder of the current member, which owns the input. `None` after the last member.
    member: Option<GzDecoder<R>>,
    /// Whether the current member has yielded any content.
    has_content: bool,
}

impl<R: BufRead> GzipReader<R> {
    pub fn new(input: R) -> Self {
        Self { member: Some(GzDecoder::new(input)), has_content: false }
    }

    /// Moves on from a member that has been read to its end.
    fn next_member(&mut self) -> io::Result<()> {
        let Some(member) = &mut self.member else { return Ok(()) };
        // A BGZF file that is cut between two members is valid gzip. Only the absence of the empty
        // member that ends every BGZF file shows the cut.
        let needs_successor = self.has_content && member.header().is_some_and(is_bgzf);
        let has_successor = skip_padding(member.get_mut())?;
        if needs_successor && !has_successor {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let finished = self.member.take().filter(|_| has_successor);
        self.member = finished.map(|member| GzDecoder::new(member.into_inner()));
        self.has_content = false;
        Ok(())
    }
}

impl<R: BufRead> Read for GzipReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let len = member.read(buffer)?;
            if len > 0 {
                self.has_content = true;
                return Ok(len);
            }
            self.next_member()?;
        }
        Ok(0)
    }
}

/// Whether the extra field begins with BGZF's subfield: `BC`, with a length of 2.
fn is_bgzf(header: &GzHeader) -> bool {
    header.extra().is_some_and(|extra| extra.starts_with(b"BC\x02\0"))
}

/// Consumes zeros up to the end of the input, and returns whether a member follows instead.
/// Zeros before a member are refused: they may be a member that was wiped out.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    if input.fill_buf()?.first() == Some(&0x1F) {
        return Ok(true);
    }
    while let padding @ [_, ..] = input.fill_buf()? {
        if padding.iter().any(|&byte| byte != 0) {
            return Err(io::Error::new(ErrorKind::InvalidData, "other data follows a member"));
        }
        let len = padding.len();
        input.consume(len);
    }
    Ok(false)
}
