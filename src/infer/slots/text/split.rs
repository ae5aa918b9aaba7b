//! Growing the decision tree that says which tokens share a head.
//!
//! The root splits the tokens by form. Any other node is split by a feature if its parts cost less
//! than the whole, where each part either gets a head or stays in the grammar. Of the features that
//! gain much the coarsest is taken, since its parts can be split again.

use super::group::{Group, GroupPricer};
use super::site::Feature;
use super::tree::{NodeId, ROOT, Tree};
use crate::codec::cost::log2;
use crate::codec::prices::{Cost, bits, head};
use crate::infer::slots::proposal::MAX_HEADS;
use crate::memory::{self, Grow, OutOfMemory};

/// Parts with fewer tokens than this cannot pay for a head, and are pooled.
const MIN_PART: usize = 4;
/// A node that costs less than this for each token has little to gain from a split.
const SETTLED: Cost = bits(1) / 32;
/// Added to the estimate for each part of a split that is extrapolated from a sample.
const DOUBT: Cost = bits(200);
/// A coarser feature is preferred if it gains this much of what the best feature gains.
const COARSE_PERCENT: Cost = 60;

/// A node that may yet be split.
struct OpenNode {
    id: NodeId,
    members: Vec<u32>,
    /// A bit for each feature that is of no further use below this node.
    spent: u16,
}

/// The decision tree over the sites of `pricer`, and a group for each leaf.
pub fn split(pricer: &mut GroupPricer) -> Result<(Tree, Vec<Group>), OutOfMemory> {
    let sites = pricer.sites;
    let mut partition = Partition::new()?;
    let mut tree = Tree::new()?;
    let mut groups = Vec::new();
    let root = OpenNode { id: ROOT, members: memory::collect(0..sites.len() as u32)?, spent: 0 };
    let mut open = memory::collect([root])?;
    while let Some(OpenNode { id, members, spent }) = open.pop() {
        let mut feature = Feature::Form;
        if id != ROOT {
            let costs = pricer.costs(&members, members.len());
            let settled = head::DEFINITION + SETTLED * (members.len() * pricer.scale) as Cost;
            let best = if costs.least() > settled {
                best_feature(pricer, &mut partition, &members, spent, costs.least())?
            } else {
                None
            };
            let Some(best) = best else {
                groups.try_push(Group { members, leaves: memory::copied(&[id])?, costs })?;
                continue;
            };
            feature = best;
        }
        let spent = spent | 1 << feature as u8;
        partition.sort(&members, |member| sites[member as usize].feature(feature))?;
        if partition.ends.len() > MAX_HEADS / 2 {
            open.try_push(OpenNode { id, members, spent })?;
            continue;
        }
        for (index, part) in partition.parts().enumerate() {
            let is_pool = index == 0 && partition.pooled() > 0;
            // What is rare in a sample gets no leaf, and is grouped later with all its like. Rare
            // forms can never share a head.
            if !is_pool || id != ROOT && pricer.scale == 1 {
                let value = (!is_pool).then(|| sites[part[0] as usize].feature(feature));
                let id = tree.grow(id, feature, value)?;
                open.try_push(OpenNode { id, members: memory::copied(part)?, spent })?;
            }
        }
    }
    Ok((tree, groups))
}

/// A split has to gain one part in this many of the node's cost, or the gain may be sampling noise.
/// The fine features make many small parts, which flatter themselves most. A value cache does most
/// of what a split by [`Feature::Frequent`] would.
fn margin(feature: Feature) -> Cost {
    match feature {
        Feature::Frequent => 8,
        Feature::Prefix | Feature::Precision | Feature::Place => 32,
        _ => 128,
    }
}

