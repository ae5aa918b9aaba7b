//! Choices: heads with listed alternatives.
//!
//! The alternatives are the leaves of a binary tree whose nodes hold the sums of their weights, so
//! a use costs time logarithmic in their number. Weights are exact integers: an alternative taken
//! n times in a row costs O(log n) bits in all, which is the paper's Theorem 1.
//! A choice that recalls has no weights: its alternatives are coded as a series of numbers.

use super::numeral::Numerals;
use crate::codec::budget::{Budget, room};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::codec::walk::symbols::NONE;
use crate::grammar::{Choice, Odds, Recall, Symbol};
use crate::memory::OutOfMemory;

/// What a use adds to a learnt weight, which starts at 1: the Krichevsky-Trofimov estimator.
const USE_WEIGHT: u32 = 2;

#[derive(Clone, Copy)]
struct Head {
    odds: Odds,
    count: u32,
    /// Its first entry in `Choices::bodies`.
    bodies: u32,
    /// Node `n` of its tree is at `sums + n` in `Choices::sums`; the root is node 1.
    sums: u32,
    /// Its index as a series, if it recalls.
    series: u32,
    last: u32,
}

#[derive(Clone, Copy)]
struct Alternative {
    body: u32,
    /// The length of its text if that is fixed, else 0; and its address once it has been derived.
    len: u32,
    at: u32,
}

/// How to derive an alternative.
pub enum Taken {
    Body(u32),
    Text { at: u32, len: u32 },
}

pub struct Choices {
    heads: Table<Head>,
    bodies: Table<Alternative>,
    sums: Table<u32>,
    /// The alternative taken at the last use of any choice.
    left: u32,
    count: Number,
    weight: Number,
    odds: Cell,
}

impl Choices {
    pub fn new(layout: &mut Layout) -> Choices {
        Choices {
            heads: Table::default(),
            bodies: Table::default(),
            sums: Table::default(),
            left: 0,
            count: layout.number(),
            weight: layout.number(),
            odds: layout.flags(2),
        }
    }

    pub fn reset_to(&mut self, origin: &Choices) -> Result<(), OutOfMemory> {
        self.left = origin.left;
        self.heads.reset_to(&origin.heads)?;
        self.bodies.reset_to(&origin.bodies)?;
        self.sums.reset_to(&origin.sums)
    }

