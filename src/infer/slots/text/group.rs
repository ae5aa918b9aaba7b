//! What a group of tokens costs, in the grammar and under one head.

use super::site::Site;
use super::tree::NodeId;
use crate::codec::prices::{Cost, SeriesPricer, bits, head, text};
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tokens::{Fit, Forms};
use crate::infer::slots::{sample, units};
use crate::memory::{self, OutOfMemory};

/// A token that does not fit its group's spelling stays in the grammar, and breaks the template.
const MISFIT: Cost = bits(8);
/// The runs in a sample of tokens. More would see more of a series, and break it more often.
const RUNS: usize = 8;

/// What a group of tokens costs over the whole block.
#[derive(Clone, Copy, Debug, Default)]
pub struct GroupCosts {
    /// If the tokens stay in the grammar.
    pub as_text: Cost,
    /// If they get a head.
    pub with_head: Cost,
    /// The part of `with_head` that is for digits that the head does not derive.
    pub misfits: Cost,
}

impl GroupCosts {
    pub fn least(&self) -> Cost {
        self.as_text.min(self.with_head)
    }
}

/// Tokens of one form that would share a head.
pub struct Group {
    /// The ascending indices of the tokens' sites.
    pub members: Vec<u32>,
    /// The leaves of the decision tree that lead to the group.
    pub leaves: Vec<NodeId>,
    pub costs: GroupCosts,
}

/// Prices groups of `sites`, which are given by their ascending indices.
pub struct GroupPricer<'a> {
    pub sites: &'a [Site],
    /// How many tokens of the block each site stands for.
    pub scale: usize,
    pub settings: &'a Settings,
    forms: &'a Forms,
    pricer: SeriesPricer,
    /// Scratch space for the values of a group.
    values: Vec<u64>,
}

impl<'a> GroupPricer<'a> {
    pub fn new(
        sites: &'a [Site],
        scale: usize,
        forms: &'a Forms,
        settings: &'a Settings,
    ) -> Result<GroupPricer<'a>, OutOfMemory> {
        let values = memory::with_capacity(settings.effort.tokens)?;
        Ok(GroupPricer { sites, scale, settings, forms, pricer: SeriesPricer::new()?, values })
    }

    /// The members by which a group is priced.
    pub fn sample<'b>(
        &self,
        members: &'b [u32],
    ) -> impl Iterator<Item = &'b u32> + Clone + use<'b> {
        sample::runs(members, self.settings.effort.tokens, RUNS)
    }

    /// The spelling that suits a group, judged by at most `size` of its `members`.
    pub fn fit(&self, members: &[u32], size: usize) -> Fit {
        let token = |&member: &u32| &self.sites[member as usize].token;
        Fit::new(*self.forms.of(token(&members[0])), sample::runs(members, size, RUNS).map(token))
    }

    /// The costs of a group of `len` sites, of which `members` are all or a sample.
    pub fn costs(&mut self, members: &[u32], len: usize) -> GroupCosts {
        let len = len * self.scale;
        let sites = self.sample(members).map(|&member| &self.sites[member as usize]);
        // In the grammar, either every token is paid for, or a value is part of its template for as
        // long as it lasts and only its changes are paid for.
        let mut every_token = 0;
        let mut changes = 0;
        let mut count = 0;
        let mut last = None;
        for Site { token, text_cost, .. } in sites.clone() {
            let is_change = last.replace(token.value).is_some_and(|last| last != token.value);
            count += 1;
            every_token += Cost::from(*text_cost);
            changes += if is_change { Cost::from(*text_cost) + text::CHANGE } else { 0 };
        }
        let extrapolate = |cost: Cost| cost * len as Cost / count.max(1);
        let as_text = self.settings.weigh(extrapolate(every_token.min(changes)));
        if as_text <= head::DEFINITION {
            return GroupCosts { as_text, with_head: Cost::MAX, misfits: 0 };
        }

        let fit = self.fit(members, self.settings.effort.tokens / RUNS);
        let mut unread = 0;
        self.values.clear();
        for site in sites {
            match fit.read(&site.token) {
                Some(reading) => {
                    self.values.push(reading.value);
                    unread += reading.tail_cost(&site.token);
                }
                None => unread += Cost::from(site.text_cost) + MISFIT,
            }
        }
        units::factor_out(&mut self.values);
        let values = self.pricer.values(&self.values).extrapolate(len, count as usize);
        let misfits = extrapolate(unread);
        GroupCosts { as_text, with_head: head::DEFINITION + values + misfits, misfits }
    }
}
