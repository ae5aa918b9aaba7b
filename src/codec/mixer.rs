//! The mixing estimator: slower than the counters alone, and a few percent smaller.
//!
//! Each hint of a decision is hashed to a slot with a probability of its own. These and the
//! counter's are summed in the logistic domain, with weights that follow the gradient of the
//! code's length. An input has one weight for each degree of confidence, so the mixer learns how
//! far to trust a context that it has seen once, twice or often.

use super::counter::RATES;
use super::field::Field;
use super::range::{Coder, Probability};
use super::table::Table;
use crate::memory::{self, OutOfMemory};

/// The most hints that a decision may have.
const MAX_HINTS: usize = 6;
const CONFIDENCES: usize = 8;
/// The weights of one field: a row for the counter, and one for each hint.
const WEIGHTS: usize = (1 + MAX_HINTS) * CONFIDENCES;

/// Logits have eight fractional bits, and stay within this.
const MAX_LOGIT: i32 = 12 * 256 - 1;
/// Weights have sixteen fractional bits, and stay within this.
const MAX_WEIGHT: i32 = 1 << 20;
const COUNTER_WEIGHT: i32 = 45_000;
const HINT_WEIGHT: i32 = 13_000;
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
    if count < 3 { count as usize } else { (count - 1).ilog2().min(5) as usize + 2 }
}

/// Folds `value` into `hash`.
#[inline(always)]
pub fn hash(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B1)
}

pub struct Mixer {
    /// From the top: a 16-bit probability, eight bits of the hash as a check, and a count.
    slots: Table<u32>,
    weights: Table<i32>,
}

/// The hashed hints of the decisions of one value.
pub struct Hints {
    field: Field,
    hashes: [u32; MAX_HINTS],
    count: usize,
}

impl Hints {
    #[inline]
    pub fn new(field: Field, hints: &[u32]) -> Hints {
        let mut hashes = [0; MAX_HINTS];
        for (index, &hint) in hints.iter().enumerate() {
            hashes[index] = hash(hash(field as u32 * 8 + index as u32, hint), 0);
        }
        Hints { field, hashes, count: hints.len() }
    }
}

impl Mixer {
    /// The number of slots for a block of `len` bytes.
    pub fn slots(len: usize) -> usize {
        (len.min(1 << 18) * 16).next_power_of_two().max(1 << 12)
    }

    pub fn new(len: usize) -> Result<Mixer, OutOfMemory> {
        let slots = bytemuck::allocation::try_zeroed_vec(Mixer::slots(len));
        let initial =
            |index| if index % WEIGHTS < CONFIDENCES { COUNTER_WEIGHT } else { HINT_WEIGHT };
        let weights = memory::collect((0..Field::COUNT * WEIGHTS).map(initial))?;
        Ok(Mixer { slots: slots.map_err(|()| OutOfMemory)?.into(), weights: weights.into() })
    }

    pub fn reset_to(&mut self, origin: &Mixer) -> Result<(), OutOfMemory> {
        self.slots.reset_to(&origin.slots)?;
        self.weights.reset_to(&origin.weights)
    }

    /// Codes the decision at `node` of a value, for which the light estimator says `one` after
    /// `count` observations.
    pub fn bit<C: Coder>(
        &mut self,
        coder: &mut C,
        hints: &Hints,
        node: u32,
        (one, count): (Probability, u32),
        bit: bool,
    ) -> bool {
        let first = hints.field as usize * WEIGHTS;
        let weights = self.weights.slice_mut(first..first + WEIGHTS);
        let mut inputs = [(0, 0); 1 + MAX_HINTS];
        let mut found = [(0, 0); MAX_HINTS];
        inputs[0] = (confidence(count), i32::from(STRETCH[one as usize >> 20]));
        for (index, &hash) in hints.hashes[..hints.count].iter().enumerate() {
            // The nodes of one value lie side by side, and so share cache lines.
            let place = (hash >> 8).wrapping_add(node) as usize & (self.slots.len() - 1);
            let check = hash >> 24 ^ hash & 0xFF;
            let mut slot = self.slots[place];
            if slot >> 8 & 0xFF != check || slot & 0xFF == 0 {
                slot = 1 << 31 | check << 8;
            }
            found[index] = (place, slot);
            let logit = if slot & 0xFF == 0 { 0 } else { STRETCH[slot as usize >> 20] };
            inputs[1 + index] = ((1 + index) * CONFIDENCES + confidence(slot & 0xFF), logit.into());
        }
        let inputs = &inputs[..=hints.count];
        let sum: i64 = inputs
            .iter()
            .map(|&(weight, logit)| i64::from(weights[weight]) * i64::from(logit))
            .sum();
        let mixed = squash(((sum >> 16) as i32).clamp(-MAX_LOGIT, MAX_LOGIT));

        let bit = coder.bit((mixed as u32) << 16, bit);

        let target = if bit { 0xFFFF } else { 0 };
        for &(weight, logit) in inputs {
            let step = (logit * (target - mixed) + (1 << (LEARNING_SHIFT - 1))) >> LEARNING_SHIFT;
            weights[weight] = (weights[weight] + step).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        }
        for &(place, slot) in &found[..hints.count] {
            let count = slot & 0xFF;
            let step =
                (i64::from(target - (slot >> 16) as i32) * i64::from(RATES[count as usize])) >> 16;
            *self.slots.get_mut(place) =
                slot.wrapping_add((step as u32) << 16) + u32::from(count < 255);
        }
        bit
    }
}
