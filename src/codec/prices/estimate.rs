//! A quick estimate of what a series of values costs under a head.
//!
//! Both payloads code a residual as a *class* (its sign and bit length) and the raw bits below its
//! top bit. The estimate counts the raw bits, and prices the classes by an adaptive code. It prices
//! them twice, alone and as changes from the last class, and takes the cheaper: that stands for the
//! contexts that the real coder has.

use super::list::{Cost, bits};
use crate::codec::cost::{BIT, Bits, log2};
use crate::grammar::Predictor;
use crate::memory::{self, OutOfMemory};

/// The most values that share one adaptive code. Longer samples are priced in chunks.
pub const MAX_VALUES: usize = 1024;
/// Learning that a class occurs.
const NEW_CLASS: Cost = bits(4);
/// Added to each residual that is not 0: it is never quite certain, and takes longer to decode.
const MISS: Bits = BIT / 32;
/// A value counts as recent until this many residuals other than 0 have followed it.
const RECENT: u16 = 80;
/// Residuals of a smaller magnitude than this may each have a class to themselves.
const SMALL: u64 = 63;
/// The first class that [`classify`] never gives. Recent values and small residuals use the rest.
const EXTRA_CLASSES: u8 = 129;

/// The price of a sample, in two parts that grow differently with the length of the series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Price {
    /// What is paid once, for learning which classes occur.
    pub learning: Cost,
    /// What is paid for each value, summed over the sample.
    pub values: Cost,
}

impl Price {
    /// The cost of a series of `len` values, of which `sampled` were priced.
    pub fn extrapolate(self, len: usize, sampled: usize) -> Cost {
        // A longer series meets more classes, and a small sample underrates its own entropy.
        let growth = (len / sampled.max(1)).max(1).isqrt() as Cost;
        self.learning * growth + self.values * len as Cost / sampled.max(1) as Cost
    }

    /// The price of this chunk of a sample and the `next` chunk, which has little left to learn.
    fn then(self, next: Price) -> Price {
        Price { learning: self.learning.max(next.learning), values: self.values + next.values }
    }

    fn total(&self) -> Cost {
        self.learning + self.values
    }

    /// The lower of two prices, and `self` if they are equal.
    fn min(self, other: Price) -> Price {
        if other.total() < self.total() { other } else { self }
    }
}

/// Sign-extends a `residual` of a head whose values leave the top `spare_bits` bits unused.
#[inline]
pub fn sign_extend(residual: u64, spare_bits: u32) -> u64 {
    ((residual << spare_bits) as i64 >> spare_bits) as u64
}

/// The class of a residual, which is 0 only for 0, and the number of raw bits that follow it.
#[inline]
pub fn classify(residual: u64) -> (u8, u32) {
    let length = 64 - (residual as i64).unsigned_abs().leading_zeros();
    ((2 * length) as u8 - (residual >> 63) as u8, length.saturating_sub(1))
}

/// The tables and the scratch space for estimates.
pub struct SeriesPricer {
    /// log2 of each count up to [`MAX_VALUES`], and 0 for 0.
    logs: Vec<u16>,
    /// For each count, the sum of `logs` below it.
    log_sums: Vec<Bits>,
    /// The classes of the chunk that is being priced.
    classes: Vec<u8>,
}

impl SeriesPricer {
    pub fn new() -> Result<SeriesPricer, OutOfMemory> {
        let logs = memory::collect((0..=MAX_VALUES as u64).map(|count| log2(count) as u16))?;
        let log_sums = memory::collect(
            logs.iter().scan(0, |sum, &log| Some(std::mem::replace(sum, *sum + Bits::from(log)))),
        )?;
        Ok(SeriesPricer { logs, log_sums, classes: memory::with_capacity(MAX_VALUES)? })
    }

    /// The price of `values` under the best model that reads only their own past.
    pub fn values(&mut self, values: &[u64]) -> Price {
        let prices = values.chunks(MAX_VALUES).map(|chunk| {
            let (predictor, uncached) = self.best_predictor(chunk);
            uncached.min(self.with_recent_values(chunk, predictor != Predictor::Zero))
        });
        prices.reduce(Price::then).unwrap_or_default()
    }

    /// The price of `residuals`, whose predictor is already chosen.
    pub fn residuals(&mut self, residuals: &[u64]) -> Price {
        let is_small = |residual: &&u64| residual.wrapping_add(SMALL) < 2 * SMALL;
        let prices = residuals.chunks(MAX_VALUES).map(|chunk| {
            let by_class = self.by_class(chunk.iter().copied());
            let is_mostly_small = chunk.iter().filter(is_small).count() >= chunk.len() / 2;
            if is_mostly_small { by_class.min(self.with_exact_small(chunk)) } else { by_class }
        });
        prices.reduce(Price::then).unwrap_or_default()
    }

