//! The memory of a head: whether it pays, and which other head is its key.
//!
//! A sample of the head's uses is played through a model of the coder's queues and archive, once
//! for each key. A memory gains as it fills, so only the later ones stand for all other uses.

use super::shape;
use crate::codec::cost::{BIT, log2};
use crate::grammar::{Predictor, ValueCache};
use crate::infer::numerals::price::{Cost, MAX_VALUES, Pricer, wrap};
use crate::infer::numerals::sample;
use crate::memory::{self, OutOfMemory};

const QUEUE: usize = ValueCache::MTF_LEN;
/// The first part in this many of the uses that are played only warms the memory.
pub const WARMING: usize = 4;
/// The most uses that are played.
pub const MAX_USES: usize = 1 << 15;
/// The runs of new values that are priced. More would mix what a coder meets apart.
const RUNS: usize = 3;

/// In an archive that overflows no value keeps its slot, and names cost this much more than at first.
const AGEING: Cost = 4 * BIT as Cost;

/// The ways to give a value that are not ranks.
const AGAIN: usize = QUEUE;
const ARCHIVED: usize = QUEUE + 1;
const PREDICTED: usize = QUEUE + 2;
const NEW: usize = QUEUE + 3;

/// An adaptive code for 16 symbols.
#[derive(Clone, Copy, Default)]
struct Meter {
    counts: [u16; 16],
    total: u32,
}

impl Meter {
    #[inline(always)]
    fn add(&mut self, symbol: usize) -> u32 {
        let count = &mut self.counts[symbol % 16];
        let cost = log2(4 * u64::from(self.total) + 16) - log2(4 * u64::from(*count) + 1);
        (*count, self.total) = (*count + 1, self.total + 1);
        cost
    }

    /// A name: its bit length, and its other bits as they are.
    #[inline(always)]
    fn name(&mut self, name: u32) -> u32 {
        let exponent = (name + 1).ilog2();
        self.add(exponent as usize) + exponent * BIT
    }
}

/// A sample of the uses of a head.
pub struct Replay<'a> {
    pub values: &'a [u64],
    /// From [`number`](crate::infer::numerals::hash::number).
    pub numbers: &'a [u16],
    pub distinct: usize,
    /// The uses in all.
    pub all: usize,
    /// The bits above the width at which arithmetic wraps; `None` for a choice.
    pub spare: Option<u32>,
}

