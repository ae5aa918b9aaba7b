//! The model of each head: its unit, its predictor and its memory.
//!
//! A head may lean on one that is first used before it. The candidates are the heads to its left,
//! and those that last held its values or took its steps. A head that costs more than its tokens
//! would in the grammar is given up.

mod recall;
mod series;
mod shape;
mod stamp;

use self::recall::{Opening, Setup, Verdict};
use self::series::Series;
use super::effort::Effort;
use super::lifting::{Lifting, Proposal, Use};
use super::price::{self, Cost, HEAD, MAX_VALUES, Pricer};
use super::votes::HeavyHitters;
use crate::codec::cost::BIT;
use crate::grammar::{Digits, Numeral, Predictor, Recall, Spelling, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Naming another head in a definition.
const LINK: Cost = 10 * BIT as Cost;
/// Defining a memory, and learning its ways.
const MEMORY: Cost = 16 * BIT as Cost;
/// A memory takes time to decode, so it has to save this much for each use.
const MEMORY_TIME: Cost = BIT as Cost / 16;
/// A link or a memory has to gain this part of the cost, or it may be the noise of sampling.
const MARGIN: Cost = 64;
/// Only the nearest heads, this many, may be keys without having a memory.
const PLAIN_KEYS: usize = 2;
/// For each token of a sample, this many uses vote for the heads that might predict them.
const VOTERS: usize = 8;
/// A key without an archive is told by this many of its low bits.
const PLAIN_KEY_BITS: u32 = 12;

/// Models heads in the order of their first uses.
struct Modeller<'a> {
    series: &'a Series,
    effort: &'a Effort,
    votes: Vec<[HeavyHitters; 3]>,
    pricer: Pricer,
    /// The heads that are lifted so far. They name each other by their proposals' indices.
    lifted: Vec<Option<Numeral>>,
}

/// Models the `proposals`, and gives those that pay with their `uses`.
pub fn settle(
    mut proposals: Vec<Proposal>,
    uses: Vec<Use>,
    effort: &Effort,
) -> Result<Lifting, OutOfMemory> {
    let mut series = Series::new(uses, proposals.len())?;
    for (head, proposal) in proposals.iter_mut().enumerate() {
        if let Proposal::Numeral { spelling, .. } = proposal {
            series.respell(head, spelling);
        }
    }
    let mut order =
        memory::collect((0..proposals.len()).filter(|&head| !series.by_head[head].is_empty()))?;
    order.sort_unstable_by_key(|&head| series.by_head[head][0]);

    let (votes, lifted) =
        (series.vote(VOTERS * effort.tokens)?, memory::filled(None, proposals.len())?);
    let mut modeller = Modeller { series: &series, effort, votes, pricer: Pricer::new()?, lifted };
    for &head in &order {
        modeller.lifted[head] = match &proposals[head] {
            &Proposal::Numeral { spelling, worth } => modeller.numeral(head, spelling, worth)?,
            Proposal::Choice(words) => Some(modeller.choice(head, words.len())?),
        };
    }

    let lifted = modeller.lifted;
    let mut lifting = Lifting { uses: series.uses, ..Lifting::default() };
    let mut numbers = memory::filled(None, proposals.len())?;
    for head in order {
        let Some(mut numeral) = lifted[head] else { continue };
        numbers[head] = Some(lifting.numerals.len() as u16);
        numeral.links().for_each(|link| *link = Symbol(numbers[link.index()].unwrap_or(0).into()));
        lifting.numerals.try_push(numeral)?;
        lifting.words.try_push(match &mut proposals[head] {
            Proposal::Choice(words) => std::mem::take(words),
            Proposal::Numeral { .. } => Vec::new(),
        })?;
    }
    lifting
        .uses
        .retain_mut(|one| numbers[usize::from(one.head)].map(|head| one.head = head).is_some());
    shape::choose(&mut lifting.numerals, &lifting.uses, effort)?;
    Ok(lifting)
}

