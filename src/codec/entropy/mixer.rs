//! The mixing estimator: logistic mixing as in PAQ. It is slower than counters alone, and gives
//! payloads a few percent smaller.
//!
//! A model gives each decision some *hints*, which are further contexts. Each hint is hashed to a
//! *slot* with an adaptive probability of its own. The logits of these and of the decision's
//! counter are summed with weights, which are trained by gradient descent on the code's length.
//! Each input has one weight for each degree of confidence, so the mixer learns how far to trust a
//! context that it has seen once, twice or often.

use std::hint::select_unpredictable;

use super::counter::RATES;
use super::field::Field;
use super::range::{Coder, Probability};
use crate::codec::table::{Table, Tracked};
use crate::memory::{self, OutOfMemory, Zeroed};

/// The most hints that a decision may have.
const MAX_HINTS: usize = 6;
/// The count at which a slot begins to forget. It is low, since the counters have the long memory.
const SLOT_LIMIT: u32 = 20;
/// The number of degrees of confidence.
const CONFIDENCES: usize = 8;
/// The size of one set of weights: a row for the counter, and one for each hint.
const WEIGHTS: usize = (1 + MAX_HINTS) * CONFIDENCES;
/// A field has a set of weights for each level of its trees. Deeper levels share the last set.
const LEVELS: usize = 8;

/// Logits have eight fractional bits, and stay within this.
const MAX_LOGIT: i32 = 12 * 256 - 1;
/// Weights have sixteen fractional bits, and stay within this.
const MAX_WEIGHT: i32 = 1 << 20;
/// The initial weight of the counter's logit.
const COUNTER_WEIGHT: i32 = 36_000;
/// The initial weight of a slot's logit.
const HINT_WEIGHT: i32 = 11_000;
/// A weight changes by its logit times the error, shifted down by this.
const LEARNING_SHIFT: u32 = 15;

/// 65536 / (1 + e^-x) for x from -12 to 12 in steps of a half.
#[rustfmt::skip]
const LOGISTIC: [i32; 49] = [
    1, 1, 1, 2, 3, 5, 8, 13, 22, 36, 60, 98, 162, 267, 439, 720, 1179, 1921, 3108, 4971, 7812,
    11955, 17625, 24743, 32768, 40793, 47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816,
    65097, 65269, 65374, 65438, 65476, 65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535,
    65535, 65535,
];

/// The 16-bit probability of a logit, interpolated from [`LOGISTIC`].
#[inline(always)]
const fn squash(logit: i32) -> i32 {
    let index = ((logit + 12 * 256) >> 7) as usize;
    let part = logit & 127;
    (LOGISTIC[index] * (128 - part) + LOGISTIC[index + 1] * part) >> 7
}

/// The inverse of [`squash`]. For each 12-bit probability, it has the least logit that squashes to
/// the middle of that probability's range or above.
static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let mut index = 0;
    let mut logit = -MAX_LOGIT;
    while index < 4096 {
        while squash(logit) < index as i32 * 16 + 8 {
            logit += 1;
        }
        table[index] = logit as i16;
        index += 1;
    }
    table
};

/// The degree of confidence after `count` observations. It grows about as the logarithm.
#[inline(always)]
fn confidence(count: u32) -> usize {
    [0, 1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7][count.min(16) as usize]
}

/// Folds `value` into `hash`.
#[inline(always)]
pub fn hash(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B1)
}

/// The opinion of a counter, or of a model with its own statistics, on one binary
/// decision.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// The probability of a 1.
    pub one: Probability,
    /// How many observations it rests on.
    pub count: u32,
}

/// One term of the weighted sum.
#[derive(Clone, Copy)]
struct MixerInput {
    /// The index of its weight within a set of [`WEIGHTS`].
    weight: usize,
    logit: i32,
}

pub struct Mixer {
    /// A hash table. From the top, a slot has a 16-bit probability, eight bits of the hash as a
    /// check, and an 8-bit count.
    slots: Tracked<Zeroed<u32>>,
    /// One set of weights for each field and level.
    weights: Table<i32>,
}

/// The mixer, prepared for the binary decisions of one value with `N` hints.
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

    /// Prepares to code a value of `field`.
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
    /// Codes the decision at `node` of the value's tree, where the root is 1, and learns from it.
    #[inline(always)]
    pub fn bit<C: Coder>(
        &mut self,
        coder: &mut C,
        node: u32,
        Estimate { one, count }: Estimate,
        bit: bool,
    ) -> bool {
        // Four levels of a tree share a cache line. The path above those levels picks the line, and
        // the rest of the path picks a slot in it.
        let level = node.ilog2() % 4;
        let above = node >> level;
        let within = node % (1 << level) + (1 << level);
        let mask = self.slots.len() - 1;
        let hashes = self.hashes.map(|seed| hash(seed, above));
        let places = hashes.map(|hash| (hash >> 8 ^ within) as usize & mask);
        let slots = self.slots.writing(places.map(|place| place..place + 1));
        // A slot that is unused, or fails its check, starts afresh at a probability of one half.
        let found: [u32; N] = std::array::from_fn(|index| {
            let slot = slots[places[index]];
            let check = (hashes[index] >> 24 ^ hashes[index]) & 0xFF;
            select_unpredictable(slot >> 8 & 0xFF == check && slot != 0, slot, 1 << 31 | check << 8)
        });

        let from_counter =
            MixerInput { weight: confidence(count), logit: STRETCH[one as usize >> 20].into() };
        let inputs: [_; N] = std::array::from_fn(|index| {
            let slot = found[index];
            let row = (1 + index) * CONFIDENCES;
            MixerInput {
                weight: row + confidence(slot & 0xFF),
                logit: STRETCH[slot as usize >> 20].into(),
            }
        });
        let first =
            (self.field as usize * LEVELS + (node.ilog2() as usize).min(LEVELS - 1)) * WEIGHTS;
        let weights = self.weights.slice_mut(first..first + WEIGHTS);
        let term = |MixerInput { weight, logit }| i64::from(weights[weight]) * i64::from(logit);
        let sum = term(from_counter) + inputs.map(term).iter().sum::<i64>();
        let mixed = squash(((sum >> 16) as i32).clamp(-MAX_LOGIT, MAX_LOGIT));

        let bit = coder.bit((mixed as u32) << 16, bit);

        let target = select_unpredictable(bit, 0xFFFF, 0);
        let mut train = |MixerInput { weight, logit }| {
            let change = (logit * (target - mixed) + (1 << (LEARNING_SHIFT - 1))) >> LEARNING_SHIFT;
            weights[weight] = (weights[weight] + change).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        };
        train(from_counter);
        inputs.into_iter().for_each(train);
        for (place, slot) in places.into_iter().zip(found) {
            let count = slot & 0xFF;
            let change =
                (i64::from(target - (slot >> 16) as i32) * i64::from(RATES[count as usize])) >> 16;
            slots[place] = slot.wrapping_add((change as u32) << 16) + u32::from(count < SLOT_LIMIT);
        }
        bit
    }
}
