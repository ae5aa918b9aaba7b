//! The check after coding: whether the block cost what was expected, and what to try if it did not.
//!
//! There are two kinds of surprise, and each has its runner-up.
//!
//! - The trial rejected heads, and they were a large part of the block, or the block then cost more
//!   than the trial had forecast. A short sample has few distinct values, which flatters rules. The
//!   runner-up keeps those heads.
//! - A numeral really cost more than its text was estimated to cost in the grammar, because its
//!   sample was not typical. The runner-up drops each such numeral.

use super::trial::Verdict;
use crate::codec::prices::{Cost, bits};
use crate::codec::{Payload, TapeCosts};
use crate::infer::slots::{Extraction, Settings};
use crate::memory::{self, OutOfMemory};

/// A second attempt doubles the time for a block, so at least one part in this many of the payload
/// has to be at stake.
const STAKE_SHARE: Cost = 16;

/// A second way to code the block: the heads that `settings` find and that are `kept`.
pub struct RunnerUp {
    pub settings: Settings,
    pub kept: Vec<bool>,
}

/// What is known about the heads that trials have rejected.
pub struct Rejections {
    /// The settings of the first search that lost heads, and how many heads that search found.
    settings: Settings,
    head_count: usize,
    /// The estimated cost of the heads that were rejected, in the trial that rejected most.
    cost: Cost,
    /// The last trial's verdict.
    kept: Vec<bool>,
    forecast: Option<Cost>,
}

impl Rejections {
    /// Adds to the `earlier` rejections a `verdict` on the `extraction` that `settings` gave.
    pub fn add(
        earlier: Option<Rejections>,
        extraction: &Extraction,
        verdict: &Verdict,
        settings: Settings,
    ) -> Result<Option<Rejections>, OutOfMemory> {
        let rejected = extraction.heads.iter().zip(&verdict.kept).filter(|(_, kept)| !**kept);
        let cost: Cost = rejected.map(|(head, _)| head.cost).sum();
        let kept = memory::copied(&verdict.kept)?;
        let forecast = verdict.forecast;
        Ok(match earlier {
            Some(earlier) => {
                Some(Rejections { cost: earlier.cost.max(cost), kept, forecast, ..earlier })
            }
            None if kept.contains(&false) => {
                Some(Rejections { settings, head_count: kept.len(), cost, kept, forecast })
            }
            None => None,
        })
    }
}

/// What a block is expected to cost.
pub struct Expectation {
    settings: Settings,
    /// For each head of the block, the estimated cost of its text in the grammar.
    text_costs: Vec<Cost>,
    rejections: Option<Rejections>,
}

impl Expectation {
    pub fn new(
        extraction: &Extraction,
        settings: Settings,
        rejections: Option<Rejections>,
    ) -> Result<Expectation, OutOfMemory> {
        let text_costs = memory::collect(extraction.heads.iter().map(|head| head.text_cost))?;
        Ok(Expectation { settings, text_costs, rejections })
    }

    /// The runner-up, if the real `payload` is a surprise.
    pub fn check(
        self,
        payload: &Payload,
        costs: &TapeCosts,
    ) -> Result<Option<RunnerUp>, OutOfMemory> {
        let real = bits(8 * payload.bytes.len() as u64);
        let on_tapes = costs.series_bits.iter().map(|&count| bits(count));
        if let Some(rejected) = &self.rejections
            && let Some(forecast) = rejected.forecast
            && rejected.cost * STAKE_SHARE > real
        {
            let was_much = rejected.cost > real / 4;
            if real > forecast || was_much {
                let kept = memory::filled(true, rejected.head_count)?;
                return Ok(Some(RunnerUp { settings: rejected.settings, kept }));
            }
        }

        // Only a taped payload says what each head cost.
        let excesses =
            on_tapes.zip(&self.text_costs).map(|(real, &text)| real.saturating_sub(text));
        if excesses.clone().sum::<Cost>() * STAKE_SHARE <= real {
            return Ok(None);
        }
        let mut kept = match self.rejections {
            Some(rejected) => rejected.kept,
            None => memory::filled(true, self.text_costs.len())?,
        };
        for (kept, excess) in kept.iter_mut().filter(|kept| **kept).zip(excesses) {
            *kept = excess == 0;
        }
        Ok(Some(RunnerUp { settings: self.settings, kept }))
    }
}
