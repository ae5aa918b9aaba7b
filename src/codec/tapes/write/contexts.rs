//! Choosing a tape's Markov Markov model.
//!
//! Symbols that are followed by like symbols form a class. The classes are found by splitting each
//! in two and then moving symbols to the one that suits them best, as k-means does. After each
//! split, longer and longer contexts are priced on a sample, with what their tables cost.

use super::prices::{BIT, Cost, Prices, log2, time, weighted_log2};
use crate::codec::entropy::ans::markov::{self as tables, MarkovModel};
use crate::memory::{self, Grow, OutOfMemory};

/// The stretches that a sample is made of.
const RUNS: usize = 16;
/// How often symbols are moved between classes after a split.
const ROUNDS: usize = 2;
/// How far each count that was seen flatters the entropy of a sample.
const FLATTERY: Cost = BIT * 3 / 4;
/// Tables with more states than this do not stay in the nearest cache.
const CACHED_STATES: usize = 8 << 10;

/// The Markov model that should serve `symbols` best, which are below `count`, without its weights; and
/// what they should cost under it.
pub fn fit(
    symbols: &[u8],
    count: usize,
    prices: Prices,
) -> Result<(MarkovModel, Cost), OutOfMemory> {
    let mut markov = MarkovModel { classes: memory::filled(0, count)?, ..MarkovModel::default() };
    if count <= 1 {
        return Ok((markov, 0));
    }
    let mut sample = Sample { symbols, prices, counts: Vec::new() };
    let mut best = (markov.try_clone()?, sample.price(&markov)?);
    let followers = Followers::new(&sample, count)?;
    while markov.class_bits < MarkovModel::MAX_CLASS_BITS && 1 << markov.class_bits < count {
        followers.split(&mut markov)?;
        let (before, mut last) = (best.1, Cost::MAX);
        let stride = markov.class_bits.min(2) as usize;
        for bits in (markov.class_bits..=MarkovModel::MAX_CONTEXT_BITS).step_by(stride) {
            markov.context_bits = bits;
            let price = sample.price(&markov)?;
            if price < best.1 {
                best = (markov.try_clone()?, price);
            }
            if price >= std::mem::replace(&mut last, price) {
                break;
            }
        }
        if best.1 == before && markov.class_bits > 1 {
            break;
        }
    }
    Ok(best)
}

struct Sample<'a> {
    symbols: &'a [u8],
    prices: Prices,
    counts: Vec<u32>,
}

impl<'a> Sample<'a> {
    fn runs(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let (len, most) = (self.symbols.len(), self.prices.sample);
        let (stride, taken) = if len <= most { (len, len) } else { (len / RUNS, most / RUNS) };
        self.symbols.chunks_exact(stride).map(move |run| &run[..taken])
    }

    /// What the whole tape should cost in the contexts of `Markov model`.
    fn price(&mut self, markov: &MarkovModel) -> Result<Cost, OutOfMemory> {
        let (count, len) = (markov.symbols(), self.symbols.len());
        self.counts.clear();
        self.counts.try_resize(markov.contexts() * count, 0)?;
        let mut seen = 0;
        for run in self.runs() {
            let mut context = 0;
            for &symbol in run {
                self.counts[context * count + usize::from(symbol)] += 1;
                context = markov.next(context, symbol);
            }
            seen += run.len() as Cost;
        }
        let (mut coded, mut stated, mut widest) = (0, 0, 0);
        let times = log2(len as u64) - log2(seen as u64);
        for row in self.counts.chunks_exact(count) {
            let (mut total, mut present) = (0, 0);
            for &count in row.iter().filter(|&&count| count > 0) {
                (total, present) = (total + count, present + 1);
                coded -= weighted_log2(count);
                stated += 2 * BIT + (log2(count.into()) + times) / 2;
            }
            coded += weighted_log2(total);
            coded += FLATTERY * (present - 1).max(0) * (len as Cost - seen) / len as Cost;
            widest = widest.max(present);
        }
        // A table is as fine as its symbols are many, or as a state can tell.
        let log = ((widest as u32 | 1).ilog2() + 4)
            .max(8)
            .min(MarkovModel::MAX_STATE_BITS - markov.context_bits);
        let log = log.min(MarkovModel::MAX_LOG).min((len >> markov.context_bits | 32).ilog2());
        let (weights, states) = (self.counts.len(), markov.contexts() << log);
        let crowding = (len as Cost * widest * BIT) >> (log + 2);
        let slowness = if states > CACHED_STATES { self.prices.time(len, 1) } else { 0 };
        stated += weights as Cost * BIT / 2 + count as Cost * Cost::from(markov.class_bits) * BIT;
        let building =
            self.prices.time(weights, time::WEIGHT) + self.prices.time(states, time::STATE);
        Ok(coded / seen * len as Cost + stated + building + slowness + crowding / 8)
    }
}

/// For each symbol, those that follow it in the sample, and how often.
struct Followers {
    starts: Vec<u32>,
    pairs: Vec<(u8, u32)>,
    /// Each symbol's share of the sample, in 256ths; it smooths the counts of a class.
    prior: Vec<u32>,
}

impl Followers {
    fn new(sample: &Sample, count: usize) -> Result<Followers, OutOfMemory> {
        let (mut matrix, mut totals) = (memory::filled(0u32, count * count)?, [0u32; 256]);
        for pair in sample.runs().flat_map(|run| run.windows(2)) {
            matrix[usize::from(pair[0]) * count + usize::from(pair[1])] += 1;
            totals[usize::from(pair[1])] += 1;
        }
        let (mut starts, mut pairs) = (memory::filled(0, 1)?, Vec::new());
        for row in matrix.chunks_exact(count) {
            for pair in (0..=u8::MAX).zip(row.iter().copied()).filter(|&(_, count)| count > 0) {
                pairs.try_push(pair)?;
            }
            starts.try_push(pairs.len() as u32)?;
        }
        let total = totals.iter().sum::<u32>().max(1);
        let prior = memory::collect(totals[..count].iter().map(|&own| 1 + 256 * own / total))?;
        Ok(Followers { starts, pairs, prior })
    }

