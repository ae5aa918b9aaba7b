//! Cutting a record into fields: the cheapest cover by numbers of 1 to 8 bytes, in either order.

use crate::codec::cost::{BIT, log2};
use crate::codec::cpu;
use crate::grammar::Spelling;
use crate::infer::numerals::price::{Cost, HEAD, classify, wrap};
use crate::infer::numerals::stride::changes;
use crate::memory::{self, Grow, OutOfMemory};

/// The widest field.
pub const WIDEST: usize = 8;
/// A residual of another sign or bit length than the last.
const OTHER_CLASS: u32 = 3 * BIT;
/// A constant byte that no field takes in. A number may yet grow into it.
const CONSTANT: u32 = BIT / 16;
/// A letter that does or does not follow the byte before it as it did last time.
const EXPECTED_LETTER: u32 = BIT / 4;
const OTHER_LETTER: u32 = 6 * BIT;
/// What the grammar pays for a repeat, and the size of the table that finds repeats.
const REPEAT: Cost = 13 * BIT as Cost;
const SLOT_BITS: u32 = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub offset: usize,
    pub bytes: usize,
    big_endian: bool,
}

impl Field {
    pub fn spelling(self) -> Spelling {
        Spelling::Binary { bytes: self.bytes as u8, big_endian: self.big_endian }
    }

    /// Its value in the record at `start`.
    #[inline]
    pub fn read(self, text: &[u8], start: usize) -> u64 {
        let (rest, spare) = (&text[start + self.offset..], 64 - 8 * self.bytes);
        let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        let word = u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        if self.big_endian { word.swap_bytes() >> spare } else { word << spare >> spare }
    }

    /// A rough price of its values in the records at `starts`, under its best predictor.
    #[inline(always)]
    fn price(self, text: &[u8], starts: &[usize]) -> Cost {
        let spare = 64 - 8 * self.bytes as u32;
        let (mut last, mut step) = (0u64, 0);
        let (mut costs, mut classes) = ([0; 3], [0; 3]);
        for (turn, &start) in starts.iter().enumerate() {
            let value = self.read(text, start);
            let moved = value.wrapping_sub(last);
            for (index, residual) in
                [value, moved, moved.wrapping_sub(step)].into_iter().enumerate()
            {
                let (class, bits) = classify(wrap(residual, spare));
                let cost = bits * BIT + u32::from(class != classes[index]) * OTHER_CLASS;
                costs[index] += if turn >= 2 { cost } else { 0 };
                classes[index] = class;
            }
            (last, step) = (value, moved);
        }
        Cost::from(costs.into_iter().min().unwrap_or(0))
    }
}

/// The price of leaving the byte at `offset` to the grammar, if it is a constant or a letter.
fn literal(text: &[u8], starts: &[usize], offset: usize) -> Option<Cost> {
    let changes = changes(text, starts, offset);
    if 64 * changes < starts.len() {
        return Some(Cost::from(
            CONSTANT * starts.len() as u32 + 4 * OTHER_LETTER * changes as u32,
        ));
    }
    let (mut successors, mut cost) = ([0; 256], 0);
    for &start in starts {
        let (before, byte) = (text[(start + offset).saturating_sub(1)], text[start + offset]);
        if !(byte == 0 || byte == b' ' || byte.is_ascii_graphic()) {
            return None;
        }
        let is_expected = std::mem::replace(&mut successors[usize::from(before)], byte) == byte;
        cost += if is_expected { EXPECTED_LETTER } else { OTHER_LETTER };
    }
    let letters = starts.iter().filter(|&start| text[start + offset].is_ascii_alphabetic()).count();
    (4 * letters >= starts.len()).then_some(cost.into())
}

/// The fields of a record.
pub struct Layout {
    /// The record is taken to begin this much later than it was given, so that no field is cut.
    pub shift: usize,
    pub fields: Vec<Field>,
    /// For all the records that were priced.
    pub cost: Cost,
}

/// For one offset and each width, the least price and the field that has it.
type Offers = [(Cost, Option<Field>); WIDEST];

