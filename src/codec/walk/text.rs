//! The text of a block while it is being derived.
//!
//! The block's *own* text follows its *base*, the text that it depends on. An *address* counts from
//! the start of the base, so rules and copies read both alike. The *position* is the address of the
//! next byte to derive.

use std::hint::select_unpredictable;
use std::ops::Range;

use memchr::memchr_iter;

use super::output::Output;
use super::symbols::{SymbolInfo, Symbols};
use crate::codec::fault::Fault;
use crate::grammar::{SeriesSpeller, SpellBuffer};
use crate::memory::Grow;

pub const OVERRUN: Fault = Fault::Invalid("the derivation runs past the end of its block");
pub const OUTSIDE: Fault = Fault::Invalid("a copy reaches outside the text");

/// A short repeat moves this many bytes whatever its length, which avoids a branch on the length.
const STRIDE: usize = 32;

/// The most symbols that are deferred at a time.
const BATCH: usize = 2048;

/// A byte or a fixed rule whose text is still to be written.
#[derive(Clone, Copy)]
struct Deferred {
    /// At first the symbol, and then the address of its text.
    source: u32,
    len: u16,
    /// Its first byte, which for a byte is all of its text.
    first: u8,
}

pub struct Text<'a> {
    base: &'a [u8],
    own: Output<'a>,
    /// How much of `own` is derived, counting what is deferred.
    done: usize,
    /// The buffer that [`claim`](Self::claim) lends when the output is only being checked.
    spare: Vec<u8>,
    /// Where a value is spelt if it cannot be spelt in place.
    spelt: SpellBuffer,
    deferred: Vec<Deferred>,
    /// The total length of the deferred symbols.
    deferred_len: usize,
}

/// Direct access to a block's own text.
pub struct Vacant<'a> {
    /// All of the block's own text. Empty if the output is only being checked.
    pub out: &'a mut [u8],
    /// How much of `out` is derived. The caller advances it.
    pub done: &'a mut usize,
    /// The address of the first byte of `out`.
    pub base_len: usize,
}

