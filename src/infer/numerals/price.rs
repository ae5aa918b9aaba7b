//! What a series of values costs under a head, roughly and quickly.
//!
//! A residual costs its bits below the top one, and an adaptive code for its class: a hit, a sign
//! with a bit length, or a distance back to the same value. The class is coded both alone and as a
//! change from the last, which stands for the coder's contexts, and the cheaper counts.

use crate::codec::cost::{BIT, log2};
use crate::grammar::Predictor;
use crate::memory::{self, OutOfMemory};

/// A sum of [`Bits`](crate::codec::cost::Bits).
pub type Cost = u64;

/// A head's definition, and the rules that it sets apart from those of other heads.
pub const HEAD: Cost = 64 * BIT as Cost;
/// The most that the grammar pays for new rules when a slot changes its value.
pub const CHANGE: Cost = 128 * BIT as Cost;
/// The most values that are priced at once.
pub const MAX_VALUES: usize = 1024;
/// Learning that a class occurs.
const NEW_CLASS: Cost = 4 * BIT as Cost;
/// A residual is never quite certain, and takes longer to decode than a hit.
const MISS: u32 = BIT / 32;
/// A value is taken to be in the queue up to this many misses after its last use.
const REACH: u16 = 80;
/// Residuals below this may have a class each.
const SMALL: u64 = 63;
/// The first class of distances.
const RECALLED: u8 = 129;

/// The price of a sample in two parts: only the second grows with the series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Price {
    pub learning: Cost,
    pub values: Cost,
}

impl Price {
    /// The cost of `all` values, of which `sampled` were priced.
    pub fn of(self, all: usize, sampled: usize) -> Cost {
        // A longer series learns more classes, and a small sample flatters itself.
        let growth = (all / sampled.max(1)).max(1).isqrt() as Cost;
        self.learning * growth + self.values * all as Cost / sampled.max(1) as Cost
    }

    /// The price of this sample and the `next`, which has little left to learn.
    pub fn then(self, next: Price) -> Price {
        Price { learning: self.learning.max(next.learning), values: self.values + next.values }
    }

    fn total(&self) -> Cost {
        self.learning + self.values
    }
}

/// A residual at the width that leaves the top `spare` bits, with its sign extended.
#[inline]
pub fn wrap(residual: u64, spare: u32) -> u64 {
    ((residual << spare) as i64 >> spare) as u64
}

/// The class of a residual, and the number of bits that it leaves.
#[inline]
pub fn classify(residual: u64) -> (u8, u32) {
    let length = 64 - (residual as i64).unsigned_abs().leading_zeros();
    ((2 * length) as u8 - (residual >> 63) as u8, length.saturating_sub(1))
}

/// Tables for pricing.
pub struct Pricer {
    /// log2 of each count; 0 for 0.
    logs: Vec<u16>,
    /// The sums of `logs` below each count.
    sums: Vec<u32>,
    classes: Vec<u8>,
}

impl Pricer {
    pub fn new() -> Result<Pricer, OutOfMemory> {
        let logs = memory::collect((0..=MAX_VALUES as u64).map(|count| log2(count) as u16))?;
        let sums = memory::collect(
            logs.iter().scan(0, |sum, &log| Some(std::mem::replace(sum, *sum + u32::from(log)))),
        )?;
        Ok(Pricer { logs, sums, classes: memory::with_capacity(MAX_VALUES)? })
    }

    /// The best of the predictors that read only the head's own past. Arithmetic wraps at the top
    /// `spare` bits.
    fn plain(&mut self, values: &[u64], spare: u32) -> (Predictor, Price) {
        let wrap = |residual: u64| wrap(residual, spare);
        let steps = values.windows(2).map(|pair| wrap(pair[1].wrapping_sub(pair[0])));
        let mut step = 0;
        let bends =
            steps.clone().map(|next| wrap(next.wrapping_sub(std::mem::replace(&mut step, next))));
        let first: Cost = values.first().map_or(0, |&first| classify(wrap(first)).1 * BIT).into();
        let after_first = |price: Price| Price { learning: price.learning + first, ..price };
        let offers = [
            (Predictor::Last, after_first(self.residuals(steps))),
            (Predictor::Linear, after_first(self.residuals(bends))),
            (Predictor::Zero, self.residuals(values.iter().map(|&value| wrap(value)))),
        ];
        offers.into_iter().min_by_key(|offer| offer.1.total()).unwrap_or(offers[0])
    }

    /// The least price of `values` by their own past, with or without a memory.
    pub fn best(&mut self, values: &[u64], spare: u32) -> Price {
        let (predictor, plain) = self.plain(values, spare);
        let (carry, mut last) = (if predictor == Predictor::Zero { 0 } else { u64::MAX }, 0);
        let recalling = self.recalling(values.iter().map(|&value| {
            (value, wrap(value.wrapping_sub(std::mem::replace(&mut last, value) & carry), spare))
        }));
        if recalling.total() < plain.total() { recalling } else { plain }
    }