    /// Codes all of a new choice but its bodies, and gives its index. `produced` bytes come
    /// before it.
    pub fn define<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        numerals: &mut Numerals,
        (symbol, produced): (Symbol, usize),
        choice: Option<Choice>,
    ) -> Result<u32, Fault> {
        let (count, odds) =
            choice.map_or((1, Odds::Learnt), |choice| (choice.count() as u32, choice.odds));
        let count = coder.setting_number(self.count, count - 1) + 1;
        // A count from past the payload's end is a fault of the file, not of the limits.
        coder.range.check_reach()?;
        budget.steps(count.into(), produced)?;
        budget.room(u64::from(count) * room::ALTERNATIVE)?;
        let bodies =
            self.bodies.repeat(Alternative { body: NONE, len: 0, at: NONE }, count as usize)?;
        let mut head =
            Head { odds: Odds::Learnt, count, bodies, sums: NONE, series: NONE, last: 0 };
        if count == 1 || coder.setting(self.odds, odds == Odds::Learnt) {
            head.sums = self.weigh(count, |_| 1)?;
        } else if coder.setting(self.odds + 1, odds != Odds::Given) {
            let given = if let Odds::Recalled(recall) = odds { recall } else { Recall::default() };
            head.series = numerals.define_choice(coder, budget, (symbol, count), given)?;
            head.odds = Odds::Recalled(numerals.numeral(head.series).recall.unwrap_or_default());
        } else {
            let model = self.weight;
            head.odds = Odds::Given;
            head.sums = self.weigh(count, |alternative| {
                let weight = choice.map_or(1, |choice| choice.weight(alternative).max(1));
                coder.setting_number(model, weight - 1) + 1
            })?;
        }
        Ok(self.heads.push(head)?)
    }

    /// Makes a tree of `count` weights, and gives its place.
    fn weigh(&mut self, count: u32, mut weight: impl FnMut(usize) -> u32) -> Result<u32, Fault> {
        let leaves = count.next_power_of_two() as usize;
        let first = self.sums.repeat(0, 2 * leaves)?;
        let sums = self.sums.slice_mut(first as usize..first as usize + 2 * leaves);
        for (alternative, sum) in sums[leaves..][..count as usize].iter_mut().enumerate() {
            *sum = weight(alternative);
        }
        for node in (1..leaves).rev() {
            let sum = sums[2 * node].checked_add(sums[2 * node + 1]);
            sums[node] = sum.ok_or(Fault::Invalid("the weights of a choice are too large"))?;
        }
        Ok(first)
    }

    /// The number of alternatives.
    #[inline]
    pub fn count(&self, choice: u32) -> u32 {
        self.heads[choice as usize].count
    }

    pub fn odds(&self, choice: u32) -> Odds {
        self.heads[choice as usize].odds
    }

    /// The given weight of an alternative, or 1.
    pub fn weight(&self, choice: u32, alternative: u32) -> u32 {
        let head = &self.heads[choice as usize];
        let leaf = head.count.next_power_of_two() + alternative;
        if head.odds == Odds::Given { self.sums[(head.sums + leaf) as usize] } else { 1 }
    }

    #[inline]
    pub fn body(&self, choice: u32, alternative: u32) -> u32 {
        self.bodies[(self.heads[choice as usize].bodies + alternative) as usize].body
    }

    /// Takes an alternative at the address `position`. A fixed one is walked only once.
    #[inline(always)]
    pub fn take(&mut self, choice: u32, alternative: u32, position: usize) -> Taken {
        let place = (self.heads[choice as usize].bodies + alternative) as usize;
        let Alternative { body, len, at } = self.bodies[place];
        if at != NONE {
            return Taken::Text { at, len };
        } else if len > 0 {
            self.bodies.get_mut(place).at = position as u32;
        }
        Taken::Body(body)
    }

    /// `len` is that of the body's text, or 0 if it is stochastic.
    pub fn set_body(&mut self, choice: u32, alternative: u32, body: u32, len: u32) {
        *self.bodies.get_mut((self.heads[choice as usize].bodies + alternative) as usize) =
            Alternative { body, len, at: NONE };
    }

    /// Codes the alternative taken at one use of a choice that has several.
    #[inline]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        numerals: &mut Numerals,
        choice: u32,
        alternative: u32,
    ) -> Result<u32, Fault> {
        let Head { count, series, .. } = self.heads[choice as usize];
        if series == NONE {
            return Ok(self.weighted(coder, choice, alternative));
        }
        match numerals.code(coder, series, alternative.into(), 0)?.0 {
            taken if taken < count.into() => Ok(taken as u32),
            _ => Err(Fault::Invalid("a choice has no such alternative")),
        }
    }

    fn weighted<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        choice: u32,
        alternative: u32,
    ) -> u32 {
        let head = self.heads.get_mut(choice as usize);
        let (last, left) = (head.last, self.left);
        let hints =
            [hash(choice, last), hash(hash(choice, left), 1), hash(hash(choice, last), left)];
        let (leaves, root) = (head.count.next_power_of_two(), head.sums as usize);
        let total = self.sums[root + 1];
        let gain =
            if head.odds == Odds::Given || total > u32::MAX - USE_WEIGHT { 0 } else { USE_WEIGHT };
        *self.sums.get_mut(root + 1) += gain;
        let mut node = 1;
        for level in (0..leaves.ilog2()).rev() {
            let (zeros, ones) = (self.sums[root + 2 * node], self.sums[root + 2 * node + 1]);
            let one = ((u64::from(ones) << 32) / u64::from(zeros + ones)) as u32;
            let bit = alternative >> level & 1 == 1;
            let bit = ones > 0
                && match head.odds {
                    Odds::Given => coder.range.bit(one, bit),
                    _ => coder.estimated(
                        Field::Alternative,
                        (one, (zeros + ones) / USE_WEIGHT),
                        bit,
                        || hints.map(|hint| hash(hint, node as u32)),
                    ),
                };
            node = 2 * node + usize::from(bit);
            *self.sums.get_mut(root + node) += gain;
        }
        head.last = node as u32 - leaves;
        self.left = head.last;
        head.last
    }
}
