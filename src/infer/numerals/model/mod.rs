//! The model of each head: its unit, its predictor and its memory.
//!
//! A head may lean on one that is first used before it. The candidates are the heads to its left,
//! and those that last held its values or took its steps. A head that costs more than its tokens
//! would in the grammar is given up.

mod recall;
mod repeats;
mod screen;
mod series;
mod shape;
mod stamp;

use self::recall::{Replay, Setup, Verdict};
use self::screen::Screen;
use self::series::Series;
use super::effort::Effort;
use super::hash::{hash, number};
use super::lifting::{Lifting, Proposal, Use};
use super::price::{Cost, HEAD, Pricer};
use super::sample;
use super::votes::HeavyHitters;
use crate::codec::cost::BIT;
use crate::grammar::{Numeral, Predictor, SeriesHead, Spelling, Symbol, ValueCache, ValueModel};
use crate::memory::{self, Grow, OutOfMemory};

/// Naming another head in a definition.
const LINK: Cost = 10 * BIT as Cost;
/// Defining a memory, and learning its ways.
const MEMORY: Cost = 16 * BIT as Cost;
/// A memory takes time to decode, so it has to save this much for each use.
const MEMORY_TIME: Cost = BIT as Cost / 16;
/// A link or a memory has to gain this part of the cost, or it may be the noise of sampling.
const MARGIN: Cost = 64;
/// For each token of a sample, this many uses vote for the heads that might predict them.
const VOTERS: usize = 8;
/// The runs of the sample that chooses a predictor. They may be short, as each use knows its past.
const RUNS: usize = 32;
/// The same for a memory, which has to fill anew in each.
const MEMORY_RUNS: usize = 4;
/// A head that costs more than this share of its worth has to prove itself to the real coder.
const SURE_PERCENT: Cost = 64;
/// A key without an archive is told by this many of its low bits.
const PLAIN_KEY_BITS: u32 = 12;

/// Models heads in the order of their first uses.
struct Modeller<'a> {
    series: Series,
    effort: &'a Effort,
    votes: Vec<[HeavyHitters; 3]>,
    pricer: Pricer,
    /// The heads that are lifted so far. They name each other by their proposals' indices.
    lifted: Vec<Option<SeriesHead>>,
    is_doubtful: Vec<bool>,
    /// Whether a head's later uses repeat its first, which a part of them would not show.
    is_repeated: Vec<bool>,
}

/// Models the `proposals`, and gives those that pay with their `uses`.
pub fn settle(
    text: &[u8],
    mut proposals: Vec<Proposal>,
    uses: Vec<Use>,
    effort: &Effort,
) -> Result<Lifting, OutOfMemory> {
    let mut series = Series::new(uses, proposals.len())?;
    let is_repeated = repeats::join(&mut series, &proposals)?;
    for (head, proposal) in proposals.iter_mut().enumerate() {
        if let Proposal::Numeral { spelling, .. } = proposal {
            series.respell(head, spelling);
        }
    }
    let mut order =
        memory::collect((0..proposals.len()).filter(|&head| !series.by_head[head].is_empty()))?;
    order.sort_unstable_by_key(|&head| series.by_head[head][0]);

    let votes = series.vote(VOTERS * effort.tokens)?;
    let lifted = memory::filled(None, proposals.len())?;
    let is_doubtful = memory::filled(false, proposals.len())?;
    let mut modeller = Modeller {
        series,
        effort,
        votes,
        pricer: Pricer::new()?,
        lifted,
        is_doubtful,
        is_repeated,
    };
    for &head in &order {
        modeller.lifted[head] = match &proposals[head] {
            &Proposal::Numeral { spelling, worth } => modeller.numeral(head, spelling, worth)?,
            Proposal::Choice(words) => Some(modeller.choice(head, words.len())?),
            &Proposal::Letters { recalls } => Some(modeller.letters(text, head, recalls)?),
        };
    }

    let Modeller { mut series, lifted, is_doubtful, .. } = modeller;
    for &head in order.iter().filter(|&&head| matches!(proposals[head], Proposal::Letters { .. })) {
        series.revalue(head, |one| one.len.into());
    }
    let Series { uses, by_head } = series;
    drop(by_head);
    let (mut lifting, order) = Lifting::new(&lifted, uses)?;
    for (index, head) in order.into_iter().enumerate() {
        lifting.is_doubtful[index] = is_doubtful[head];
        if let Proposal::Choice(proposed) = &mut proposals[head] {
            lifting.words[index] = std::mem::take(proposed);
        }
    }
    Ok(lifting)
}

