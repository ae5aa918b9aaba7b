//! Finding wide text: UTF-16 in either order, wherever the block was cut.

use crate::grammar::Wide;
use crate::memory::{OutOfMemory, Zeroed};

/// The block is judged by this many pieces, evenly spread.
const PIECES: usize = 16;
/// The number of UTF-16 code units in a piece.
const PIECE: usize = 64;
/// A shorter block saves less than saying that it is wide costs.
const MIN_LEN: usize = 16;
/// Text has at most one control character or lone surrogate in this many units. An array of small
/// 16-bit numbers has more, and is better left to numerals.
const CONTROL_SHARE: usize = 32;
/// Units of ASCII are narrowed this many at a time.
const STRIDE: usize = 16;

/// The UTF-8 form of a block, which is the first `len` bytes of `buffer`.
pub struct Narrowed {
    pub wide: Wide,
    pub buffer: Zeroed<u8>,
    pub len: usize,
}

/// A byte order and an alignment in which bytes may be read as UTF-16 code units.
#[derive(Clone, Copy)]
struct UnitLayout {
    big_endian: bool,
    /// The bytes before the first unit: 0 or 1.
    skipped: usize,
}

impl UnitLayout {
    fn units(self, input: &[u8]) -> &[[u8; 2]] {
        input[self.skipped..].as_chunks().0
    }

    #[inline(always)]
    fn unit(self, bytes: [u8; 2]) -> u16 {
        u16::from_le_bytes(bytes).rotate_left(if self.big_endian { 8 } else { 0 })
    }

    /// A score for how unlike text a sample is in this reading. `None` if it is not text at all, or
    /// would not be shorter as UTF-8.
    fn strangeness(self, input: &[u8]) -> Option<usize> {
        let units = self.units(input);
        let pieces = units.chunks(PIECE).step_by(units.len() / (PIECES * PIECE) + 1);
        let mut count = 0;
        let mut odd = 0;
        let mut narrow = 0;
        for piece in pieces {
            for character in char::decode_utf16(piece.iter().map(|&bytes| self.unit(bytes))) {
                let character = character.unwrap_or('\0');
                odd += usize::from(character.is_control() && !character.is_ascii_whitespace());
                narrow += character.len_utf8();
            }
            count += piece.len();
        }
        // The first unit may be a mark, or half of a pair; so may the last.
        (odd.saturating_sub(2) * CONTROL_SHARE <= count && 2 * odd < count && narrow < 2 * count)
            .then(|| (odd * 2 * count) + narrow)
    }
}

/// `input` as UTF-8, if it is text in UTF-16 and that is shorter.
pub fn narrow(input: &[u8]) -> Result<Option<Narrowed>, OutOfMemory> {
    // Text that shrinks has ASCII, and so has zeros.
    if input.len() < MIN_LEN || memchr::memchr(0, &input[..input.len().min(1 << 16)]).is_none() {
        return Ok(None);
    }
    // ASCII reads alike in the other order one byte on. On a tie the block begins with a unit.
    let readings = [(false, 0), (true, 0), (false, 1), (true, 1)]
        .map(|(big_endian, skipped)| UnitLayout { big_endian, skipped });
    let judged = readings.into_iter().filter_map(|one| Some((one.strangeness(input)?, one)));
    let Some((_, reading)) = judged.min_by_key(|&(strangeness, _)| strangeness) else {
        return Ok(None);
    };
    let mut buffer = Zeroed::new(input.len() - 1)?;
    let Some(len) = transcode(reading, reading.units(input), &mut buffer) else { return Ok(None) };
    let wide = Wide {
        big_endian: reading.big_endian,
        lead: input[..reading.skipped].first().copied(),
        trail: input[reading.skipped..].as_chunks::<2>().1.first().copied(),
        added: (input.len() - len) as u32,
    };
    Ok(Some(Narrowed { wide, buffer, len }))
}

/// Writes `units` as UTF-8, and returns its length if it fits in `out`.
fn transcode(reading: UnitLayout, mut units: &[[u8; 2]], out: &mut [u8]) -> Option<usize> {
    let mut len = 0;
    while let [first, rest @ ..] = units {
        if let Some(run) = units.first_chunk::<STRIDE>().map(|run| run.map(|one| reading.unit(one)))
            && run.iter().fold(0, |all, unit| all | unit) < 0x80
        {
            *out[len..].first_chunk_mut()? = run.map(|unit| unit as u8);
            units = &units[STRIDE..];
            len += STRIDE;
            continue;
        }
        let unit = reading.unit(*first);
        let next = rest.first().map(|&next| reading.unit(next));
        let mut bytes = [0; 4];
        let (taken, written) = match char::decode_utf16([unit].into_iter().chain(next)).next()? {
            Ok(character) => (character.len_utf16(), character.encode_utf8(&mut bytes).len()),
            Err(_) => {
                bytes = [0xED, 0x80 | (unit >> 6) as u8 & 0x3F, 0x80 | unit as u8 & 0x3F, 0];
                (1, 3)
            }
        };
        out.get_mut(len..len + written)?.copy_from_slice(&bytes[..written]);
        units = &units[taken..];
        len += written;
    }
    Some(len)
}
