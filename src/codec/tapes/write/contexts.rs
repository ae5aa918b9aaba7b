//! Choosing the contexts and the weights of a tape's Markov model.
//!
//! Symbols that are followed by similar symbols should share a class. Classes are found by
//! splitting each in two, and then moving every symbol to the class that suits it best, as k-means
//! does. After each split, longer and longer contexts are priced on a sample, together with what
//! their tables cost.

use super::prices::{BIT, Cost, Prices, log2, time, weighted_log2};
use crate::codec::entropy::ans::markov::{self as tables, MarkovModel};
use crate::memory::{self, Grow, OutOfMemory};

/// A sample is made of this many runs of symbols, spread over the tape.
const RUNS: usize = 16;
/// How often symbols are moved between classes after a split.
const ROUNDS: usize = 2;
/// The bias correction for an entropy that is estimated from a sample, for each distinct symbol.
const SAMPLE_BIAS: Cost = BIT * 3 / 4;
/// Tables with more states than this do not stay in the CPU's first-level cache.
const CACHED_STATES: usize = 8 << 10;

/// The Markov model, without its weights, that should code `symbols` best, and an estimate of their
/// cost under it. The alphabet has `count` symbols.
pub fn fit(
    symbols: &[u8],
    count: usize,
    prices: Prices,
) -> Result<(MarkovModel, Cost), OutOfMemory> {
    let mut markov = MarkovModel { classes: memory::filled(0, count)?, ..MarkovModel::default() };
    if count <= 1 {
        return Ok((markov, 0));
    }
    let mut sample = TapeSample { symbols, prices, counts: Vec::new() };
    let mut best = markov.try_clone()?;
    let mut best_price = sample.price(&markov)?;
    let followers = Followers::new(&sample, count)?;
    while markov.class_bits < MarkovModel::MAX_CLASS_BITS && 1 << markov.class_bits < count {
        followers.split(&mut markov)?;
        let before = best_price;
        let mut last = Cost::MAX;
        let stride = markov.class_bits.min(2) as usize;
        for bits in (markov.class_bits..=MarkovModel::MAX_CONTEXT_BITS).step_by(stride) {
            markov.context_bits = bits;
            let price = sample.price(&markov)?;
            if price < best_price {
                best = markov.try_clone()?;
                best_price = price;
            }
            if price >= std::mem::replace(&mut last, price) {
                break;
            }
        }
        if best_price == before && markov.class_bits > 1 {
            break;
        }
    }
    Ok((best, best_price))
}

/// Prices Markov models on a sample of a tape.
struct TapeSample<'a> {
    /// The whole tape.
    symbols: &'a [u8],
    prices: Prices,
    /// Working space: a count for each context and symbol.
    counts: Vec<u32>,
}

impl<'a> TapeSample<'a> {
    /// The parts of the tape that make up the sample.
    fn runs(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let len = self.symbols.len();
        let most = self.prices.sample;
        let (stride, taken) = if len <= most { (len, len) } else { (len / RUNS, most / RUNS) };
        self.symbols.chunks_exact(stride).map(move |run| &run[..taken])
    }

    /// Estimates what the whole tape costs in the contexts of `markov`: its symbols, stating its
    /// weights, and a decoder's time.
    fn price(&mut self, markov: &MarkovModel) -> Result<Cost, OutOfMemory> {
        let count = markov.symbols();
        let len = self.symbols.len();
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
        let mut coded = 0;
        let mut stated = 0;
        let mut widest = 0;
        let log_scale = log2(len as u64) - log2(seen as u64);
        for row in self.counts.chunks_exact(count) {
            let mut total = 0;
            let mut present = 0;
            for &count in row.iter().filter(|&&count| count > 0) {
                total += count;
                present += 1;
                coded -= weighted_log2(count);
                stated += 2 * BIT + (log2(count.into()) + log_scale) / 2;
            }
            coded += weighted_log2(total);
            coded += SAMPLE_BIAS * (present - 1).max(0) * (len as Cost - seen) / len as Cost;
            widest = widest.max(present);
        }
        // A guess at the size of table that `weigh` will choose: larger for more symbols in one
        // context, but within the format's bounds and not larger than the uses justify.
        let log = ((widest as u32 | 1).ilog2() + 4)
            .max(8)
            .min(MarkovModel::MAX_STATE_BITS - markov.context_bits);
        let log = log.min(MarkovModel::MAX_LOG).min((len >> markov.context_bits | 32).ilog2());
        let weights = self.counts.len();
        let states = markov.contexts() << log;
        let rounding_loss = (len as Cost * widest * BIT) >> (log + 2);
        let cache_misses = if states > CACHED_STATES { self.prices.time(len, 1) } else { 0 };
        stated += weights as Cost * BIT / 2 + count as Cost * Cost::from(markov.class_bits) * BIT;
        let building =
            self.prices.time(weights, time::WEIGHT) + self.prices.time(states, time::STATE);
        Ok(coded / seen * len as Cost + stated + building + cache_misses + rounding_loss / 8)
    }
}