    fn of(&self, symbol: usize) -> &[(u8, u32)] {
        &self.pairs[self.starts[symbol] as usize..self.starts[symbol + 1] as usize]
    }

    /// Doubles the classes of `Markov model`. A class's low bits stay as they were for most symbols, so
    /// they are a coarser class, for a context that keeps less of an older symbol.
    fn split(&self, markov: &mut MarkovModel) -> Result<(), OutOfMemory> {
        let (count, old) = (markov.symbols(), 1u8 << markov.class_bits);
        let costs = self.costs(markov)?;
        for class in 0..old {
            let members = (0..count).filter(|&symbol| markov.classes[symbol] == class);
            let own = &costs[usize::from(class) * count..][..count];
            let misfit = |&symbol: &usize| self.cost(symbol, own) - self.entropy(symbol);
            if let Some(seed) = members.max_by_key(misfit) {
                markov.classes[seed] += old;
            }
        }
        markov.class_bits += 1;
        for _ in 0..ROUNDS {
            let costs = self.costs(markov)?;
            for (symbol, class) in markov.classes.iter_mut().enumerate() {
                let classes = (0..).zip(costs.chunks_exact(count));
                let best = classes.min_by_key(|(_, costs)| self.cost(symbol, costs));
                *class = best.map_or(0, |(class, _)| class);
            }
        }
        Ok(())
    }

    /// For each class, what each symbol costs after it.
    fn costs(&self, markov: &MarkovModel) -> Result<Vec<Cost>, OutOfMemory> {
        let count = markov.symbols();
        let priors = self.prior.iter().cycle().take(count << markov.class_bits);
        let mut costs = memory::collect(priors.map(|&prior| Cost::from(prior)))?;
        for (symbol, &class) in markov.classes.iter().enumerate() {
            for &(next, times) in self.of(symbol) {
                costs[usize::from(class) * count + usize::from(next)] += 64 * Cost::from(times);
            }
        }
        for row in costs.chunks_exact_mut(count) {
            let total = log2(row.iter().sum::<Cost>() as u64);
            row.iter_mut().for_each(|cost| *cost = total - log2(*cost as u64));
        }
        Ok(costs)
    }

    fn cost(&self, symbol: usize, costs: &[Cost]) -> Cost {
        let cost = |&(next, times): &(u8, u32)| Cost::from(times) * costs[usize::from(next)];
        self.of(symbol).iter().map(cost).sum()
    }

    /// What the followers of `symbol` would cost if it were a class of its own.
    fn entropy(&self, symbol: usize) -> Cost {
        let counts = self.of(symbol).iter().map(|&(_, times)| times);
        let each: Cost = counts.clone().map(|times| weighted_log2(times) - 2 * FLATTERY).sum();
        weighted_log2(counts.sum()) - each
    }
}

/// Gives `Markov model` the weights of `symbols` in their `contexts`, and the size of table that pays best.
pub fn weigh(
    markov: &mut MarkovModel,
    symbols: &[u8],
    contexts: &[u8],
    prices: Prices,
) -> Result<(), OutOfMemory> {
    let count = markov.symbols();
    let mut counts = memory::filled(0u32, markov.contexts() * count)?;
    for (&symbol, &context) in symbols.iter().zip(contexts) {
        counts[usize::from(context) * count + usize::from(symbol)] += 1;
    }
    let present = |row: &[u32]| row.iter().filter(|&&count| count > 0).count();
    let widest = counts.chunks_exact(count).map(present).max().unwrap_or(1);
    let most = MarkovModel::MAX_LOG.min(MarkovModel::MAX_STATE_BITS - markov.context_bits);
    let least = (widest.next_power_of_two().ilog2() + 1).clamp(MarkovModel::LEAST_LOG, most);

    let (mut best, mut roots) = (Cost::MAX, memory::filled(0, counts.len())?);
    markov.roots = memory::copied(&roots)?;
    for log in least..=most {
        let states = markov.contexts() << log;
        let mut price = prices.time(states, time::STATE);
        price += if states > CACHED_STATES { prices.time(symbols.len(), 1) / 2 } else { 0 };
        for (counts, roots) in counts.chunks_exact(count).zip(roots.chunks_exact_mut(count)) {
            choose_roots(counts, log, roots);
            let cost = |(&count, share): (&u32, u16)| {
                Cost::from(count) * (Cost::from(log) * BIT - log2(share.into()))
            };
            price += counts.iter().zip(tables::normalise(roots, log)).map(cost).sum::<Cost>();
        }
        if price < best {
            (best, markov.log) = (price, log);
            markov.roots.copy_from_slice(&roots);
        } else if log > markov.log + 1 {
            break;
        }
    }
    Ok(())
}

/// Roots for one context. A count is known to about its square root, so no finer a weight pays.
fn choose_roots(counts: &[u32], log: u32, roots: &mut [u16]) {
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    // Each symbol has one state before the weights share out the rest.
    let due = |count: u32| ((u64::from(count) << (log + 8)) / total.max(1)).saturating_sub(256);
    let all_due = counts.iter().map(|&count| due(count)).sum::<u64>().max(1);
    let weight = (total / 2).clamp(1, 64 << log);
    for (root, &count) in roots.iter_mut().zip(counts) {
        let rounded = || (4 * due(count) * weight / all_due).isqrt().div_ceil(2).max(1) as u16;
        *root = if count > 0 { rounded() } else { 0 };
    }
}
