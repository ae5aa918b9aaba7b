//! Joining groups that hold one series, such as a counter that several messages mention.
//!
//! Each token votes for the other group that last held a value like its own. A group is then priced
//! together with the groups that it voted for most, and joined with them where that is cheaper.

use super::group::{Group, GroupPricer};
use crate::codec::prices::Cost;
use crate::infer::slots::hash::mix;
use crate::infer::slots::sample;
use crate::infer::slots::votes::{HeavyHitters, Holders};
use crate::memory::{self, OutOfMemory};

/// Joining may copy each token about this many times, which keeps the time linear.
const COPIES: usize = 8;
/// Apart, one head may yet predict the other. So a union has to gain one part in this many.
const MARGIN: Cost = 64;
/// Only this many tokens vote.
const VOTERS: usize = 1 << 16;

/// Joins `groups`, the smallest first.
pub fn merge(pricer: &mut GroupPricer, groups: &mut Vec<Group>) -> Result<(), OutOfMemory> {
    groups.sort_unstable_by_key(|group| (group.members.len(), group.members[0]));
    let votes = vote(pricer, groups)?;
    // A union-find forest: each group points to the group that has absorbed it, or to itself.
    let mut parents = memory::collect(0..groups.len())?;
    let mut work_left = COPIES * pricer.sites.len();
    for (voter, votes) in votes.into_iter().enumerate() {
        let mut tried = [usize::MAX; 4];
        for (turn, winner) in votes.into_iter().flat_map(HeavyHitters::winners).enumerate() {
            let [own, other] = [voter, winner as usize].map(|mut group| {
                while parents[group] != group {
                    group = parents[group];
                }
                group
            });
            let size = groups[own].members.len() + groups[other].members.len();
            if own == other || size > work_left || tried.contains(&other) {
                continue;
            }
            tried[turn] = other;
            work_left -= size;
            if let Some(union) = join(pricer, &groups[own], &groups[other])? {
                groups[own].members = Vec::new();
                groups[other] = union;
                parents[own] = other;
            }
        }
    }
    groups.retain(|group| !group.members.is_empty());
    Ok(())
}

/// For each group, the votes for the groups that last held its values, and the votes for those that
/// last held values near them.
fn vote(pricer: &GroupPricer, groups: &[Group]) -> Result<Vec<[HeavyHitters; 2]>, OutOfMemory> {
    let voters = &pricer.sites[..pricer.sites.len().min(VOTERS)];
    let mut owners = memory::filled(None, voters.len())?;
    for (index, group) in (0u32..).zip(groups) {
        let members = group.members.iter().take_while(|&&member| (member as usize) < voters.len());
        members.for_each(|&member| owners[member as usize] = Some(index));
    }
    let form_of = |group: u32| pricer.sites[groups[group as usize].members[0] as usize].token.form;
    let mut votes = memory::filled([HeavyHitters::default(); 2], groups.len())?;
    let mut holders = [Holders::new()?, Holders::new()?];
    for (site, owner) in voters.iter().zip(owners) {
        let Some(owner) = owner else { continue };
        let form = u64::from(site.token.form);
        let value = site.token.value;
        // Values are near if they agree in their bit length and in the top third of their bits.
        let length = (value | 1).ilog2();
        let near = mix(form << 8 | u64::from(length), value >> (length * 2 / 3));
        for (kind, hash) in [mix(form, value), near].into_iter().enumerate() {
            let other = holders[kind].pass(hash, owner);
            votes[owner as usize][kind]
                .extend(other.filter(|&other| form_of(other) == site.token.form));
        }
    }
    Ok(votes)
}

/// The union of two groups, if it costs less than they do apart.
fn join(
    pricer: &mut GroupPricer,
    one: &Group,
    other: &Group,
) -> Result<Option<Group>, OutOfMemory> {
    let members = sample::union(&one.members, &other.members)?;
    // The same tokens price the union and the two groups, or sampling noise would decide.
    let sample = memory::collect(pricer.sample(&members).copied())?;
    let mut apart: Cost = 0;
    for group in [one, other] {
        let is_member = |member: &u32| group.members.binary_search(member).is_ok();
        let part = memory::collect(sample.iter().copied().filter(is_member))?;
        if part.is_empty() {
            return Ok(None);
        }
        let len = part.len() as u64 * members.len() as u64 / sample.len() as u64;
        apart += pricer.costs(&part, len as usize).least();
    }
    let costs = pricer.costs(&sample, members.len());
    let leaves = memory::collect(one.leaves.iter().chain(&other.leaves).copied())?;
    Ok((costs.with_head < apart - apart / MARGIN).then_some(Group { members, leaves, costs }))
}