impl Layout {
    /// The best layout for the records at `starts`, with one of the first `shifts` shifts. Each
    /// use of a numeral is charged for its `time`.
    pub fn new(
        text: &[u8],
        stride: usize,
        starts: &[usize],
        shifts: usize,
        time: Cost,
    ) -> Result<Layout, OutOfMemory> {
        let offers =
            memory::collect((0..stride).map(|offset| offers(text, stride, starts, offset, time)))?;
        let mut best = Layout::cover(&offers, 0)?;
        for shift in 1..stride.min(shifts) {
            let other = Layout::cover(&offers, shift)?;
            if other.cost < best.cost {
                best = other;
            }
        }
        Ok(best)
    }

    /// Whether `window` costs clearly less with these fields, which were priced on `priced` bytes.
    pub fn beats(&self, window: &[u8], priced: usize) -> Result<bool, OutOfMemory> {
        let cost = self.cost * window.len() as Cost / priced as Cost;
        let definitions = HEAD * self.fields.len() as Cost;
        Ok(!self.fields.is_empty() && cost + cost / 8 + definitions < repeats(window)?)
    }

    fn cover(offers: &[Offers], shift: usize) -> Result<Layout, OutOfMemory> {
        let stride = offers.len();
        // For each offset, the cost from there on and the width to take there.
        let mut rests = memory::filled((0, 0), stride + 1)?;
        for offset in (0..stride).rev() {
            let widths = (1..=stride - offset).zip(&offers[(offset + shift) % stride]);
            let costs = widths
                .map(|(width, offer)| (offer.0.saturating_add(rests[offset + width].0), width));
            rests[offset] = costs.min().unwrap_or_default();
        }
        let (mut fields, mut offset) = (Vec::new(), 0);
        while offset < stride {
            if let Some(field) = offers[(offset + shift) % stride][rests[offset].1 - 1].1 {
                fields.try_push(Field { offset, ..field })?;
            }
            offset += rests[offset].1;
        }
        Ok(Layout { shift, fields, cost: rests[0].0 })
    }
}

fn offers(text: &[u8], stride: usize, starts: &[usize], offset: usize, time: Cost) -> Offers {
    let mut offers = [(Cost::MAX, None); WIDEST];
    offers[0].0 = literal(text, starts, offset).unwrap_or(Cost::MAX);
    // Odd widths are rare but in arrays, and take time to try.
    let widths =
        (1..=stride.min(WIDEST)).filter(|&bytes| bytes <= 4 || bytes == 8 || bytes == stride);
    for bytes in widths {
        for big_endian in [false, true].into_iter().take(bytes) {
            let field = Field { offset, bytes, big_endian };
            let price = cpu::fastest(
                #[inline(always)]
                || field.price(text, starts),
            ) + time * starts.len() as Cost;
            if price < offers[bytes - 1].0 {
                offers[bytes - 1] = (price, Some(field));
            }
        }
    }
    offers
}

/// What `window` costs as greedy repeats of three bytes or more, and bytes by their frequencies.
/// It is shorter than 64 KiB.
fn repeats(window: &[u8]) -> Result<Cost, OutOfMemory> {
    let (mut lasts, mut counts) = (memory::filled(0u16, 1 << SLOT_BITS)?, [0u16; 256]);
    let (mut at, mut cost) = (0, 0);
    while let Some(&gram) = window[at..].first_chunk() {
        let slot = (u32::from_le_bytes(gram) << 8).wrapping_mul(0x9E37_79B1) >> (32 - SLOT_BITS);
        let from = usize::from(std::mem::replace(&mut lasts[slot as usize], at as u16));
        let len =
            window[at..].iter().zip(&window[from..]).take_while(|(one, old)| one == old).count();
        if from < at && len >= 3 {
            (at, cost) = (at + len, cost + REPEAT);
        } else {
            counts[usize::from(gram[0])] += 1;
            at += 1;
        }
    }
    let all = log2(counts.iter().copied().map(u64::from).sum());
    let letters =
        counts.iter().map(|&count| Cost::from(count) * Cost::from(all - log2(count.into())));
    Ok(cost + letters.sum::<Cost>())
}
