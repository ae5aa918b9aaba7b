//! Converting a grammar file to UTF-8, from any of the encodings in which editors save text.

use std::borrow::Cow;

use super::error::{Cause, Error};
use crate::memory::Grow;

/// The largest file. It keeps the numbers of symbols and productions within 32 bits, even with
/// every class written out.
const MAX_FILE: usize = 64 << 20;

/// The file without its byte-order mark, and in UTF-8 if it was in UTF-16.
///
/// Without a mark, UTF-16 is recognised by the zero byte in its first character. A grammar in UTF-8
/// has no zero byte there.
pub fn to_utf8(file: &[u8]) -> Result<Cow<'_, [u8]>, Error> {
    let refuse = |cause: Cause| Err(cause.at(0).located_in(file));
    match file {
        _ if file.len() > MAX_FILE => refuse(Cause::TooLarge),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => refuse(Cause::Utf32),
        [1..=0x7F, 0, 0, 0, ..] | [0, 0, 0, 1..=0x7F, ..] => refuse(Cause::Utf32),
        [0xEF, 0xBB, 0xBF, rest @ ..] => Ok(Cow::Borrowed(rest)),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, ..] => from_utf16(rest, u16::from_be_bytes),
        _ => Ok(Cow::Borrowed(file)),
    }
}

fn from_utf16(file: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, [u8]>, Error> {
    let broken = |source: &[u8]| Cause::BrokenUtf16.at(source.len()).located_in(source);
    let (units, odd_byte) = file.as_chunks();
    let mut source = Vec::new();
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        let character = character.map_err(|_| broken(&source))?;
        source.try_extend(character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    if odd_byte.is_empty() { Ok(Cow::Owned(source)) } else { Err(broken(&source)) }
}
