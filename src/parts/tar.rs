//! A streaming parser of tar archives, in the V7, ustar, GNU and pax formats.
//!
//! An archive is a series of entries. Each is a 512-byte header and then its data, padded to a
//! multiple of 512 bytes. A long name or a large size comes in an *extension*: an entry of its own,
//! whose data describes the entry after it. Blocks of zeros end an archive. The parser passes over
//! them, so archives that were concatenated read as one.

use crate::error::{Error, Result};
use crate::memory::Grow;

/// The size of a header, and the unit to which data is padded.
const TAR_BLOCK: usize = 512;

/// The most data that an extension may have.
const MAX_EXTENSION: u64 = 1 << 20;

/// The places of a header's fields.
mod field {
    use std::ops::Range;

    pub const NAME: Range<usize> = 0..100;
    pub const SIZE: Range<usize> = 124..136;
    pub const CHECKSUM: Range<usize> = 148..156;
    pub const TYPE: usize = 156;
    pub const MAGIC: Range<usize> = 257..263;
    /// The folder of a name that is too long for its own field. Only ustar has it.
    pub const PREFIX: Range<usize> = 345..500;
    /// Nonzero if a block with more of a sparse file's map follows: in a GNU header, and in such a
    /// block.
    pub const HEADER_HAS_MAP: usize = 482;
    pub const MAP_HAS_MORE: usize = 504;
}

/// A regular file in an archive.
#[derive(Debug, PartialEq, Eq)]
pub struct TarMember {
    /// Its path.
    pub name: Vec<u8>,
    /// Where its data begins in the archive.
    pub offset: u64,
    /// The length of its data.
    pub size: u64,
    /// Whether its data leaves out holes, and so differs from the file's content.
    pub is_sparse: bool,
}

/// What the bytes that the parser is collecting are.
#[derive(Default)]
enum Expected {
    #[default]
    Header,
    /// The data of a GNU extension, which is a name.
    LongName { len: usize },
    /// The data of a pax extension, which is a list of keys and values.
    PaxRecords { len: usize },
    /// A block of the map that stands between a GNU sparse member's header and its data.
    SparseMap(TarMember),
}

/// What extensions have said of the next entry.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    size: Option<u64>,
    is_sparse: bool,
}

/// Finds the regular members of an archive.
#[derive(Default)]
pub struct TarParser {
    expected: Expected,
    /// The part of the expected bytes that has arrived.
    collected: Vec<u8>,
    /// The bytes to pass over first: padding, and the data of entries that are not regular files.
    to_skip: u64,
    overrides: Overrides,
    /// The offset in the archive of the next byte that the parser will see.
    offset: u64,
}

impl TarParser {
    /// Whether content that begins with `start` is an archive. That takes 512 bytes.
    pub fn recognises(start: &[u8]) -> bool {
        start.get(..TAR_BLOCK).is_some_and(has_right_checksum)
    }

    /// Consumes `input` up to the data of the next regular member. `None` means that all of it is
    /// consumed. After a member, the caller itself consumes the member's `size` bytes of data.
    pub fn next_member(&mut self, input: &mut &[u8]) -> Result<Option<TarMember>> {
        loop {
            let skipped = self.to_skip.min(input.len() as u64);
            self.to_skip -= skipped;
            self.consume(input, skipped as usize);

            let len = match self.expected {
                Expected::Header | Expected::SparseMap(_) => TAR_BLOCK,
                Expected::LongName { len } | Expected::PaxRecords { len } => len,
            };
            let part = self.consume(input, input.len().min(len - self.collected.len()));
            self.collected.try_extend(part)?;
            if self.collected.len() < len {
                return Ok(None);
            }
            let mut collected = std::mem::take(&mut self.collected);
            let member = self.interpret(&collected)?;
            collected.clear();
            self.collected = collected;
            if let Some(member) = member {
                let offset = self.offset;
                self.offset = offset.saturating_add(member.size);
                self.to_skip = padding(member.size);
                return Ok(Some(TarMember { offset, ..member }));
            }
        }
    }

    /// Fails if the archive has ended inside an entry.
    pub fn finish(&self) -> Result<()> {
        let is_between_entries = matches!(self.expected, Expected::Header)
            && self.to_skip == 0
            && self.overrides.name.is_none()
            && self.collected.iter().all(|&byte| byte == 0);
        if is_between_entries { Ok(()) } else { Err(Error::BadArgument(TRUNCATED)) }
    }