impl Modeller<'_> {
    /// The best model of a numeral, if it costs less than it is `worth`.
    fn numeral(
        &mut self,
        head: usize,
        spelling: Spelling,
        worth: Cost,
    ) -> Result<Option<Numeral>, OutOfMemory> {
        let (uses, spare) = (&self.series.by_head[head], spelling.spare_bits());
        let mut numeral = Numeral::new(spelling);
        let mut cost;
        (numeral.predictor, cost) = self.predictor(head, spare)?;

        let overhead = MEMORY + MEMORY_TIME * uses.len() as Cost;
        if cost > 2 * overhead {
            let opening = &uses[..uses.len().min(self.effort.opening)];
            let residuals = self.series.residuals(head, opening, numeral.predictor, spare)?;
            let prices = residuals
                .chunks(MAX_VALUES)
                .map(|chunk| self.pricer.residuals(chunk.iter().copied()));
            let plain =
                prices.reduce(price::Price::then).unwrap_or_default().of(uses.len(), opening.len());
            let is_telling = !matches!(numeral.predictor, Predictor::Zero | Predictor::Last);
            let telling = is_telling.then_some((numeral.predictor, &residuals[..]));
            let (recall, verdict) = self.memory(head, Some(spare), telling)?;
            if verdict.cost + overhead + plain / MARGIN < plain {
                (numeral.predictor, numeral.recall) = (verdict.predictor, Some(recall));
                shape::fit(&mut numeral, &verdict.residuals, verdict.news)?;
                cost = MEMORY
                    + (u128::from(verdict.cost) * u128::from(cost) / u128::from(plain)) as Cost;
            }
        }
        Ok((HEAD + cost + self.effort.time * (uses.len() as Cost) < worth).then_some(numeral))
    }

    /// The best memory for a choice of `count` words.
    fn choice(&mut self, head: usize, count: usize) -> Result<Numeral, OutOfMemory> {
        let (mut recall, _) = self.memory(head, None, None)?;
        recall.archive_bits = count.next_power_of_two().ilog2() as u8;
        if recall.key == Some(Symbol(head as u32)) {
            recall.key_bits = recall.archive_bits;
        }
        Ok(Numeral { recall: Some(recall), ..Numeral::new(Spelling::Decimal(Digits::PLAIN)) })
    }

    /// The best predictor for a head without a memory, and its cost.
    fn predictor(&mut self, head: usize, spare: u32) -> Result<(Predictor, Cost), OutOfMemory> {
        let (series, [left, values, steps]) = (self.series, self.votes[head]);
        let others = |votes: HeavyHitters| {
            let others = votes.winners().chain(left.winners().take(1));
            others.filter(|&other| self.lifted[other as usize].is_some()).map(Symbol)
        };
        let foreign =
            others(values).map(Predictor::ValueOf).chain(others(steps).map(Predictor::StepOf));
        let own = [Predictor::Last, Predictor::Zero, Predictor::Step];
        let predictors = memory::collect(own.into_iter().chain(foreign))?;

        let uses = &series.by_head[head];
        let sample = memory::collect(price::sample(uses, self.effort.values).copied())?;
        let mut best = (Predictor::Last, Cost::MAX);
        for (turn, &predictor) in predictors.iter().enumerate() {
            if best.1 > LINK && !predictors[..turn].contains(&predictor) {
                let residuals = series.residuals(head, &sample, predictor, spare)?;
                let cost =
                    self.pricer.residuals(residuals.into_iter()).of(uses.len(), sample.len());
                let cost = if turn < own.len() { cost } else { cost + LINK + cost / MARGIN };
                if cost < best.1 {
                    best = (predictor, cost);
                }
            }
        }
        Ok(best)
    }

    /// The heads that might be the key of `head`: those with memories before it, and its neighbour.
    fn keys(&self, head: usize) -> Result<Vec<usize>, OutOfMemory> {
        let mut keys = Vec::new();
        for other in self.series.neighbours(head) {
            let suits = |numeral: Numeral| numeral.recall.is_some() || keys.len() < PLAIN_KEYS;
            if keys.len() < self.effort.keys
                && !keys.contains(&other)
                && self.lifted[other].is_some_and(suits)
            {
                keys.try_push(other)?;
            }
        }
        keys.try_push(head)?;
        Ok(keys)
    }

    /// The best memory for `head`.
    fn memory(
        &mut self,
        head: usize,
        spare: Option<u32>,
        telling: Option<(Predictor, &[u64])>,
    ) -> Result<(Recall, Verdict), OutOfMemory> {
        let (series, all) = (self.series, self.series.by_head[head].len());
        let indices = &series.by_head[head][..all.min(self.effort.opening)];
        let values = memory::collect(indices.iter().map(|&index| series.value(index)))?;
        let (numbers, distinct) = recall::number(&values)?;
        let opening = Opening { values: &values, numbers: &numbers, distinct, all, spare };

        let queued = Setup { queued: true, keys: None, telling: None };
        let mut best = opening.play(queued, &mut self.pricer)?;
        let unkeyed = [Setup { queued: false, ..queued }, Setup { telling, ..queued }];
        for setup in unkeyed.into_iter().take(1 + usize::from(telling.is_some())) {
            let verdict = opening.play(setup, &mut self.pricer)?;
            if verdict.cost < best.cost {
                best = verdict;
            }
        }

        let mut key = None;
        for other in self.keys(head)? {
            let archive = self.lifted[other].and_then(|numeral| numeral.recall);
            let is_plain = archive.is_none() && other != head;
            let mask = if is_plain { (1 << PLAIN_KEY_BITS) - 1 } else { u64::MAX };
            let keys = memory::collect(series.states(other, indices).map(|state| state.0 & mask))?;
            let (numbers, count) = recall::number(&keys)?;
            if count < 2 || 8 * count > 7 * keys.len() {
                continue;
            }
            let setup = Setup { keys: Some((&numbers, count)), ..queued };
            let mut verdict = opening.play(setup, &mut self.pricer)?;
            verdict.cost += LINK + verdict.cost / MARGIN;
            if verdict.cost < best.cost {
                let widest = keys.iter().fold(1, |bits, key| bits | key).ilog2() + 2;
                let plain = is_plain.then_some(widest.min(PLAIN_KEY_BITS) as u8);
                (best, key) =
                    (verdict, Some((other, archive.map(|recall| recall.archive_bits).or(plain))));
            }
        }
        let mut recall = best.recall();
        if let Some((other, bits)) = key {
            (recall.key, recall.key_bits) =
                (Some(Symbol(other as u32)), bits.unwrap_or(recall.archive_bits));
        }
        Ok((recall, best))
    }
}