impl Modeller<'_> {
    /// The uses of `head` on which a memory is tried.
    fn sample(&self, head: usize) -> Result<Vec<u32>, OutOfMemory> {
        let uses = &self.series.by_head[head];
        let share = if self.is_repeated[head] { 1 } else { self.effort.share };
        let size = (uses.len() / share).clamp(self.effort.replayed, recall::MAX_USES);
        memory::collect(sample::runs(uses, size, MEMORY_RUNS).copied())
    }

    /// The best model of a numeral, if it costs less than it is `worth`.
    fn numeral(
        &mut self,
        head: usize,
        spelling: Spelling,
        worth: Cost,
    ) -> Result<Option<SeriesHead>, OutOfMemory> {
        let (all, spare) = (self.series.by_head[head].len(), spelling.spare_bits());
        let mut model = ValueModel::NONE;
        let mut cost;
        (model.predictor, cost) = self.predictor(head, spare)?;

        let overhead = MEMORY + MEMORY_TIME * all as Cost;
        if cost > 2 * overhead {
            let sample = self.sample(head)?;
            let residuals = self.series.residuals(head, &sample, model.predictor, spare)?;
            // Both ways are judged by the same uses, or a change in the series would decide.
            let (first, later) = residuals.split_at(sample.len() / recall::WARMING);
            cost = self.pricer.modelled(later).of(all - first.len(), later.len())
                + self.pricer.modelled(first).values;
            let is_telling = !matches!(model.predictor, Predictor::Zero | Predictor::Last);
            let telling = is_telling.then_some((model.predictor, &residuals[..]));
            if let Some((recall, verdict)) = self.memory(head, &sample, Some(spare), telling)?
                && verdict.cost + overhead + cost / MARGIN < cost
            {
                (model.predictor, model.cache) = (verdict.predictor, Some(recall));
                shape::fit(&mut model, &verdict.residuals, &[], verdict.news)?;
                cost = MEMORY + verdict.cost;
            }
        }
        let (cost, worth) =
            (HEAD + cost + self.effort.time * all as Cost, worth.saturating_mul(all as Cost));
        if cost >= worth {
            return Ok(None);
        }
        self.is_doubtful[head] = cost > worth / 100 * SURE_PERCENT;
        if model.cache.is_none() {
            self.shape(head, &mut model, spare)?;
        }
        Ok(Some(SeriesHead::Numeral(Numeral { spelling, model })))
    }

    /// Shapes the code of a head whose residuals are those of its predictor.
    fn shape(&self, head: usize, model: &mut ValueModel, spare: u32) -> Result<(), OutOfMemory> {
        let uses = &self.series.by_head[head];
        let size =
            (uses.len() / (2 * self.effort.share)).clamp(self.effort.values, recall::MAX_USES);
        let sample = memory::collect(sample::runs(uses, size, RUNS).copied())?;
        let residuals = self.series.residuals(head, &sample, model.predictor, spare)?;
        let (left, lifted) =
            (self.votes[head][0].winners().next(), |left| self.lifted[left as usize]);
        let lefts = match left.and_then(|left| Some((left as usize, lifted(left)?))) {
            Some((left, other)) if other.model().cache.is_none() => {
                self.series.residuals_before(left, &other, &sample)?
            }
            _ => Vec::new(),
        };
        shape::fit(model, &residuals, &lefts, uses.len())
    }

    /// The model of a head of letters. If it `recalls`, hashes of its stretches stand for their
    /// values from then on, so that it can be another head's key.
    fn letters(
        &mut self,
        text: &[u8],
        head: usize,
        recalls: bool,
    ) -> Result<SeriesHead, OutOfMemory> {
        let mut model = ValueModel::NONE;
        let spare = SeriesHead::Letters(model).spare_bits();
        model.predictor = self.predictor(head, spare)?.0;
        if recalls && model.predictor != Predictor::Last {
            model.predictor = Predictor::Zero;
        }
        self.shape(head, &mut model, spare)?;
        if recalls {
            self.series.revalue(head, |one| hash(&text[one.start as usize..one.end()]));
            model.cache = self.memory(head, &self.sample(head)?, None, None)?.map(|best| best.0);
        }
        Ok(SeriesHead::Letters(model))
    }

    /// The best memory for a choice of `count` words.
    fn choice(&mut self, head: usize, count: usize) -> Result<SeriesHead, OutOfMemory> {
        let best = self.memory(head, &self.sample(head)?, None, None)?;
        let mut recall = best.map(|(recall, _)| recall).unwrap_or_default();
        recall.ring_bits = count.next_power_of_two().ilog2() as u8;
        if recall.key == Some(Symbol(head as u32)) {
            recall.key_bits = recall.ring_bits;
        }
        Ok(SeriesHead::Choice(Some(recall)))
    }

    /// The heads that are lifted so far and stand near `head`, the nearest first.
    fn neighbours(&self, head: usize) -> Result<Vec<usize>, OutOfMemory> {
        let mut near = Vec::new();
        for other in self.series.neighbours(head) {
            if near.len() < self.effort.keys
                && self.lifted[other].is_some()
                && !near.contains(&other)
            {
                near.try_push(other)?;
            }
        }
        Ok(near)
    }

    /// The best predictor for a head without a memory, and its cost.
    fn predictor(&mut self, head: usize, spare: u32) -> Result<(Predictor, Cost), OutOfMemory> {
        let (series, [left, values, steps]) = (&self.series, self.votes[head]);
        let uses = &series.by_head[head];
        let sample = memory::collect(sample::runs(uses, self.effort.values, RUNS).copied())?;
        let [by_value, by_step] =
            screen::predictors(series, &sample, &self.neighbours(head)?, spare)?;
        let others = |votes: HeavyHitters, nearest: Option<usize>| {
            let others = votes
                .winners()
                .chain(left.winners().take(1))
                .chain(nearest.map(|other| other as u32));
            others.filter(|&other| self.lifted[other as usize].is_some()).map(Symbol)
        };
        let foreign = others(values, by_value).map(Predictor::ValueOf);
        let foreign = foreign.chain(others(steps, by_step).map(Predictor::DeltaOf));
        let own = [Predictor::Last, Predictor::Zero, Predictor::Linear];
        let predictors = memory::collect(own.into_iter().chain(foreign))?;

        let mut best = (Predictor::Last, Cost::MAX);
        for (turn, &predictor) in predictors.iter().enumerate() {
            if best.1 > LINK && !predictors[..turn].contains(&predictor) {
                let residuals = series.residuals(head, &sample, predictor, spare)?;
                let cost = self.pricer.modelled(&residuals).of(uses.len(), sample.len());
                let cost = if turn < own.len() { cost } else { cost + LINK + cost / MARGIN };
                if cost < best.1 {
                    best = (predictor, cost);
                }
            }
        }
        Ok(best)
    }

    /// The key of `other` before each of the uses `sample`, as a memory would see it.
    fn keys(&self, other: usize, head: usize, sample: &[u32]) -> Result<Vec<u64>, OutOfMemory> {
        let is_plain =
            other != head && self.lifted[other].is_some_and(|other| other.model().cache.is_none());
        let mut keys = self.series.values_before(other, sample)?;
        keys.iter_mut().filter(|_| is_plain).for_each(|key| *key &= (1 << PLAIN_KEY_BITS) - 1);
        Ok(keys)
    }

    /// The best memory for `head`, tried on its uses `sample`. `None` if none has a chance.
    fn memory(
        &mut self,
        head: usize,
        sample: &[u32],
        spare: Option<u32>,
        telling: Option<(Predictor, &[u64])>,
    ) -> Result<Option<(ValueCache, Verdict)>, OutOfMemory> {
        let (series, all) = (&self.series, self.series.by_head[head].len());
        let values = memory::collect(sample.iter().map(|&index| series.value(index)))?;
        let (numbers, distinct) = number(&values)?;
        let mut screen = Screen::new(&values, spare.is_some())?;
        for other in self.neighbours(head)?.into_iter().chain([head]) {
            screen.enter(other, self.keys(other, head, sample)?)?;
        }
        let finalists = screen.finalists(self.effort.finalists)?;
        if spare.is_some() && finalists.is_empty() && 32 * distinct > 31 * values.len() {
            return Ok(None);
        }

        let replay = Replay { values: &values, numbers: &numbers, distinct, all, spare };
        let queued = Setup { queued: true, keys: None, telling: None };
        let mut best = replay.play(queued, &mut self.pricer)?;
        let unkeyed = [Setup { queued: false, ..queued }, Setup { telling, ..queued }];
        for setup in unkeyed.into_iter().take(1 + usize::from(telling.is_some())) {
            let verdict = replay.play(setup, &mut self.pricer)?;
            if verdict.cost < best.cost {
                best = verdict;
            }
        }

        let mut key = None;
        for (other, keys) in finalists {
            let (numbers, count) = number(&keys)?;
            let setup = Setup { keys: Some((&numbers, count)), ..queued };
            let mut verdict = replay.play(setup, &mut self.pricer)?;
            verdict.cost += LINK + verdict.cost / MARGIN;
            if verdict.cost < best.cost {
                let widest = keys.iter().fold(1, |bits, key| bits | key).ilog2() + 2;
                let plain = widest.min(PLAIN_KEY_BITS) as u8;
                let bits = self.lifted[other]
                    .map(|other| other.model().cache.map_or(plain, |recall| recall.ring_bits));
                (best, key) = (verdict, Some((other, bits)));
            }
        }
        let mut recall = best.recall();
        if let Some((other, bits)) = key {
            (recall.key, recall.key_bits) =
                (Some(Symbol(other as u32)), bits.unwrap_or(recall.ring_bits));
        }
        Ok(Some((recall, best)))
    }
}