    /// Splits the first `len` bytes off `input`.
    fn consume<'a>(&mut self, input: &mut &'a [u8], len: usize) -> &'a [u8] {
        let (consumed, rest) = input.split_at(len);
        *input = rest;
        self.offset = self.offset.saturating_add(len as u64);
        consumed
    }

    /// Takes the expected bytes, and gives the member whose data comes next, if one does.
    fn interpret(&mut self, bytes: &[u8]) -> Result<Option<TarMember>> {
        match std::mem::take(&mut self.expected) {
            Expected::Header if bytes.iter().all(|&byte| byte == 0) => {}
            Expected::Header => return self.read_header(bytes),
            Expected::LongName { len } => {
                self.overrides.name = Some(joined(&[before_nul(bytes)])?);
                self.to_skip = padding(len as u64);
            }
            Expected::PaxRecords { len } => {
                self.read_pax_records(bytes)?;
                self.to_skip = padding(len as u64);
            }
            Expected::SparseMap(member) if bytes[field::MAP_HAS_MORE] == 0 => {
                return Ok(Some(member));
            }
            map @ Expected::SparseMap(_) => self.expected = map,
        }
        Ok(None)
    }

    fn read_header(&mut self, header: &[u8]) -> Result<Option<TarMember>> {
        let size = number(&header[field::SIZE]).filter(|_| has_right_checksum(header));
        let size = size.ok_or(DAMAGED)?;
        let entry_type = header[field::TYPE];
        match entry_type {
            b'L' | b'x' | b'X' if size > MAX_EXTENSION => return Err(DAMAGED),
            b'L' => self.expected = Expected::LongName { len: size as usize },
            b'x' | b'X' => self.expected = Expected::PaxRecords { len: size as usize },
            // A long link target, or pax records for the whole archive.
            b'K' | b'g' => self.to_skip = size.saturating_add(padding(size)),
            _ => return self.read_entry(header, size),
        }
        Ok(None)
    }

    /// Takes the header of an entry that is no extension.
    fn read_entry(&mut self, header: &[u8], size: u64) -> Result<Option<TarMember>> {
        let overrides = std::mem::take(&mut self.overrides);
        let size = overrides.size.unwrap_or(size);
        let name = overrides.name.map_or_else(|| name_in(header), Ok)?;
        let entry_type = header[field::TYPE];
        let is_sparse = overrides.is_sparse || entry_type == b'S';
        let member = TarMember { name, offset: 0, size, is_sparse };
        match entry_type {
            // Links, devices, folders and FIFOs have no data, whatever their size says.
            b'1'..=b'6' => {}
            // V7 marks a folder by its name alone.
            0 | b'0' if size == 0 && member.name.ends_with(b"/") => {}
            // GNU's listing of a folder, and its volume label.
            b'D' | b'V' => self.to_skip = size.saturating_add(padding(size)),
            b'S' if header[field::HEADER_HAS_MAP] != 0 => {
                self.expected = Expected::SparseMap(member)
            }
            // POSIX has a reader take an unknown type for a regular file.
            _ => return Ok(Some(member)),
        }
        Ok(None)
    }

    /// Each record is `LENGTH KEY=VALUE` and a line feed, where the length counts all of that.
    fn read_pax_records(&mut self, mut records: &[u8]) -> Result<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let (digits, _) = split_at_byte(records, b' ').ok_or(DAMAGED)?;
            let len = parse(digits, 10).and_then(|len| usize::try_from(len).ok());
            let (record, rest) =
                len.and_then(|len| records.split_at_checked(len)).ok_or(DAMAGED)?;
            let pair = record.get(digits.len() + 1..).and_then(|pair| pair.strip_suffix(b"\n"));
            let (key, value) = pair.and_then(|pair| split_at_byte(pair, b'=')).ok_or(DAMAGED)?;
            match key {
                b"size" => self.overrides.size = Some(parse(value, 10).ok_or(DAMAGED)?),
                // A sparse file's path is a made-up one.
                b"path" if self.overrides.is_sparse && self.overrides.name.is_some() => {}
                b"path" | b"GNU.sparse.name" => self.overrides.name = Some(joined(&[value])?),
                _ => {}
            }
            self.overrides.is_sparse |= key.starts_with(b"GNU.sparse.");
            records = rest;
        }
        Ok(())
    }
}

/// The message for an archive that ends too soon.
const TRUNCATED: &str = "the tar archive is truncated";

const DAMAGED: Error = Error::BadArgument("a header of the tar archive is damaged");

/// The bytes between data of `size` bytes and the next header.
fn padding(size: u64) -> u64 {
    size.wrapping_neg() % TAR_BLOCK as u64
}