/// The feature to split `members` by, if one that is not yet `spent` costs less than the `whole`.
fn best_feature(
    pricer: &mut GroupPricer,
    partition: &mut Partition,
    members: &[u32],
    spent: u16,
    whole: Cost,
) -> Result<Option<Feature>, OutOfMemory> {
    let sites = pricer.sites;
    let sample = memory::collect(pricer.sample(members).copied())?;
    let mut gains = [0; Feature::ALL.len()];
    for feature in Feature::ALL.into_iter().filter(|&feature| spent >> feature as u8 & 1 == 0) {
        let value = |member: u32| sites[member as usize].feature(feature);
        if sample.iter().all(|&member| value(member) == value(sample[0])) {
            continue;
        }
        partition.sort(&sample, value)?;
        // A feature that leaves most of the sample in the pool is too fine for the sample to judge.
        if partition.parts().nth(1).is_none() || 2 * partition.pooled() > sample.len() {
            continue;
        }
        let mut cost = 0;
        for part in partition.parts() {
            let len = (part.len() as u64 * members.len() as u64 / sample.len() as u64) as usize;
            let mut costs = pricer.costs(part, len);
            if feature.is_hidden() {
                // The skeleton has to say at each token which part it belongs to.
                let flag =
                    Cost::from(log2(sample.len() as u64) - log2(part.len() as u64)) + bits(1);
                costs.with_head =
                    costs.with_head.saturating_add(flag * (len * pricer.scale) as Cost);
            }
            // A short sample of a series misses its rare large residuals, and every estimate is the
            // best of several models. So a part that is extrapolated is charged for the doubt.
            if len * pricer.scale > part.len() {
                costs.with_head = costs.with_head.saturating_add(DOUBT);
            }
            cost += costs.least();
        }
        gains[feature as usize] = whole.saturating_sub(cost + whole / margin(feature));
    }
    let best = gains.iter().copied().max().unwrap_or(0);
    let is_good =
        |&feature: &Feature| best > 0 && gains[feature as usize] * 100 >= best * COARSE_PERCENT;
    Ok(Feature::ALL.into_iter().find(is_good))
}

/// A counting sort of tokens by the value of one feature. It keeps their order within each part.
struct Partition {
    /// For each value of a feature, the number of its part while `sort` counts, and otherwise 0.
    part_of_value: Vec<u16>,
    /// For each token, the number of its part before the small parts are pooled.
    part_of_member: Vec<u16>,
    /// Where each part ends in `sorted`. Part 0 is the pool of the parts that are too small.
    ends: Vec<u32>,
    sorted: Vec<u32>,
}

impl Partition {
    fn new() -> Result<Partition, OutOfMemory> {
        Ok(Partition {
            part_of_value: memory::filled(0, 1 << Feature::BITS)?,
            part_of_member: Vec::new(),
            ends: Vec::new(),
            sorted: Vec::new(),
        })
    }

    fn sort(&mut self, members: &[u32], value: impl Fn(u32) -> u16) -> Result<(), OutOfMemory> {
        // Count the tokens of each part into `ends`.
        let mut values = Vec::new();
        self.ends.clear();
        self.ends.try_push(0)?;
        self.part_of_member.clear();
        self.part_of_member.try_reserve(members.len())?;
        for &member in members {
            let value = usize::from(value(member));
            if self.part_of_value[value] == 0 {
                self.part_of_value[value] = self.ends.len() as u16;
                self.ends.try_push(0)?;
                values.try_push(value)?;
            }
            self.ends[usize::from(self.part_of_value[value])] += 1;
            self.part_of_member.push(self.part_of_value[value]);
        }
        values.iter().for_each(|&value| self.part_of_value[value] = 0);

        // Pool the small parts, and renumber the others.
        let mut new_numbers = values;
        let mut count = 1;
        for (part, number) in (1..).zip(&mut new_numbers) {
            let len = std::mem::take(&mut self.ends[part]);
            *number = if len as usize >= MIN_PART { count } else { 0 };
            self.ends[*number] += len;
            count += usize::from(*number > 0);
        }
        self.ends.truncate(count);

        // Turn the counts into starts. Placing the tokens moves each start to the part's end.
        self.ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.sorted.try_resize(members.len(), 0)?;
        for (&member, &part) in members.iter().zip(&self.part_of_member) {
            let end = &mut self.ends[new_numbers[usize::from(part) - 1]];
            self.sorted[*end as usize] = member;
            *end += 1;
        }
        Ok(())
    }

    /// How many tokens are in the pool.
    fn pooled(&self) -> usize {
        self.ends[0] as usize
    }

    /// The parts that are not empty, the pool first.
    fn parts(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        let parts =
            starts.zip(&self.ends).map(|(&start, &end)| &self.sorted[start as usize..end as usize]);
        parts.filter(|part| !part.is_empty())
    }
}