/// A memory to try.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub queued: bool,
    /// The number of the key's value at each use, and how many differ.
    pub keys: Option<(&'a [u16], usize)>,
    /// A predictor that is neither zero nor the last value, with its residuals.
    pub telling: Option<(Predictor, &'a [u64])>,
}

/// How a memory did.
pub struct Verdict {
    /// For all uses.
    pub cost: Cost,
    pub predictor: Predictor,
    /// Some residuals of new values, and how many new values there may be in all.
    pub residuals: Vec<u64>,
    pub news: usize,
    queued: bool,
    by_age: bool,
    /// One more than each name, and how many names there may be in all.
    names: Vec<u64>,
    named: usize,
}

impl Verdict {
    /// The memory that was tried, without its key.
    pub fn recall(&mut self) -> ValueCache {
        let ring_bits = (self.news.next_power_of_two().ilog2() as u8).min(ValueCache::MAX_BITS);
        let (depth, by_age, queued) =
            (shape::depth(&mut self.names, self.named), self.by_age, self.queued);
        ValueCache { ring_bits, by_age, depth, has_mtf: queued, key: None, key_bits: 0 }
    }
}

/// What has been spent and counted so far.
#[derive(Clone, Copy, Default)]
struct Totals {
    ways: u32,
    /// The names: by age, by order, and by their frequencies alone.
    by_age: u32,
    by_order: u32,
    by_count: u32,
    names: u32,
    news: u32,
    residuals: u32,
}

impl Replay<'_> {
    /// A total over all uses, from what it was once the memory was warm and at the end.
    fn project(&self, warm: u32, whole: u32) -> Cost {
        let (len, later) = (self.values.len() as u64, (self.all - self.values.len()) as u64);
        Cost::from(whole) + Cost::from(whole - warm) * later / (len - len / WARMING as u64)
    }

    pub fn play(&self, setup: Setup, pricer: &mut Pricer) -> Result<Verdict, OutOfMemory> {
        let len = self.values.len();
        let mut queues =
            memory::filled(([u16::MAX; QUEUE], 0), setup.keys.map_or(1, |keys| keys.1))?;
        // For each value, its slot in the archive and how often it was named.
        let mut known = memory::filled((u16::MAX, 0u16), self.distinct)?;
        let mut names = [memory::with_capacity(len)?, memory::with_capacity(len)?];
        let most = if self.spare.is_some() { len } else { 0 };
        let mut residuals = [memory::with_capacity(most)?, memory::with_capacity(most)?];
        let (mut ways, mut ages, mut orders) =
            ([Meter::default(); 5], Meter::default(), Meter::default());
        let (mut totals, mut warm) = (Totals::default(), Totals::default());
        let mut lasts = memory::filled(None, queues.len())?;

        for (turn, (&number, &value)) in self.numbers.iter().zip(self.values).enumerate() {
            if turn == len / WARMING {
                warm = totals;
            }
            let key = setup.keys.map_or(0, |keys| usize::from(keys.0[turn]));
            let ((queue, history), (slot, uses)) =
                (&mut queues[key], &mut known[usize::from(number)]);
            let before = turn.checked_sub(1);
            let way = if setup.telling.is_some_and(|(_, residuals)| residuals[turn] == 0) {
                PREDICTED
            } else if *slot == u16::MAX {
                NEW
            } else {
                let is_again =
                    setup.queued && before.is_some_and(|turn| self.numbers[turn] == number);
                match queue.iter().position(|&recent| recent == number).filter(|_| setup.queued) {
                    Some(rank) if rank == 0 || !is_again => rank,
                    _ if is_again => AGAIN,
                    _ => ARCHIVED,
                }
            };
            totals.ways += ways[*history].add(way);
            if way == ARCHIVED {
                let (order, age) = (u32::from(*slot), totals.news - 1 - u32::from(*slot));
                totals.by_age += ages.name(age);
                totals.by_order += orders.name(order);
                totals.by_count +=
                    log2((totals.names + totals.news).into()) - log2(u64::from(*uses) + 1);
                names[0].push(u64::from(order) + 1);
                names[1].push(u64::from(age) + 1);
                (*uses, totals.names) = (*uses + 1, totals.names + 1);
            } else if way >= PREDICTED {
                (*slot, totals.news) = (totals.news as u16, totals.news + 1);
                totals.residuals += u32::from(way == NEW);
                if way == NEW && self.spare.is_some() {
                    let last = lasts[key].or(before.map(|turn| self.values[turn])).unwrap_or(0);
                    let near =
                        setup.telling.map_or(value.wrapping_sub(last), |telling| telling.1[turn]);
                    for (residuals, residual) in residuals.iter_mut().zip([value, near]) {
                        residuals.push(wrap(residual, self.spare.unwrap_or(0)));
                    }
                }
            }
            let old = *queue;
            *queue = std::array::from_fn(|rank| {
                if rank == 0 {
                    number
                } else if rank <= way {
                    old[rank - 1]
                } else {
                    old[rank]
                }
            });
            *history = match way {
                0 | PREDICTED => 1,
                ARCHIVED => 3,
                NEW => 4,
                _ => 2,
            };
            lasts[key] = Some(value);
        }

        let project = |total: fn(&Totals) -> u32| self.project(total(&warm), total(&totals));
        let mut by_order = project(|totals| totals.by_order).min(project(|totals| totals.by_count));
        let mut by_age = project(|totals| totals.by_age);
        if project(|totals| totals.news) > 1 << ValueCache::MAX_BITS {
            (by_order, by_age) = (Cost::MAX, by_age + AGEING * project(|totals| totals.names));
        }
        // Until a key's queue has a value, its head is predicted as if it had no key.
        for all in &mut residuals {
            let cold = all.len().saturating_sub(MAX_VALUES).min(warm.residuals as usize);
            *all = memory::collect(sample::runs(&all[cold..], MAX_VALUES, RUNS).copied())?;
        }
        let [zero, near] = residuals.each_ref().map(|residuals| {
            let price = pricer.modelled(residuals);
            price.of(project(|totals| totals.residuals) as usize, residuals.len())
        });
        let is_near = setup.telling.is_some() || near < zero;
        let predictor = if is_near { Predictor::Last } else { Predictor::Zero };
        Ok(Verdict {
            cost: project(|totals| totals.ways)
                + by_order.min(by_age)
                + if is_near { near } else { zero },
            predictor: setup.telling.map_or(predictor, |telling| telling.0),
            residuals: std::mem::take(&mut residuals[usize::from(is_near)]),
            news: project(|totals| totals.news) as usize + if self.all > len { len / 8 } else { 0 },
            queued: setup.queued,
            by_age: by_age < by_order,
            names: std::mem::take(&mut names[usize::from(by_age < by_order)]),
            named: project(|totals| totals.names) as usize,
        })
    }
}