    /// The cheapest of the predictors that need no other head, for a `chunk` that is not empty.
    fn best_predictor(&mut self, chunk: &[u64]) -> (Predictor, Price) {
        let deltas = chunk.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
        let mut last_delta = 0;
        let second_deltas = deltas
            .clone()
            .map(|delta| delta.wrapping_sub(std::mem::replace(&mut last_delta, delta)));
        // The first value is paid for once. There is one delta fewer than there are values, which
        // would flatter a short sample.
        let with_first = |price: Price| Price {
            learning: price.learning + bits(classify(chunk[0]).1.into()),
            values: price.values + price.values / (chunk.len().max(2) as Cost - 1),
        };
        let offers = [
            (Predictor::Last, with_first(self.by_class(deltas))),
            (Predictor::Linear, with_first(self.by_class(second_deltas))),
            (Predictor::Zero, self.by_class(chunk.iter().copied())),
        ];
        offers.into_iter().min_by_key(|(_, price)| price.total()).unwrap_or(offers[0])
    }

    /// The price of one chunk of residuals, each as its class and its raw bits.
    #[inline]
    fn by_class(&mut self, residuals: impl Iterator<Item = u64>) -> Price {
        let mut raw = 0;
        self.classes.clear();
        self.classes.extend(residuals.map(|residual| {
            let (class, raw_bits) = classify(residual);
            raw += raw_bits * BIT + Bits::from(class > 0) * MISS;
            class
        }));
        self.price_classes(raw)
    }

    /// As [`Self::by_class`], but each small residual is a class of its own.
    fn with_exact_small(&self, chunk: &[u64]) -> Price {
        let mut tally = Tally::new();
        let mut raw = 0;
        for &residual in chunk {
            let offset = residual.wrapping_add(SMALL);
            let (class, raw_bits) = if offset < 2 * SMALL {
                (EXTRA_CLASSES + offset as u8, 0)
            } else {
                classify(residual)
            };
            tally.add(class, &self.logs);
            raw += raw_bits * BIT + Bits::from(residual != 0) * MISS;
        }
        self.price_tally(&tally, chunk.len(), raw)
    }

    /// The price of a `chunk` of values if a recent value can be named by its age. Other values are
    /// coded as deltas if `as_deltas` is set, and otherwise as they are.
    ///
    /// This is a bound on what a value cache could gain, for the thousands of groupings that are
    /// compared in a block. A head's actual cache is chosen by [`replay`](super::replay).
    #[inline]
    fn with_recent_values(&mut self, chunk: &[u64], as_deltas: bool) -> Price {
        #[derive(Clone, Copy, Default)]
        struct Sighting {
            /// Bits of the value's hash that did not choose its place in the table.
            check: u16,
            /// How many residuals other than 0 there had been.
            time: u16,
        }
        let mut sightings = [Sighting::default(); 256];
        let predicting = if as_deltas { u64::MAX } else { 0 };
        let mut last = 0;
        let mut time = RECENT;
        let mut raw = 0;
        self.classes.clear();
        self.classes.extend(chunk.iter().map(|&value| {
            let residual = value.wrapping_sub(std::mem::replace(&mut last, value) & predicting);
            let hash = value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
            time += u16::from(residual != 0);
            let now = Sighting { check: hash as u16, time };
            let before = std::mem::replace(&mut sightings[(hash >> 16) as usize], now);
            let age = time - before.time;
            let is_recent = residual != 0 && before.check == now.check && age <= RECENT;
            let (class, raw_bits) = classify(if is_recent { age.into() } else { residual });
            raw += raw_bits * BIT + Bits::from(class > 0) * MISS;
            if is_recent { EXTRA_CLASSES + class } else { class }
        }));
        self.price_classes(raw)
    }

    /// The price of `self.classes` and their `raw` bits.
    fn price_classes(&self, raw: Bits) -> Price {
        let mut alone = Tally::new();
        let mut changes = Tally::new();
        let mut last = 0;
        for &class in &self.classes {
            alone.add(class, &self.logs);
            changes.add(class.wrapping_sub(last), &self.logs);
            last = class;
        }
        let count = self.classes.len();
        self.price_tally(&alone, count, raw).min(self.price_tally(&changes, count, raw))
    }

    /// The price of the `count` classes in `tally`, and their `raw` bits.
    fn price_tally(&self, tally: &Tally, count: usize, raw: Bits) -> Price {
        Price {
            learning: tally.distinct * NEW_CLASS,
            values: Cost::from(self.log_sums[count] - tally.log_counts + raw),
        }
    }
}

/// An adaptive code: after `n` classes, a class that has come `c` times costs log2(n / c).
struct Tally {
    counts: [u16; 256],
    /// The sum of log2(c) over all the classes added.
    log_counts: Bits,
    /// How many different classes were added.
    distinct: Cost,
}

impl Tally {
    fn new() -> Tally {
        Tally { counts: [0; 256], log_counts: 0, distinct: 0 }
    }

    #[inline(always)]
    fn add(&mut self, class: u8, logs: &[u16]) {
        let count = &mut self.counts[usize::from(class)];
        self.log_counts += Bits::from(logs[usize::from(*count)]);
        self.distinct += Cost::from(*count == 0);
        *count += 1;
    }
}