    /// The price of at most [`MAX_VALUES`] residuals.
    #[inline]
    pub fn residuals(&mut self, residuals: impl Iterator<Item = u64>) -> Price {
        let mut cost = 0;
        self.classes.clear();
        self.classes.extend(residuals.take(MAX_VALUES).map(|residual| {
            let (class, rest) = classify(residual);
            cost += rest * BIT + u32::from(class > 0) * MISS;
            class
        }));
        self.price(cost)
    }

    /// The price of any number of residuals, where a code may also learn the small ones exactly.
    pub fn modelled(&mut self, residuals: &[u64]) -> Price {
        let chunks = residuals.chunks(MAX_VALUES).map(|chunk| {
            let coarse = self.residuals(chunk.iter().copied());
            if chunk.iter().filter(|residual| residual.wrapping_add(SMALL) < 2 * SMALL).count()
                < chunk.len() / 2
            {
                return coarse;
            }
            let (mut tally, mut cost) = (Tally::new(), 0);
            for &residual in chunk {
                let (class, rest) = classify(residual);
                let small = residual.wrapping_add(SMALL);
                let (class, rest) =
                    if small < 2 * SMALL { (RECALLED + small as u8, 0) } else { (class, rest) };
                tally.add(class, &self.logs);
                cost += rest * BIT + u32::from(residual != 0) * MISS;
            }
            let values = Cost::from(self.sums[chunk.len()] - tally.gain + cost);
            let fine = Price { learning: tally.distinct * NEW_CLASS, values };
            if fine.total() < coarse.total() { fine } else { coarse }
        });
        chunks.reduce(Price::then).unwrap_or_default()
    }

    /// The price of values with their residuals, where recent values can be named.
    #[inline]
    fn recalling(&mut self, pairs: impl Iterator<Item = (u64, u64)>) -> Price {
        let mut seen = [(0u16, 0u16); 256];
        let (mut cost, mut misses) = (0, REACH);
        self.classes.clear();
        self.classes.extend(pairs.take(MAX_VALUES).map(|(value, residual)| {
            let hash = value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
            misses += u16::from(residual != 0);
            let slot = &mut seen[(hash >> 16) as usize];
            let (check, when) = std::mem::replace(slot, (hash as u16, misses));
            let recalled = residual != 0 && check == hash as u16 && misses - when <= REACH;
            let (class, rest) = classify(if recalled { (misses - when).into() } else { residual });
            cost += rest * BIT + u32::from(class > 0) * MISS;
            if recalled { RECALLED + class } else { class }
        }));
        self.price(cost)
    }

    /// The price of `self.classes`, and `besides`.
    fn price(&self, besides: u32) -> Price {
        let [mut alone, mut changes] = [Tally::new(), Tally::new()];
        let mut last = 0;
        for &class in &self.classes {
            alone.add(class, &self.logs);
            changes.add(class.wrapping_sub(last), &self.logs);
            last = class;
        }
        let [alone, changes] = [&alone, &changes].map(|tally| Price {
            learning: tally.distinct * NEW_CLASS,
            values: Cost::from(self.sums[self.classes.len()] - tally.gain + besides),
        });
        if alone.total() <= changes.total() { alone } else { changes }
    }
}

/// An adaptive code: after `n` symbols, one that came `c` times costs log2(n / c).
struct Tally {
    counts: [u16; 256],
    /// The sum of log2(c).
    gain: u32,
    distinct: Cost,
}

impl Tally {
    fn new() -> Tally {
        Tally { counts: [0; 256], gain: 0, distinct: 0 }
    }

    #[inline(always)]
    fn add(&mut self, class: u8, logs: &[u16]) {
        let count = &mut self.counts[usize::from(class)];
        self.gain += u32::from(logs[usize::from(*count)]);
        self.distinct += Cost::from(*count == 0);
        *count += 1;
    }
}

/// Divides `values` by their greatest common factor below 2^32, and gives it.
pub fn factor_out(values: &mut [u64], signed: bool) -> u32 {
    let unit = common_factor(values.iter().copied(), signed);
    if unit > 1 {
        values.iter_mut().for_each(|value| *value = divide(*value, unit, signed));
    }
    unit
}

pub fn divide(value: u64, unit: u32, signed: bool) -> u64 {
    if signed { (value as i64 / i64::from(unit)) as u64 } else { value / u64::from(unit) }
}

/// 1 unless enough values differ that the factor is more than chance.
pub fn common_factor(values: impl Iterator<Item = u64>, signed: bool) -> u32 {
    const MIN_CHANGES: u32 = 6;
    let (mut factor, mut last, mut changes) = (0, 0, 0);
    for value in values {
        if value != std::mem::replace(&mut last, value) {
            changes += 1;
            let mut rest = if signed { (value as i64).unsigned_abs() } else { value };
            while factor > 0 && rest % factor > 0 {
                (factor, rest) = (rest % factor, factor);
            }
            factor = if factor == 0 { rest } else { factor };
            if factor == 1 {
                return 1;
            }
        }
    }
    u32::try_from(factor).ok().filter(|_| changes >= MIN_CHANGES).unwrap_or(1)
}
