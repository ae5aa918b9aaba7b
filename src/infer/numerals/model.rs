//! The model of each head: its unit, its predictor and the shape of its code.
//!
//! A head may be predicted from one that is first used before it. The candidates are the heads to
//! its left, and those that last held its values or took its steps. A head that costs more than
//! its tokens would in the grammar is given up.

use super::context::mix;
use super::groups::HEAD;
use super::merge::{Ballot, Holders};
use super::price::{self, Cost, Offer, Price, Pricer, cheaper};
use super::{Effort, Lifting, MAX_HEADS, Use, shape};
use crate::codec::cost::BIT;
use crate::grammar::{Magnitude, Numeral, Predictor, Spelling, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Naming the other head in a definition.
const LINK: Cost = 10 * BIT as Cost;
/// Only this many uses vote for the heads that might predict them.
const VOTERS: usize = 1 << 16;

/// A head that may be lifted.
#[derive(Clone, Copy, Debug)]
pub struct Proposal {
    pub spelling: Spelling,
    /// It is lifted if its values cost less than this.
    pub worth: Cost,
}

/// The bits above the width at which a spelling's arithmetic wraps.
fn spare_bits(spelling: &Spelling) -> u32 {
    match *spelling {
        Spelling::Binary { bytes, .. } => 64 - 8 * u32::from(bytes),
        _ => 0,
    }
}

/// The uses of proposed heads.
pub struct Series {
    uses: Vec<Use>,
    /// For each head, the indices of its uses.
    by_head: Vec<Vec<u32>>,
}

impl Series {
    fn new(uses: Vec<Use>, heads: usize) -> Result<Series, OutOfMemory> {
        let mut by_head = memory::filled(Vec::new(), heads)?;
        for (index, one) in (0..).zip(&uses) {
            by_head[usize::from(one.head)].try_push(index)?;
        }
        Ok(Series { uses, by_head })
    }

    fn value(&self, index: u32) -> u64 {
        self.uses[index as usize].value
    }

    /// The value and the step of `head` after `count` uses.
    #[inline]
    fn state(&self, head: usize, count: usize) -> (u64, u64) {
        let value = |back: usize| {
            count.checked_sub(back).map_or(0, |turn| self.value(self.by_head[head][turn]))
        };
        (value(1), value(1).wrapping_sub(value(2)))
    }

    /// The residual at the use with this index.
    #[inline]
    fn residual(&self, index: u32, numeral: &Numeral) -> u64 {
        let Use { value, head, .. } = self.uses[index as usize];
        let state = |head: usize| {
            self.state(head, self.by_head[head].partition_point(|&earlier| earlier < index))
        };
        let predicted = match numeral.predictor {
            Predictor::Zero => 0,
            Predictor::Last => state(head.into()).0,
            Predictor::Step => {
                let (last, step) = state(head.into());
                last.wrapping_add(step)
            }
            Predictor::ValueOf(other) => state(other.index()).0,
            Predictor::StepOf(other) => state(head.into()).0.wrapping_add(state(other.index()).1),
        };
        let spare = spare_bits(&numeral.spelling);
        ((value.wrapping_sub(predicted) << spare) as i64 >> spare) as u64
    }

    /// Takes the common factor of a decimal head's values into its spelling.
    fn factor_out(&mut self, head: usize, spelling: &mut Spelling) {
        let Spelling::Decimal(digits) = spelling else { return };
        let values = self.by_head[head].iter().map(|&index| self.value(index));
        digits.unit = price::common_factor(values, digits.signed);
        for &index in self.by_head[head].iter().filter(|_| digits.unit > 1) {
            let value = &mut self.uses[index as usize].value;
            *value = price::divide(*value, digits.unit, digits.signed);
        }
    }

    /// For each head, ballots for the heads to its left, with its value and with its step.
    fn vote(&self) -> Result<Vec<[Ballot; 3]>, OutOfMemory> {
        let mut ballots = memory::filled([Ballot::default(); 3], self.by_head.len())?;
        let mut lasts = memory::filled(0, self.by_head.len())?;
        let (mut values, mut steps, mut left) = (Holders::new()?, Holders::new()?, 0);
        for one in self.uses.iter().take(VOTERS) {
            let (head, index) = (u32::from(one.head), usize::from(one.head));
            let step = one.value.wrapping_sub(std::mem::replace(&mut lasts[index], one.value));
            ballots[index][0].vote(std::mem::replace(&mut left, head));
            if step != 0 {
                for (ballot, (holders, value)) in ballots[index][1..]
                    .iter_mut()
                    .zip([(&mut values, one.value), (&mut steps, step)])
                {
                    holders
                        .pass(mix(0, value), head)
                        .into_iter()
                        .for_each(|other| ballot.vote(other));
                }
            }
        }
        Ok(ballots)
    }
}

/// Models the `proposals`, and adds those that pay to `lifting` with their `uses`.
pub fn settle(
    proposals: &mut [Proposal],
    uses: Vec<Use>,
    effort: &Effort,
    lifting: &mut Lifting,
) -> Result<(), OutOfMemory> {
    let mut series = Series::new(uses, proposals.len())?;
    for (head, proposal) in proposals.iter_mut().enumerate() {
        series.factor_out(head, &mut proposal.spelling);
    }
    let mut order =
        memory::collect((0..proposals.len()).filter(|&head| !series.by_head[head].is_empty()))?;
    order.sort_unstable_by_key(|&head| series.by_head[head][0]);

    let ballots = series.vote()?;
    let mut pricer = Pricer::new()?;
    let mut numerals: Vec<Option<Numeral>> = memory::filled(None, proposals.len())?;
    for &head in &order {
        let [left, values, steps] = ballots[head];
        let is_lifted = |other: &u32| numerals[*other as usize].is_some();
        let value_of = values
            .winners()
            .chain(left.winners().take(1))
            .filter(is_lifted)
            .map(Symbol)
            .map(Predictor::ValueOf);
        let step_of = steps
            .winners()
            .chain(left.winners().take(1))
            .filter(is_lifted)
            .map(Symbol)
            .map(Predictor::StepOf);
        let foreign = memory::collect(value_of.chain(step_of))?;
        let Proposal { spelling, worth } = proposals[head];
        let (numeral, cost) = predict(&series, head, spelling, &foreign, effort, &mut pricer)?;
        if HEAD + cost < worth && lifting.numerals.len() < MAX_HEADS {
            numerals[head] = Some(numeral);
        }
    }

    let Series { mut uses, by_head } = series;
    drop(by_head);
    let mut numbers = memory::filled(0, proposals.len())?;
    let first = lifting.numerals.len();
    for head in order {
        let Some(mut numeral) = numerals[head] else { continue };
        numbers[head] = lifting.numerals.len() as u16;
        if let Predictor::ValueOf(other) | Predictor::StepOf(other) = &mut numeral.predictor {
            *other = Symbol(numbers[other.index()].into());
        }
        lifting.numerals.try_push(numeral)?;
    }
    uses.retain_mut(|one| {
        let proposed = usize::from(one.head);
        one.head = numbers[proposed];
        numerals[proposed].is_some()
    });
    shape::choose(&mut lifting.numerals, first, &uses, effort)?;
    if lifting.uses.is_empty() {
        lifting.uses = uses;
        return Ok(());
    }
    lifting.uses.try_extend(&uses)
}

/// The best predictor for `head` among its own and the `foreign` ones, with its cost.
fn predict(
    series: &Series,
    head: usize,
    spelling: Spelling,
    foreign: &[Predictor],
    effort: &Effort,
    pricer: &mut Pricer,
) -> Result<(Numeral, Cost), OutOfMemory> {
    let sample = price::sample(&series.by_head[head], effort.values);
    let values = memory::collect(sample.clone().map(|&index| series.value(index)))?;
    let mut best = pricer.best(&values, spare_bits(&spelling));
    let numeral = |predictor, recall| Numeral {
        spelling,
        predictor,
        recall,
        magnitude: Magnitude::Steady,
        depth: 0,
    };
    let mut residuals = memory::with_capacity(values.len())?;
    for (turn, &predictor) in foreign.iter().enumerate() {
        if foreign[..turn].contains(&predictor) {
            continue;
        }
        let linked = numeral(predictor, false);
        residuals.clear();
        residuals.extend(sample.clone().map(|&index| series.residual(index, &linked)));
        let offer = |recall, price: Price| Offer {
            predictor,
            recall,
            price: Price { learning: price.learning + LINK, ..price },
        };
        if best.recall {
            best = cheaper(
                best,
                offer(
                    true,
                    pricer.recalling(values.iter().copied().zip(residuals.iter().copied())),
                ),
            );
        }
        best = cheaper(best, offer(false, pricer.residuals(residuals.iter().copied())));
    }
    Ok((
        numeral(best.predictor, best.recall),
        best.price.of(series.by_head[head].len(), values.len()),
    ))
}
