//! Cutting a record into fields: the cheapest cover by numbers of 1 to 8 bytes, in either byte
//! order.
//!
//! Every field that could start at every offset is priced on a sample of records. Dynamic
//! programming then finds the cheapest cover, in which a byte may also stay in the grammar as a
//! constant or a letter.

use crate::codec::cost::{BIT, log2};
use crate::codec::cpu;
use crate::codec::prices::{Cost, classify, head, sign_extend, text};
use crate::grammar::Spelling;
use crate::infer::slots::stride::changes;
use crate::memory::{self, Grow, OutOfMemory};

/// The widest field.
pub const WIDEST: usize = 8;
/// The cost of a residual of another sign or bit length than the last.
const OTHER_CLASS: u32 = 3 * BIT;
/// A constant byte that no field takes in. A number may yet grow into it.
const CONSTANT: u32 = BIT / 16;
/// A letter that does or does not follow the byte before it as it did last time.
const EXPECTED_LETTER: u32 = BIT / 4;
const OTHER_LETTER: u32 = 6 * BIT;
/// The table that finds repeats has 2^this entries.
const TABLE_BITS: u32 = 13;

/// An integer within a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BinaryField {
    /// From the start of the record.
    pub offset: usize,
    pub bytes: usize,
    big_endian: bool,
}

impl BinaryField {
    pub fn spelling(self) -> Spelling {
        Spelling::Binary { bytes: self.bytes as u8, big_endian: self.big_endian }
    }

    /// Its value in the record at `start`.
    #[inline]
    pub fn read(self, text: &[u8], start: usize) -> u64 {
        let rest = &text[start + self.offset..];
        let spare_bits = 64 - 8 * self.bytes;
        let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        let word = u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        if self.big_endian {
            word.swap_bytes() >> spare_bits
        } else {
            word << spare_bits >> spare_bits
        }
    }

    /// A rough price of its values in the records at `starts`, under its best predictor.
    #[inline(always)]
    fn price(self, text: &[u8], starts: &[usize]) -> Cost {
        let spare_bits = 64 - 8 * self.bytes as u32;
        let mut last = 0u64;
        let mut last_delta = 0;
        // For the predictors zero, last and linear.
        let mut costs = [0; 3];
        let mut classes = [0; 3];
        for (turn, &start) in starts.iter().enumerate() {
            let value = self.read(text, start);
            let delta = value.wrapping_sub(last);
            for (index, residual) in
                [value, delta, delta.wrapping_sub(last_delta)].into_iter().enumerate()
            {
                let (class, bits) = classify(sign_extend(residual, spare_bits));
                let cost = bits * BIT + u32::from(class != classes[index]) * OTHER_CLASS;
                costs[index] += if turn >= 2 { cost } else { 0 };
                classes[index] = class;
            }
            last = value;
            last_delta = delta;
        }
        Cost::from(costs.into_iter().min().unwrap_or(0))
    }
}

