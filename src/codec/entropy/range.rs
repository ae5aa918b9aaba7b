//! The range coder.
//!
//! Each method takes the value to code, and returns the value coded. The encoder reads the
//! argument, and the decoder ignores it. So a model is written once, generic over [`Coder`], and
//! the two directions cannot drift apart.
//!
//! The range has 64 bits and is refilled 32 at a time. That makes refills rare, and allows
//! probabilities down to 2^-32. *Verbatim* bytes bypass the range: they lie at the payload's end,
//! the first one last.

use std::hint::select_unpredictable;

use crate::codec::cost::{BIT, log2};
use crate::codec::fault::Fault;
use crate::memory::{Grow, OutOfMemory};

/// The probability that a decision is 1, in units of 2^-32; never 0.
pub type Probability = u32;

/// The sum of the shares of a digit's values. See [`Cdf`](super::cdf::Cdf).
pub const WHOLE: u32 = 1 << 15;

/// The range is refilled when it falls below this.
const FLOOR: u64 = 1 << 32;

const WRONG_END: Fault = Fault::Invalid("the payload does not end with its derivation");

/// One direction of the range coder.
pub trait Coder {
    /// Whether the arguments are the values to code. Models test this to skip the encoder's work.
    const ENCODING: bool;

    /// Codes a bit that is 1 with the probability `one`.
    fn bit(&mut self, one: Probability, bit: bool) -> bool;

    /// Where the next digit lies among the shares, below [`WHOLE`]. `None` in an encoder.
    fn point(&self) -> Option<u16>;

    /// Codes the digit whose share is `start..end`. The `last` digit's share runs from `start` to
    /// the end of the range.
    fn part(&mut self, start: u16, end: u16, last: bool);

    /// Codes one of `count` equally likely values.
    fn uniform(&mut self, count: u32, value: u32) -> u32;

    /// Codes verbatim bytes: the encoder reads them, and the decoder fills them.
    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault>;

    /// Fails once a decoder has read too far past the payload's end for it to be valid. The zeros
    /// there would otherwise decode to as much text as the block claims.
    #[inline(always)]
    fn check_overread(&self) -> Result<(), Fault> {
        Ok(())
    }

    /// The fault to report when coding has stopped with `fault`. The zeros past a payload's end can
    /// decode to any amount of work, so an overread takes precedence over a decoder's limit.
    fn blame(&self, fault: Fault) -> Fault {
        match (fault, self.check_overread()) {
            (Fault::MemoryLimit(_) | Fault::WorkLimit(_), Err(overread)) => overread,
            _ => fault,
        }
    }

    /// How much has been coded so far, in units of [`BIT`].
    fn spent(&self) -> u64;

    /// Lets a test's coder see the value of a tree, and substitute another.
    #[cfg(test)]
    fn steer(&mut self, _: super::field::Field, _depth: u32, value: u32) -> u32 {
        value
    }

    /// Codes the low `count` bits of `value` as raw bits, 16 at a time from the top.
    #[inline]
    fn bits(&mut self, mut count: u32, value: u64) -> u64 {
        let mut coded = 0;
        while count > 0 {
            let part = count.min(16);
            count -= part;
            let piece = (value >> count) as u32 & ((1 << part) - 1);
            coded = coded << part | u64::from(self.uniform(1 << part, piece));
        }
        coded
    }
}

/// The part of `range` that stands for a 1.
#[inline(always)]
fn split(range: u64, one: Probability) -> u64 {
    ((u128::from(range) * u128::from(u64::from(one) << 32)) >> 64) as u64
}

/// The range of one of `count` equally likely values, each `width` wide. The last one also takes
/// the remainder.
#[inline(always)]
fn share(range: u64, width: u64, count: u32, value: u32) -> u64 {
    select_unpredictable(value + 1 == count, range - width * u64::from(value), width)
}

/// The range of a share of 1. It is rounded up, so that every point is below [`WHOLE`].
#[inline(always)]
fn unit(range: u64) -> u64 {
    range / u64::from(WHOLE) + 1
}

/// The offset and the size of a digit's part of `range`.
#[inline(always)]
fn part(range: u64, start: u16, end: u16, last: bool) -> (u64, u64) {
    let offset = unit(range) * u64::from(start);
    (offset, select_unpredictable(last, range, unit(range) * u64::from(end)) - offset)
}

/// The information in `bytes` of output and a pending `range`, in units of [`BIT`].
fn spent(bytes: usize, range: u64) -> u64 {
    (bytes as u64 * 8 + 64) * u64::from(BIT) - u64::from(log2(range))
}

pub struct Encoder {
    /// The low end of the range, below the bytes in `coded`.
    low: u64,
    range: u64,
    coded: Vec<u8>,
    verbatim: Vec<u8>,
    /// The first failure to allocate. It is reported at the end, so that coding a decision cannot
    /// fail.
    allocation: Result<(), OutOfMemory>,
}

impl Encoder {
    pub fn new() -> Encoder {
        Encoder {
            low: 0,
            range: u64::MAX,
            coded: Vec::new(),
            verbatim: Vec::new(),
            allocation: Ok(()),
        }
    }