/// The checksum is the sum of the header's bytes, with spaces in place of its own field. Some old
/// writers summed signed bytes.
fn has_right_checksum(header: &[u8]) -> bool {
    let sum = |value: fn(u8) -> i32| {
        let sum_of = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i32>();
        let spaces = i32::from(b' ') * field::CHECKSUM.len() as i32;
        u64::try_from(sum_of(header) - sum_of(&header[field::CHECKSUM]) + spaces).ok()
    };
    number(&header[field::CHECKSUM]).is_some_and(|stated| {
        sum(i32::from) == Some(stated) || sum(|byte| byte.cast_signed().into()) == Some(stated)
    })
}

/// A numeric field is octal text, or big-endian binary after the byte 0x80.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, bytes @ ..] = field {
        return bytes.iter().try_fold(0u64, |sum, &byte| Some(sum.checked_mul(256)? | byte as u64));
    }
    match before_nul(field).trim_ascii() {
        [] => Some(0),
        digits => parse(digits, 8),
    }
}

fn parse(digits: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}

fn name_in(header: &[u8]) -> Result<Vec<u8>> {
    let name = before_nul(&header[field::NAME]);
    let prefix = before_nul(&header[field::PREFIX]);
    if &header[field::MAGIC] == b"ustar\0" && !prefix.is_empty() {
        joined(&[prefix, b"/", name])
    } else {
        joined(&[name])
    }
}

fn joined(parts: &[&[u8]]) -> Result<Vec<u8>> {
    let mut whole = Vec::new();
    parts.iter().try_for_each(|part| whole.try_extend(part))?;
    Ok(whole)
}

fn before_nul(field: &[u8]) -> &[u8] {
    split_at_byte(field, 0).map_or(field, |(text, _)| text)
}

/// What stands before the first `separator`, and what stands after it.
fn split_at_byte(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(separator, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(name: &str, entry_type: u8, stated_size: &[u8], data: &[u8]) -> Vec<u8> {
        let mut entry = vec![0; TAR_BLOCK];
        entry[..name.len()].copy_from_slice(name.as_bytes());
        entry[field::SIZE][..stated_size.len()].copy_from_slice(stated_size);
        entry[field::TYPE] = entry_type;
        entry[field::CHECKSUM].fill(b' ');
        let sum: u32 = entry.iter().map(|&byte| u32::from(byte)).sum();
        entry[field::CHECKSUM][..7].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        entry.extend(data);
        entry.resize(entry.len().next_multiple_of(TAR_BLOCK), 0);
        entry
    }

    /// The name and data of each member.
    fn members(archive: &[u8], piece_len: usize) -> Result<Vec<(Vec<u8>, &[u8])>> {
        let mut parser = TarParser::default();
        let mut members = Vec::new();
        let mut at = 0;
        while at < archive.len() {
            let end = archive.len().min(at + piece_len);
            let mut piece = &archive[at..end];
            let member = parser.next_member(&mut piece)?;
            at = end - piece.len();
            if let Some(TarMember { name, offset, size, .. }) = member {
                assert_eq!(offset, at as u64);
                let data =
                    archive[at..].get(..size as usize).ok_or(Error::BadArgument(TRUNCATED))?;
                members.push((name, data));
                at += data.len();
            }
        }
        parser.finish().map(|()| members)
    }

    fn archive() -> Vec<u8> {
        let entries = [
            entry("folder/", b'5', b"10", b""),
            entry("binary", b'0', b"\x80\0\0\0\0\0\0\0\0\0\0\x03", b"abc"),
            entry("", b'L', b"5", b"long\0"),
            entry("short", 0, b"0", b""),
            vec![0; 2 * TAR_BLOCK],
            entry("", b'x', b"25", b"12 path=a=b\n9 size=2\n"),
            entry("short", b'0', b"0", b"de"),
        ];
        entries.concat()
    }

    #[test]
    fn members_are_the_same_in_pieces_of_any_size() {
        let archive = archive();
        let expected = [("binary", "abc"), ("long", ""), ("a=b", "de")];
        let expected = expected.map(|(name, data)| (name.as_bytes().to_vec(), data.as_bytes()));
        for piece_len in [1, 7, 511, 512, 513, 9999] {
            assert_eq!(members(&archive, piece_len).unwrap(), expected);
        }
    }

    #[test]
    fn a_cut_or_a_changed_header_is_an_error_and_nothing_panics() {
        let archive = archive();
        for len in [100, 1026, 1030, 2050, 2560, archive.len() - 1] {
            assert!(members(&archive[..len], 99).is_err(), "{len}");
        }
        for at in 0..archive.len() {
            let mut changed = archive.clone();
            changed[at] ^= 1;
            let is_in_header = at < 2 * TAR_BLOCK && !field::CHECKSUM.contains(&(at % TAR_BLOCK));
            assert!(members(&changed, 9999).is_err() || !is_in_header, "{at}");
        }
    }
}
