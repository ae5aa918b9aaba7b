//! Joining groups that hold one series, such as a counter that several messages mention.
//!
//! Each token votes for the other group that last held a value like its own. A group is then priced
//! together with those it voted for most, and joined where that is cheaper.

use super::groups::{Group, GroupPricer};
use crate::infer::numerals::hash::mix;
use crate::infer::numerals::price::Cost;
use crate::infer::numerals::votes::{HeavyHitters, Holders};
use crate::memory::{self, OutOfMemory};

/// Joining may copy each token about this many times, which keeps the time linear.
const WORK: usize = 8;
/// Apart, one head may yet predict the other. So a union has to gain this part of their cost.
const MARGIN: Cost = 64;
/// Only this many tokens vote.
const VOTERS: usize = 1 << 16;

pub fn merge(pricer: &mut GroupPricer, groups: &mut Vec<Group>) -> Result<(), OutOfMemory> {
    groups.sort_unstable_by_key(|group| (group.members.len(), group.members[0]));
    let votes = vote(pricer, groups)?;
    let mut joined = memory::collect(0..groups.len())?;
    let mut work = WORK * pricer.sites.len();
    for (own, votes) in votes.into_iter().enumerate() {
        let mut tried = [usize::MAX; 4];
        for (turn, other) in votes.into_iter().flat_map(HeavyHitters::winners).enumerate() {
            let [own, other] = [own, other as usize].map(|mut group| {
                while joined[group] != group {
                    group = joined[group];
                }
                group
            });
            let size = groups[own].members.len() + groups[other].members.len();
            if own == other || size > work || tried.contains(&other) {
                continue;
            }
            (tried[turn], work) = (other, work - size);
            if let Some(union) = join(pricer, &groups[own], &groups[other])? {
                (groups[own].members, groups[other], joined[own]) = (Vec::new(), union, other);
            }
        }
    }
    groups.retain(|group| !group.members.is_empty());
    Ok(())
}

/// For each group, the groups that last held its values, and those that last held values near them.
fn vote(pricer: &GroupPricer, groups: &[Group]) -> Result<Vec<[HeavyHitters; 2]>, OutOfMemory> {
    let voters = &pricer.sites[..pricer.sites.len().min(VOTERS)];
    let mut owners = memory::filled(None, voters.len())?;
    for (index, group) in (0u32..).zip(groups) {
        let members = group.members.iter().take_while(|&&member| (member as usize) < voters.len());
        members.for_each(|&member| owners[member as usize] = Some(index));
    }
    let mut votes = memory::filled([HeavyHitters::default(); 2], groups.len())?;
    let mut holders = [Holders::new()?, Holders::new()?];
    for (site, owner) in voters.iter().zip(owners) {
        let Some(owner) = owner else { continue };
        let (form, value) = (u64::from(site.token.form), site.token.value);
        let length = (value | 1).ilog2();
        let near = mix(form << 8 | u64::from(length), value >> (length * 2 / 3));
        for (kind, hash) in [mix(form, value), near].into_iter().enumerate() {
            let other = holders[kind].pass(hash, owner);
            let alike = |&other: &u32| {
                pricer.sites[groups[other as usize].members[0] as usize].token.form
                    == site.token.form
            };
            if let Some(other) = other.filter(alike) {
                votes[owner as usize][kind].vote(other);
            }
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
    let mut members = memory::with_capacity(one.members.len() + other.members.len())?;
    let mut rest = &other.members[..];
    for &member in &one.members {
        let before = rest.iter().take_while(|&&earlier| earlier < member).count();
        members.extend_from_slice(&rest[..before]);
        members.push(member);
        rest = &rest[before..];
    }
    members.extend_from_slice(rest);

    // Both ways are priced on the same tokens, or the noise of sampling would decide.
    let sample = memory::collect(pricer.sample(&members).copied())?;
    let mut apart: Cost = 0;
    for group in [one, other] {
        let part = memory::collect(
            sample.iter().copied().filter(|member| group.members.binary_search(member).is_ok()),
        )?;
        if part.is_empty() {
            return Ok(None);
        }
        apart += pricer
            .costs(&part, (part.len() as u64 * members.len() as u64 / sample.len() as u64) as usize)
            .least();
    }
    let costs = pricer.costs(&sample, members.len());
    let leaves = memory::collect(one.leaves.iter().chain(&other.leaves).copied())?;
    Ok((costs.lifted < apart - apart / MARGIN).then_some(Group { members, leaves, costs }))
}