    /// Narrows the range to `range`, from `offset` above its low end.
    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        let (low, carry) = self.low.overflowing_add(offset);
        self.low = low;
        self.range = range;
        if carry {
            self.carry();
        }
        if range < FLOOR {
            self.emit(4);
            self.low = low << 32;
            self.range = range << 32;
        }
    }

    /// Adds 1 to the bytes already emitted.
    #[cold]
    fn carry(&mut self) {
        for byte in self.coded.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }

    /// Emits the top `count` bytes of `low`.
    #[cold]
    fn emit(&mut self, count: usize) {
        self.allocation =
            self.allocation.and(self.coded.try_extend(&self.low.to_be_bytes()[..count]));
    }

    /// Ends with the fewest bytes that stay inside the range whatever follows them, and appends the
    /// verbatim bytes.
    pub fn finish(mut self) -> Result<Vec<u8>, OutOfMemory> {
        for count in 1..8 {
            let free = u64::MAX >> (8 * count);
            let round_up = self.low.wrapping_neg() & free;
            if round_up + free < self.range {
                self.narrow(round_up, FLOOR);
                self.emit(count);
                break;
            }
        }
        self.allocation?;
        self.verbatim.reverse();
        self.coded.try_extend(&self.verbatim)?;
        Ok(self.coded)
    }
}

impl Coder for Encoder {
    const ENCODING: bool = true;

    #[inline(always)]
    fn bit(&mut self, one: Probability, bit: bool) -> bool {
        let ones = split(self.range, one);
        let offset = select_unpredictable(bit, 0, ones);
        self.narrow(offset, select_unpredictable(bit, ones, self.range - ones));
        bit
    }

    #[inline(always)]
    fn point(&self) -> Option<u16> {
        None
    }

    #[inline(always)]
    fn part(&mut self, start: u16, end: u16, last: bool) {
        let (offset, range) = part(self.range, start, end, last);
        self.narrow(offset, range);
    }

    #[inline(always)]
    fn uniform(&mut self, count: u32, value: u32) -> u32 {
        debug_assert!(value < count);
        let width = self.range / u64::from(count);
        self.narrow(width * u64::from(value), share(self.range, width, count, value));
        value
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        Ok(self.verbatim.try_extend(bytes)?)
    }

    fn spent(&self) -> u64 {
        spent(self.coded.len() + self.verbatim.len(), self.range)
    }
}

pub struct Decoder<'a> {
    /// The coded value minus the low end of the range. Always below `range`.
    code: u64,
    range: u64,
    payload: &'a [u8],
    /// Bytes read from the front, counting the zeros past the end.
    read: usize,
    /// Bytes taken from the payload's end, whether verbatim or set aside.
    from_back: usize,
    /// How many of those were set aside.
    set_aside: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(payload: &'a [u8]) -> Result<Decoder<'a>, Fault> {
        let code = word(payload, 0) << 32 | word(payload, 4);
        if code == u64::MAX {
            return Err(Fault::Invalid("the coded value lies outside the range"));
        }
        Ok(Decoder { code, range: u64::MAX, payload, read: 8, from_back: 0, set_aside: 0 })
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        self.code -= offset;
        self.range = range;
        if range < FLOOR {
            self.code = self.code << 32 | word(self.payload, self.read);
            self.range <<= 32;
            self.read += 4;
        }
    }

    /// The code and the range, for the specification's worked example.
    #[cfg(test)]
    pub fn state(&self) -> (u64, u64) {
        (self.code, self.range)
    }

    /// Leaves the last `len` bytes of the payload to the tapes. No verbatim byte must have been
    /// read yet.
    pub fn set_aside(&mut self, len: u64) -> Result<(), Fault> {
        let len = usize::try_from(len).ok().filter(|&len| len <= self.payload.len());
        self.from_back = len.ok_or(Fault::Invalid("the tapes are longer than the payload"))?;
        self.set_aside = self.from_back;
        Ok(())
    }

    /// Checks that the payload is as long as what was decoded from it.
    pub fn finish(&self) -> Result<(), Fault> {
        let coded = self.payload.len() - self.from_back;
        if self.read - 8 < coded && coded <= self.read { Ok(()) } else { Err(WRONG_END) }
    }
}

/// Four bytes of the payload in big-endian order, with zeros past its end.
#[inline(always)]
fn word(payload: &[u8], at: usize) -> u64 {
    #[cold]
    fn padded(rest: &[u8]) -> [u8; 4] {
        std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
    }
    let rest = payload.get(at..).unwrap_or_default();
    u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))).into()
}

impl Coder for Decoder<'_> {
    const ENCODING: bool = false;

    #[inline(always)]
    fn bit(&mut self, one: Probability, _: bool) -> bool {
        let ones = split(self.range, one);
        let bit = self.code < ones;
        let offset = select_unpredictable(bit, 0, ones);
        self.narrow(offset, select_unpredictable(bit, ones, self.range - ones));
        bit
    }

    #[inline(always)]
    fn point(&self) -> Option<u16> {
        Some((self.code / unit(self.range)) as u16)
    }

    #[inline(always)]
    fn part(&mut self, start: u16, end: u16, last: bool) {
        let (offset, range) = part(self.range, start, end, last);
        self.narrow(offset, range);
    }

    #[inline(always)]
    fn uniform(&mut self, count: u32, _: u32) -> u32 {
        let width = self.range / u64::from(count);
        let value = (self.code / width).min(u64::from(count - 1)) as u32;
        self.narrow(width * u64::from(value), share(self.range, width, count, value));
        value
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        let rest = &self.payload[..self.payload.len() - self.from_back];
        if bytes.len() > rest.len() {
            return Err(Fault::Invalid("a raw run is longer than the payload"));
        }
        for (byte, stored) in bytes.iter_mut().zip(rest.iter().rev()) {
            *byte = *stored;
        }
        self.from_back += bytes.len();
        Ok(())
    }

    #[inline(always)]
    fn check_overread(&self) -> Result<(), Fault> {
        if self.read < self.payload.len() + 8 { Ok(()) } else { Err(WRONG_END) }
    }

    fn spent(&self) -> u64 {
        spent(self.read - 8 + self.from_back - self.set_aside, self.range)
    }
}