/// The price of leaving the byte at `offset` to the grammar, if it is a constant or a letter.
fn text_cost(text: &[u8], starts: &[usize], offset: usize) -> Option<Cost> {
    let changes = changes(text, starts, offset);
    if 64 * changes < starts.len() {
        return Some(Cost::from(
            CONSTANT * starts.len() as u32 + 4 * OTHER_LETTER * changes as u32,
        ));
    }
    let mut successors = [0; 256];
    let mut cost = 0;
    for &start in starts {
        let before = text[(start + offset).saturating_sub(1)];
        let byte = text[start + offset];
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
pub struct RecordLayout {
    /// The record is taken to begin this much later than it was given, so that no field is cut.
    pub shift: usize,
    pub fields: Vec<BinaryField>,
    /// The cost of all the records that were priced.
    pub cost: Cost,
}

/// The cheapest way to derive some bytes of a record.
#[derive(Clone, Copy)]
struct Offer {
    cost: Cost,
    /// `None` if one byte stays in the grammar.
    field: Option<BinaryField>,
}

/// For one offset, the offer of each width from 1.
type Offers = [Offer; WIDEST];

impl RecordLayout {
    /// The best layout for the records at `starts`, with one of the first `shifts` shifts. Each
    /// use of a numeral is charged for its `time`.
    pub fn new(
        text: &[u8],
        stride: usize,
        starts: &[usize],
        shifts: usize,
        time: Cost,
    ) -> Result<RecordLayout, OutOfMemory> {
        let offers =
            memory::collect((0..stride).map(|offset| offers(text, stride, starts, offset, time)))?;
        let mut best = RecordLayout::cover(&offers, 0)?;
        for shift in 1..stride.min(shifts) {
            let other = RecordLayout::cover(&offers, shift)?;
            if other.cost < best.cost {
                best = other;
            }
        }
        Ok(best)
    }

    /// Whether `window` costs clearly less with these fields, which were priced on `priced` bytes.
    pub fn beats(&self, window: &[u8], priced: usize) -> Result<bool, OutOfMemory> {
        let cost = self.cost * window.len() as Cost / priced as Cost;
        let definitions = head::DEFINITION * self.fields.len() as Cost;
        Ok(!self.fields.is_empty() && cost + cost / 8 + definitions < repeats(window)?)
    }

    /// The cheapest cover of a record that is taken to begin at the offset `shift`.
    fn cover(offers: &[Offers], shift: usize) -> Result<RecordLayout, OutOfMemory> {
        let stride = offers.len();
        // For each offset, the cost from there on and the width to take there.
        let mut costs = memory::filled(0, stride + 1)?;
        let mut best_widths = memory::filled(0, stride + 1)?;
        for offset in (0..stride).rev() {
            let widths = (1..=stride - offset).zip(&offers[(offset + shift) % stride]);
            let totals = widths
                .map(|(width, offer)| (offer.cost.saturating_add(costs[offset + width]), width));
            (costs[offset], best_widths[offset]) = totals.min().unwrap_or_default();
        }
        let mut fields = Vec::new();
        let mut offset = 0;
        while offset < stride {
            if let Some(field) = offers[(offset + shift) % stride][best_widths[offset] - 1].field {
                fields.try_push(BinaryField { offset, ..field })?;
            }
            offset += best_widths[offset];
        }
        Ok(RecordLayout { shift, fields, cost: costs[0] })
    }
}

fn offers(text: &[u8], stride: usize, starts: &[usize], offset: usize, time: Cost) -> Offers {
    let mut offers = [Offer { cost: Cost::MAX, field: None }; WIDEST];
    offers[0].cost = text_cost(text, starts, offset).unwrap_or(Cost::MAX);
    // Odd widths are rare but in arrays, and take time to try.
    let widths =
        (1..=stride.min(WIDEST)).filter(|&bytes| bytes <= 4 || bytes == 8 || bytes == stride);
    for bytes in widths {
        for big_endian in [false, true].into_iter().take(bytes) {
            let field = BinaryField { offset, bytes, big_endian };
            let price = cpu::fastest(
                #[inline(always)]
                || field.price(text, starts),
            ) + time * starts.len() as Cost;
            if price < offers[bytes - 1].cost {
                offers[bytes - 1] = Offer { cost: price, field: Some(field) };
            }
        }
    }
    offers
}

/// What `window` costs as greedy repeats of three bytes or more, and bytes by their frequencies.
/// The window must be shorter than 64 KiB.
fn repeats(window: &[u8]) -> Result<Cost, OutOfMemory> {
    let mut lasts = memory::filled(0u16, 1 << TABLE_BITS)?;
    let mut counts = [0u16; 256];
    let mut at = 0;
    let mut cost = 0;
    while let Some(&gram) = window[at..].first_chunk() {
        let index = (u32::from_le_bytes(gram) << 8).wrapping_mul(0x9E37_79B1) >> (32 - TABLE_BITS);
        let from = usize::from(std::mem::replace(&mut lasts[index as usize], at as u16));
        let len =
            window[at..].iter().zip(&window[from..]).take_while(|(one, old)| one == old).count();
        if from < at && len >= 3 {
            at += len;
            cost += text::REPEAT;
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