impl<'a> Text<'a> {
    pub fn new(base: &'a [u8], own: Output<'a>) -> Text<'a> {
        let spare = Vec::new();
        let spelt = [0; size_of::<SpellBuffer>()];
        Text { base, own, done: 0, spare, spelt, deferred: Vec::new(), deferred_len: 0 }
    }

    /// How much of the block's own text is derived.
    #[inline(always)]
    pub fn produced(&self) -> usize {
        self.done
    }

    /// Lends the output to a caller that writes to it directly.
    #[inline(always)]
    pub fn vacant(&mut self) -> Vacant<'_> {
        Vacant { out: self.own.writable(), done: &mut self.done, base_len: self.base.len() }
    }

    /// The last `len` bytes of the text so far.
    pub fn last(&self, len: usize) -> &[u8] {
        &self.own[self.done - len..self.done]
    }

    /// Whether `letters` lie at the address `at`, within the block's own text so far.
    pub fn holds(&self, at: usize, letters: &[u8]) -> bool {
        let own = at.checked_sub(self.base.len()).and_then(|at| self.own[..self.done].get(at..));
        own.is_some_and(|own| own.starts_with(letters))
    }

    /// The address of the next byte.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.base.len() + self.done
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.done == self.own.len()
    }

    /// The byte at an address below the position.
    #[inline]
    pub fn byte(&self, at: usize) -> u8 {
        if at < self.base.len() { self.base[at] } else { self.own[at - self.base.len()] }
    }

    /// The last three bytes, the latest lowest. Bytes before the start of the base count as 0.
    pub fn last_bytes(&self) -> u32 {
        let end = self.position();
        (end.saturating_sub(3)..end).fold(0, |tail, at| tail << 8 | u32::from(self.byte(at)))
    }

    /// Counts `len` more bytes as derived, and returns their offset in the block's own text.
    #[inline(always)]
    fn advance(&mut self, len: usize) -> Result<usize, Fault> {
        if len > self.own.len() - self.done {
            return Err(OVERRUN);
        }
        self.done += len;
        Ok(self.done - len)
    }

    /// Lends the next `len` bytes for the caller to code: a decoder fills them, and an encoder
    /// finds there the bytes that it has `given`.
    pub fn claim(&mut self, len: usize, given: &[u8]) -> Result<&mut [u8], Fault> {
        let to = self.advance(len)?;
        self.own.put(to, given)?;
        if let Output::Blank(own) = &mut self.own {
            return Ok(&mut own[to..to + len]);
        }
        self.spare.clear();
        self.spare.try_extend(given)?;
        Ok(&mut self.spare)
    }

    #[inline(always)]
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let to = self.advance(bytes.len())?;
        self.own.put(to, bytes)
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) -> Result<(), Fault> {
        self.append(&[byte])
    }

    /// Appends `letter` `len` times. `len` is at least 1.
    pub fn run(&mut self, letter: u8, len: usize) -> Result<(), Fault> {
        self.push(letter)?;
        self.copy(self.position() - 1, len - 1)
    }

    /// Appends the spelling of `value`, in place unless the text is nearly full.
    #[inline(always)]
    pub fn spell(&mut self, speller: &mut SeriesSpeller, value: u64) -> Result<(), Fault> {
        match self.own.writable().get_mut(self.done..).and_then(<[u8]>::first_chunk_mut) {
            Some(out) => self.done += speller.write(value, out),
            None => return self.spell_aside(speller, value),
        }
        Ok(())
    }

    #[inline(never)]
    fn spell_aside(&mut self, speller: &mut SeriesSpeller, value: u64) -> Result<(), Fault> {
        let len = speller.write(value, &mut self.spelt);
        let to = self.advance(len)?;
        self.own.put(to, &self.spelt[..len])
    }

    /// Appends a known symbol, but may leave the writing to [`flush`](Self::flush).
    ///
    /// The symbol's address and its text are rarely in the CPU's cache. When many are written
    /// together their misses overlap, and they do not evict the token coder's tables.
    #[inline(always)]
    pub fn defer(
        &mut self,
        symbol: u32,
        info: &SymbolInfo,
        symbols: &Symbols,
    ) -> Result<(), Fault> {
        let Ok(len) = u16::try_from(info.len) else {
            self.flush(symbols)?;
            return self.copy(info.detail as usize, info.len as usize);
        };
        self.advance(len.into())?;
        self.deferred_len += usize::from(len);
        self.deferred.try_push(Deferred { source: symbol, len, first: info.first })?;
        if self.deferred.len() == BATCH { self.flush(symbols) } else { Ok(()) }
    }

    /// Writes the deferred symbols. Every other method that reads or writes bytes needs this first.
    #[inline(always)]
    pub fn flush(&mut self, symbols: &[SymbolInfo]) -> Result<(), Fault> {
        if self.deferred.is_empty() { Ok(()) } else { self.write_deferred(symbols) }
    }

    #[inline(never)]
    fn write_deferred(&mut self, symbols: &[SymbolInfo]) -> Result<(), Fault> {
        self.done -= std::mem::take(&mut self.deferred_len);
        let mut deferred = std::mem::take(&mut self.deferred);
        // Two short loops keep more cache misses in flight than one long loop. A byte has no
        // address, so it gets any valid one: `first` will overwrite what is copied from there.
        for Deferred { source, len, .. } in &mut deferred {
            let at = symbols[*source as usize].detail;
            *source = select_unpredictable(*len == 1, self.base.len() as u32, at);
        }
        let mut rest = &deferred[..];
        while let [Deferred { source, len, first }, after @ ..] = self.write_short(rest) {
            match usize::from(*len) {
                1 => self.push(*first)?,
                len => self.copy(*source as usize, len)?,
            }
            rest = after;
        }
        deferred.clear();
        self.deferred = deferred;
        Ok(())
    }

    /// The fast loop: writes symbols for as long as they are short, lie in the block's own text,
    /// and are far from its end. Returns the symbols that are left.
    #[inline(always)]
    fn write_short<'w>(&mut self, mut deferred: &'w [Deferred]) -> &'w [Deferred] {
        let own = self.own.writable();
        let base = self.base.len();
        let mut to = self.done;
        let Some(last) = own.len().checked_sub(STRIDE) else { return deferred };
        while let [Deferred { source, len, first }, rest @ ..] = deferred {
            let from = (*source as usize).wrapping_sub(base);
            let len = usize::from(*len);
            if len > STRIDE || from > last || to > last {
                break;
            }
            own.copy_within(from..from + STRIDE, to);
            own[to] = *first;
            to += len;
            deferred = rest;
        }
        self.done = to;
        deferred
    }

    /// Appends `len` bytes from the address `at`, which end at or before the position.
    #[inline(always)]
    pub fn repeat(&mut self, at: usize, len: usize) -> Result<(), Fault> {
        let own = self.own.writable();
        if len <= STRIDE && at >= self.base.len() && self.done + STRIDE <= own.len() {
            let from = at - self.base.len();
            own.copy_within(from..from + STRIDE, self.done);
            self.done += len;
            return Ok(());
        }
        self.copy(at, len)
    }

    /// As [`copy`](Self::copy), but faster for up to twice [`STRIDE`] bytes.
    #[inline(always)]
    pub fn copy_short(&mut self, at: usize, len: usize) -> Result<(), Fault> {
        if let Some((derived, vacant)) = self.own.writable().split_at_mut_checked(self.done)
            && let Some(place) = vacant.first_chunk_mut::<{ 2 * STRIDE }>()
            && let Some(source) = match at.checked_sub(self.base.len()) {
                Some(own) => derived.get(own..),
                None => self.base.get(at..),
            }
            && let Some(source) = source.first_chunk()
            && len <= place.len()
        {
            *place = *source;
            self.done += len;
            return Ok(());
        }
        self.copy(at, len)
    }

    /// Appends `len` bytes from the address `at`, which is below the position. They may overlap
    /// what is being written.
    pub fn copy(&mut self, at: usize, len: usize) -> Result<(), Fault> {
        let to = self.advance(len)?;
        let (in_base, from) = self.split(at, len);
        if !in_base.is_empty() {
            self.own.put(to, in_base)?;
        }
        self.own.repeat(from, to + in_base.len(), len - in_base.len())
    }

    /// Appends the complements of the `len` bytes from `at` downwards.
    pub fn copy_reversed(&mut self, at: usize, len: usize) -> Result<(), Fault> {
        let (in_base, from) = self.split((at + 1).checked_sub(len).ok_or(OUTSIDE)?, len);
        let to = self.advance(len)?;
        self.own.mirror(in_base, from, to, len - in_base.len())
    }

    /// Splits `len` bytes at the address `at` into the part that lies in the base, and the offset
    /// of the rest in the block's own text.
    #[inline(always)]
    fn split(&self, at: usize, len: usize) -> (&'a [u8], usize) {
        let rest = self.base.get(at..).unwrap_or_default();
        (&rest[..len.min(rest.len())], at.saturating_sub(self.base.len()))
    }

    /// The length that the block's own text will have.
    pub fn own_len(&self) -> usize {
        self.own.len()
    }

    /// The addresses of the LFs within `range`, which ends at or before the position.
    fn line_feeds(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        let border = self.base.len().clamp(range.start, range.end);
        let base = self.base.get(range.start..border).unwrap_or_default();
        let own = &self.own[border.saturating_sub(self.base.len())..][..range.end - border];
        let base = memchr_iter(b'\n', base).map(move |found| range.start + found);
        base.chain(memchr_iter(b'\n', own).map(move |found| border + found))
    }

    /// The address after the last LF below `at`, or `floor` if there is none from there on.
    pub fn line_start(&self, at: usize, floor: usize) -> usize {
        self.line_feeds(floor..at).next_back().map_or(floor, |end| end + 1)
    }

    /// Reads at most `limit` bytes from the address `at`, downwards if `reverse`. For each LF
    /// there, yields how many bytes were read before it.
    pub fn line_ends(&self, at: usize, reverse: bool, limit: usize) -> impl Iterator<Item = usize> {
        let mut found = self.line_feeds(if reverse {
            (at + 1).saturating_sub(limit)..at + 1
        } else {
            at..self.position().min(at.saturating_add(limit))
        });
        std::iter::from_fn(move || {
            Some(if reverse { at - found.next_back()? } else { found.next()? - at })
        })
    }
}
