//! The range coder.
//!
//! Each method takes the value to code and returns the value coded: the encoder reads its
//! argument, and the decoder ignores it. So a model is written once, generic over [`Coder`], and
//! the two directions cannot drift apart.
//!
//! The range has 64 bits and is refilled 32 at a time, which makes refills rare and leaves room
//! for probabilities down to 2^-32. Verbatim bytes lie at the payload's end, last one first.

use std::hint::select_unpredictable;

use crate::codec::cost::{BIT, log2};
use crate::codec::fault::Fault;
use crate::memory::{Grow, OutOfMemory};

/// The probability that a decision is 1, in units of 2^-32; never 0.
pub type Probability = u32;

/// The sum of the shares of a digit's values.
pub const WHOLE: u32 = 1 << 15;

/// The range is refilled when it falls below this.
const FLOOR: u64 = 1 << 32;

const WRONG_END: Fault = Fault::Invalid("the payload does not end with its derivation");

/// One direction of the range coder.
pub trait Coder {
    const ENCODING: bool;

    fn bit(&mut self, one: Probability, bit: bool) -> bool;

    /// Where the next digit lies, below [`WHOLE`]. Only the decoder can tell.
    fn point(&self) -> Option<u16>;

    /// The digit whose share is `start..end`, or from `start` on if it is the `last`.
    fn part(&mut self, start: u16, end: u16, last: bool);

    /// One of `count` equally likely values.
    fn uniform(&mut self, count: u32, value: u32) -> u32;

    /// Bytes that bypass the range: the encoder reads them, the decoder fills them.
    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault>;

    /// Fails once so much is read that the payload cannot end rightly. The zeros past its end would
    /// otherwise decode to as much text as the block claims.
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

    /// What has been coded so far, in the unit of [`BIT`].
    fn spent(&self) -> u64;

    /// Lets a test's coder see the value of a tree, and put another in its place.
    #[cfg(test)]
    fn steer(&mut self, _: super::field::Field, _depth: u32, value: u32) -> u32 {
        value
    }

    /// The low `count` bits of `value`, 16 at a time from the top.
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

/// The range of one of `count` values that are `step` apart; the last takes the remainder.
#[inline(always)]
fn share(range: u64, step: u64, count: u32, value: u32) -> u64 {
    select_unpredictable(value + 1 == count, range - step * u64::from(value), step)
}

/// The range of a share of 1. It is rounded up, so that every point is below [`WHOLE`].
#[inline(always)]
fn unit(range: u64) -> u64 {
    range / u64::from(WHOLE) + 1
}

/// The offset and the range of a digit.
#[inline(always)]
fn part(range: u64, start: u16, end: u16, last: bool) -> (u64, u64) {
    let offset = unit(range) * u64::from(start);
    (offset, select_unpredictable(last, range, unit(range) * u64::from(end)) - offset)
}

fn spent(bytes: usize, range: u64) -> u64 {
    (bytes as u64 * 8 + 64) * u64::from(BIT) - u64::from(log2(range))
}

pub struct Encoder {
    low: u64,
    range: u64,
    coded: Vec<u8>,
    verbatim: Vec<u8>,
    /// Kept until the end, so that coding a decision cannot fail.
    memory: Result<(), OutOfMemory>,
}

impl Encoder {
    pub fn new() -> Encoder {
        Encoder { low: 0, range: u64::MAX, coded: Vec::new(), verbatim: Vec::new(), memory: Ok(()) }
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        let (low, carry) = self.low.overflowing_add(offset);
        (self.low, self.range) = (low, range);
        if carry {
            self.carry();
        }
        if range < FLOOR {
            self.emit(4);
            (self.low, self.range) = (low << 32, range << 32);
        }
    }

    #[cold]
    fn carry(&mut self) {
        for byte in self.coded.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }

    #[cold]
    fn emit(&mut self, count: usize) {
        self.memory = self.memory.and(self.coded.try_extend(&self.low.to_be_bytes()[..count]));
    }

    /// Ends with the fewest bytes that stay inside the range whatever follows them.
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
        self.memory?;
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
        let step = self.range / u64::from(count);
        self.narrow(step * u64::from(value), share(self.range, step, count, value));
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
    /// The coded value less the low end of the range; always below `range`.
    code: u64,
    range: u64,
    payload: &'a [u8],
    /// Bytes read from the front, counting the zeros past the end.
    read: usize,
    /// Verbatim bytes read from the back.
    taken: usize,
    /// Those of them that were set aside.
    aside: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(payload: &'a [u8]) -> Result<Decoder<'a>, Fault> {
        let code = word(payload, 0) << 32 | word(payload, 4);
        if code == u64::MAX {
            return Err(Fault::Invalid("the coded value lies outside the range"));
        }
        Ok(Decoder { code, range: u64::MAX, payload, read: 8, taken: 0, aside: 0 })
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        (self.code, self.range) = (self.code - offset, range);
        if range < FLOOR {
            self.code = self.code << 32 | word(self.payload, self.read);
            self.range <<= 32;
            self.read += 4;
        }
    }

    #[cfg(test)]
    pub fn state(&self) -> (u64, u64) {
        (self.code, self.range)
    }

    /// Leaves the last `len` bytes of the payload to others, before any verbatim byte is read.
    pub fn set_aside(&mut self, len: u64) -> Result<(), Fault> {
        let len = usize::try_from(len).ok().filter(|&len| len <= self.payload.len());
        self.taken = len.ok_or(Fault::Invalid("the tapes are longer than the payload"))?;
        self.aside = self.taken;
        Ok(())
    }

    /// Checks that the payload is as long as what was decoded from it.
    pub fn finish(&self) -> Result<(), Fault> {
        let coded = self.payload.len() - self.taken;
        if self.read - 8 < coded && coded <= self.read { Ok(()) } else { Err(WRONG_END) }
    }
}

/// Four bytes in big-endian order; zeros past the end.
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
        let step = self.range / u64::from(count);
        let value = (self.code / step).min(u64::from(count - 1)) as u32;
        self.narrow(step * u64::from(value), share(self.range, step, count, value));
        value
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        let rest = &self.payload[..self.payload.len() - self.taken];
        if bytes.len() > rest.len() {
            return Err(Fault::Invalid("a raw run is longer than the payload"));
        }
        for (byte, stored) in bytes.iter_mut().zip(rest.iter().rev()) {
            *byte = *stored;
        }
        self.taken += bytes.len();
        Ok(())
    }

    #[inline(always)]
    fn check_overread(&self) -> Result<(), Fault> {
        if self.read < self.payload.len() + 8 { Ok(()) } else { Err(WRONG_END) }
    }

    fn spent(&self) -> u64 {
        spent(self.read - 8 + self.taken - self.aside, self.range)
    }
}