/// For each symbol, the symbols that follow it in the sample, as a sparse matrix.
struct Followers {
    /// The followers of symbol `s` are `pairs[starts[s]..starts[s + 1]]`.
    starts: Vec<u32>,
    pairs: Vec<Follower>,
    /// Each symbol's share of the sample, in 256ths. It smooths the counts of a class.
    prior: Vec<u32>,
}

/// A symbol, and how many times it follows some other.
#[derive(Clone, Copy)]
struct Follower {
    next: u8,
    times: u32,
}

impl Followers {
    fn new(sample: &TapeSample, count: usize) -> Result<Followers, OutOfMemory> {
        let mut matrix = memory::filled(0u32, count * count)?;
        let mut totals = [0u32; 256];
        for pair in sample.runs().flat_map(|run| run.windows(2)) {
            matrix[usize::from(pair[0]) * count + usize::from(pair[1])] += 1;
            totals[usize::from(pair[1])] += 1;
        }
        let mut starts = memory::filled(0, 1)?;
        let mut pairs = Vec::new();
        for row in matrix.chunks_exact(count) {
            for (next, &times) in (0..=u8::MAX).zip(row).filter(|&(_, &times)| times > 0) {
                pairs.try_push(Follower { next, times })?;
            }
            starts.try_push(pairs.len() as u32)?;
        }
        let total = totals.iter().sum::<u32>().max(1);
        let prior = memory::collect(totals[..count].iter().map(|&own| 1 + 256 * own / total))?;
        Ok(Followers { starts, pairs, prior })
    }

    fn of(&self, symbol: usize) -> &[Follower] {
        &self.pairs[self.starts[symbol] as usize..self.starts[symbol + 1] as usize]
    }

    /// Doubles the classes of `markov`. Each new class is seeded with the symbol that fits its old
    /// class worst. Most symbols keep the low bits of their class, so those bits are a coarser
    /// class, which suits a context that keeps only part of an older symbol's class.
    fn split(&self, markov: &mut MarkovModel) -> Result<(), OutOfMemory> {
        let count = markov.symbols();
        let old = 1u8 << markov.class_bits;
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

    /// For each class, and each symbol: what that symbol costs after a symbol of that class.
    fn costs(&self, markov: &MarkovModel) -> Result<Vec<Cost>, OutOfMemory> {
        let count = markov.symbols();
        let priors = self.prior.iter().cycle().take(count << markov.class_bits);
        let mut costs = memory::collect(priors.map(|&prior| Cost::from(prior)))?;
        for (symbol, &class) in markov.classes.iter().enumerate() {
            for &Follower { next, times } in self.of(symbol) {
                costs[usize::from(class) * count + usize::from(next)] += 64 * Cost::from(times);
            }
        }
        for row in costs.chunks_exact_mut(count) {
            let total = log2(row.iter().sum::<Cost>() as u64);
            row.iter_mut().for_each(|cost| *cost = total - log2(*cost as u64));
        }
        Ok(costs)
    }

    /// What the followers of `symbol` cost under one class's `costs`.
    fn cost(&self, symbol: usize, costs: &[Cost]) -> Cost {
        let cost = |&Follower { next, times }| Cost::from(times) * costs[usize::from(next)];
        self.of(symbol).iter().map(cost).sum()
    }

    /// What the followers of `symbol` would cost if it were a class of its own.
    fn entropy(&self, symbol: usize) -> Cost {
        let counts = self.of(symbol).iter().map(|follower| follower.times);
        let each: Cost = counts.clone().map(|times| weighted_log2(times) - 2 * SAMPLE_BIAS).sum();
        weighted_log2(counts.sum()) - each
    }
}

/// Sets the weights of `markov` from the `symbols` and their `contexts`, and the size of table that
/// pays best.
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

    let mut best = Cost::MAX;
    let mut roots = memory::filled(0, counts.len())?;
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
            best = price;
            markov.log = log;
            markov.roots.copy_from_slice(&roots);
        } else if log > markov.log + 1 {
            break;
        }
    }
    Ok(())
}

/// Sets the `roots` of one context from its `counts`, for a table of `2^log` states.
fn choose_roots(counts: &[u32], log: u32, roots: &mut [u16]) {
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    // Each symbol gets one state anyway, so its weight is for the states beyond that, in 256ths.
    let due = |count: u32| ((u64::from(count) << (log + 8)) / total.max(1)).saturating_sub(256);
    let all_due = counts.iter().map(|&count| due(count)).sum::<u64>().max(1);
    let weight = (total / 2).clamp(1, 64 << log);
    for (root, &count) in roots.iter_mut().zip(counts) {
        let rounded = || (4 * due(count) * weight / all_due).isqrt().div_ceil(2).max(1) as u16;
        *root = if count > 0 { rounded() } else { 0 };
    }
}
