//! Joining groups that hold one series, such as a counter that several messages mention.
//!
//! Each token votes for the other group that last held a value like its own. A group is then priced
//! together with those it voted for most, and joined where that is cheaper.

use super::context::mix;
use super::groups::{Group, Judge};
use super::price::Cost;
use crate::memory::{self, OutOfMemory};

/// The slots that remember which group last held a value.
const SLOTS: usize = 1 << 12;
/// Joining may copy each token about this many times, which keeps the time linear.
const WORK: usize = 8;
/// Only this many tokens vote.
const VOTERS: usize = 1 << 16;

/// The two most frequent of a stream of numbers, by the method of Misra and Gries.
#[derive(Clone, Copy, Default)]
pub struct Ballot([(u32, u32); 2]);

impl Ballot {
    #[inline]
    pub fn vote(&mut self, choice: u32) {
        if let Some(entry) = self.0.iter_mut().find(|entry| entry.0 == choice) {
            entry.1 += 1;
        } else if let Some(entry) = self.0.iter_mut().find(|entry| entry.1 == 0) {
            *entry = (choice, 1);
        } else {
            self.0.iter_mut().for_each(|entry| entry.1 -= 1);
        }
    }

    #[inline]
    pub fn extend(&mut self, choice: Option<u32>) {
        choice.into_iter().for_each(|choice| self.vote(choice));
    }

    /// The most frequent first.
    pub fn winners(self) -> impl Iterator<Item = u32> {
        let [one, other] = self.0;
        let ranked = if one.1 >= other.1 { [one, other] } else { [other, one] };
        ranked.into_iter().filter(|entry| entry.1 > 0).map(|entry| entry.0)
    }
}

/// Who last held each value.
pub struct Holders(Vec<(u32, u32)>);

impl Holders {
    pub fn new() -> Result<Holders, OutOfMemory> {
        Ok(Holders(memory::filled((0, 0), SLOTS)?))
    }

    /// Notes that `holder` has the value with this hash, and gives another that had it last.
    #[inline]
    pub fn pass(&mut self, hash: u64, holder: u32) -> Option<u32> {
        let check = (hash >> 16) as u32 | 1;
        let (old_check, old) =
            std::mem::replace(&mut self.0[(hash >> 52) as usize], (check, holder));
        (old_check == check && old != holder).then_some(old)
    }
}

pub fn merge(judge: &mut Judge, groups: &mut Vec<Group>) -> Result<(), OutOfMemory> {
    groups.sort_unstable_by_key(|group| (group.members.len(), group.members[0]));
    let ballots = vote(judge, groups)?;
    let mut joined = memory::collect(0..groups.len())?;
    let mut work = WORK * judge.sites.len();
    for (own, ballots) in ballots.into_iter().enumerate() {
        let mut tried = [usize::MAX; 4];
        for (turn, other) in ballots.into_iter().flat_map(Ballot::winners).enumerate() {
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
            if let Some(union) = join(judge, &groups[own], &groups[other])? {
                (groups[own].members, groups[other], joined[own]) = (Vec::new(), union, other);
            }
        }
    }
    groups.retain(|group| !group.members.is_empty());
    Ok(())
}

/// For each group, the groups that last held its values, and those that last held values near them.
fn vote(judge: &Judge, groups: &[Group]) -> Result<Vec<[Ballot; 2]>, OutOfMemory> {
    let voters = &judge.sites[..judge.sites.len().min(VOTERS)];
    let mut owners = memory::filled(None, voters.len())?;
    for (index, group) in (0u32..).zip(groups) {
        let members = group.members.iter().take_while(|&&member| (member as usize) < voters.len());
        members.for_each(|&member| owners[member as usize] = Some(index));
    }
    let mut ballots = memory::filled([Ballot::default(); 2], groups.len())?;
    let mut holders = [Holders::new()?, Holders::new()?];
    for (site, owner) in voters.iter().zip(owners) {
        let Some(owner) = owner else { continue };
        let (form, value) = (u64::from(site.token.form), site.token.value);
        let length = (value | 1).ilog2();
        let near = mix(form << 8 | u64::from(length), value >> (length * 2 / 3));
        for (kind, hash) in [mix(form, value), near].into_iter().enumerate() {
            let other = holders[kind].pass(hash, owner);
            let alike = |&other: &u32| {
                judge.sites[groups[other as usize].members[0] as usize].token.form
                    == site.token.form
            };
            if let Some(other) = other.filter(alike) {
                ballots[owner as usize][kind].vote(other);
            }
        }
    }
    Ok(ballots)
}

/// The union of two groups, if it costs less than they do apart.
fn join(judge: &mut Judge, one: &Group, other: &Group) -> Result<Option<Group>, OutOfMemory> {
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
    let sample = memory::collect(judge.sample(&members).copied())?;
    let mut apart: Cost = 0;
    for group in [one, other] {
        let part = memory::collect(
            sample.iter().copied().filter(|member| group.members.binary_search(member).is_ok()),
        )?;
        if part.is_empty() {
            return Ok(None);
        }
        apart += judge.costs(&part, part.len() * members.len() / sample.len()).least();
    }
    let costs = judge.costs(&sample, members.len());
    Ok((costs.lifted < apart).then_some(Group { members, costs }))
}
