//! The mixing estimator: slower than the counters alone, and a few percent smaller.
//!
//! Each hint of a decision is hashed to a slot with a probability of its own. These and the
//! counter's are summed in the logistic domain, with weights that follow the gradient of the
//! code's length. An input has one weight for each degree of confidence, so the mixer learns how
//! far to trust a context that it has seen once, twice or often.

use std::hint::select_unpredictable;

use super::counter::RATES;
use super::field::Field;
use super::range::{Coder, Probability};
use crate::codec::table::{Table, Tracked};
use crate::memory::{self, OutOfMemory, Zeroed};

/// The most hints that a decision may have.
const MAX_HINTS: usize = 6;
/// The count at which a slot begins to forget. It is low, as the counters keep the long view.
const SLOT_LIMIT: u32 = 20;
const CONFIDENCES: usize = 8;
/// The weights of one level of a field's trees: a row for the counter, and one for each hint.
const WEIGHTS: usize = (1 + MAX_HINTS) * CONFIDENCES;
/// Deeper levels share the weights of the last.
const LEVELS: usize = 8;

/// Logits have eight fractional bits, and stay within this.
const MAX_LOGIT: i32 = 12 * 256 - 1;
/// Weights have sixteen fractional bits, and stay within this.
const MAX_WEIGHT: i32 = 1 << 20;
const COUNTER_WEIGHT: i32 = 36_000;
const HINT_WEIGHT: i32 = 11_000;
/// A weight moves by logit times error, shifted down by this.
const LEARNING_SHIFT: u32 = 15;

/// 65536 / (1 + e^-x) for x from -12 to 12 in steps of a half.
#[rustfmt::skip]
const LOGISTIC: [i32; 49] = [
    1, 1, 1, 2, 3, 5, 8, 13, 22, 36, 60, 98, 162, 267, 439, 720, 1179, 1921, 3108, 4971, 7812,
    11955, 17625, 24743, 32768, 40793, 47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816,
    65097, 65269, 65374, 65438, 65476, 65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535,
    65535, 65535,
];

/// The 16-bit probability of a logit.
#[inline(always)]
const fn squash(logit: i32) -> i32 {
    let (index, part) = (((logit + 12 * 256) >> 7) as usize, logit & 127);
    (LOGISTIC[index] * (128 - part) + LOGISTIC[index + 1] * part) >> 7
}

/// The logit of each 12-bit probability: the least that squashes to its middle or above.
static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let (mut index, mut logit) = (0, -MAX_LOGIT);
    while index < 4096 {
        while squash(logit) < index as i32 * 16 + 8 {
            logit += 1;
        }
        table[index] = logit as i16;
        index += 1;
    }
    table
};

#[inline(always)]
fn confidence(count: u32) -> usize {
    [0, 1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7][count.min(16) as usize]
}

/// Folds `value` into `hash`.
#[inline(always)]
pub fn hash(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B1)
}

/// The opinion of a counter, or of a model with its own statistics, on one binary decision.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// The probability of a 1.
    pub one: Probability,
    /// How many observations it rests on.
    pub count: u32,
}

pub struct Mixer {
    /// From the top: a 16-bit probability, eight bits of the hash as a check, and a count.
    slots: Tracked<Zeroed<u32>>,
    weights: Table<i32>,
}

/// The mixer, set to the decisions of one value.
pub struct Mixing<'a, const N: usize> {
    slots: &'a mut Tracked<Zeroed<u32>>,
    weights: &'a mut Table<i32>,
    field: Field,
    hashes: [u32; N],
}

impl Mixer {
    /// The number of slots for a block of `len` bytes.
    pub fn slots(len: usize) -> usize {
        (len.min(1 << 19) * 8).next_power_of_two().max(1 << 12)
    }

    pub fn new(len: usize) -> Result<Mixer, OutOfMemory> {
        let initial =
            |index| if index % WEIGHTS < CONFIDENCES { COUNTER_WEIGHT } else { HINT_WEIGHT };
        let weights = memory::collect((0..Field::COUNT * LEVELS * WEIGHTS).map(initial))?;
        Ok(Mixer { slots: Zeroed::new(Mixer::slots(len))?.into(), weights: weights.into() })
    }

    pub fn reset_to(&mut self, origin: &Mixer) -> Result<(), OutOfMemory> {
        self.slots.restore(&origin.slots)?;
        self.weights.restore(&origin.weights)
    }

    #[inline(always)]
    pub fn begin<const N: usize>(&mut self, field: Field, hints: [u32; N]) -> Mixing<'_, N> {
        const { assert!(N <= MAX_HINTS) };
        Mixing {
            slots: &mut self.slots,
            weights: &mut self.weights,
            field,
            hashes: std::array::from_fn(|index| {
                hash(field as u32 * 8 + index as u32, hints[index])
            }),
        }
    }
}

impl<const N: usize> Mixing<'_, N> {
    /// Codes the decision at `node`, for which the light estimator says `one` after `count`
    /// observations.
    #[inline(always)]
    pub fn bit<C: Coder>(
        &mut self,
        coder: &mut C,
        node: u32,
        Estimate { one, count }: Estimate,
        bit: bool,
    ) -> bool {
        // Four levels of a tree share a cache line: the path above them picks it, the rest a slot.
        let level = node.ilog2() % 4;
        let (above, within) = (node >> level, node % (1 << level) + (1 << level));
        let mask = self.slots.len() - 1;
        let hashes = self.hashes.map(|seed| hash(seed, above));
        let places = hashes.map(|hash| (hash >> 8 ^ within) as usize & mask);
        let slots = self.slots.writing(places.map(|place| place..place + 1));
        let found: [u32; N] = std::array::from_fn(|index| {
            let (slot, check) =
                (slots[places[index]], (hashes[index] >> 24 ^ hashes[index]) & 0xFF);
            select_unpredictable(slot >> 8 & 0xFF == check && slot != 0, slot, 1 << 31 | check << 8)
        });

        let own = (confidence(count), i32::from(STRETCH[one as usize >> 20]));
        let inputs: [_; N] = std::array::from_fn(|index| {
            let (slot, row) = (found[index], (1 + index) * CONFIDENCES);
            (row + confidence(slot & 0xFF), i32::from(STRETCH[slot as usize >> 20]))
        });
        let first =
            (self.field as usize * LEVELS + (node.ilog2() as usize).min(LEVELS - 1)) * WEIGHTS;
        let weights = self.weights.slice_mut(first..first + WEIGHTS);
        let term = |(weight, logit): (usize, i32)| i64::from(weights[weight]) * i64::from(logit);
        let sum = term(own) + inputs.map(term).iter().sum::<i64>();
        let mixed = squash(((sum >> 16) as i32).clamp(-MAX_LOGIT, MAX_LOGIT));

        let bit = coder.bit((mixed as u32) << 16, bit);

        let target = select_unpredictable(bit, 0xFFFF, 0);
        let mut teach = |(weight, logit): (usize, i32)| {
            let step = (logit * (target - mixed) + (1 << (LEARNING_SHIFT - 1))) >> LEARNING_SHIFT;
            weights[weight] = (weights[weight] + step).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        };
        teach(own);
        inputs.into_iter().for_each(teach);
        for (place, slot) in places.into_iter().zip(found) {
            let count = slot & 0xFF;
            let step =
                (i64::from(target - (slot >> 16) as i32) * i64::from(RATES[count as usize])) >> 16;
            slots[place] = slot.wrapping_add((step as u32) << 16) + u32::from(count < SLOT_LIMIT);
        }
        bit
    }
}
