//! Which tokens share a head.
//!
//! A decision tree is grown from each form. A node is split by a key if its parts, each lifted or
//! left in the grammar, cost less than the whole; all is priced on a sample. Of the keys that gain
//! much the coarsest is taken, since its parts can be split again.

use super::context::{Key, Site};
use super::tree::{NodeId, ROOT, Tree};
use crate::codec::cost::{BIT, log2};
use crate::infer::numerals::effort::Effort;
use crate::infer::numerals::lifting::MAX_HEADS;
use crate::infer::numerals::price::{self, CHANGE, Cost, HEAD, MAX_VALUES, Price, Pricer};
use crate::infer::numerals::sample;
use crate::infer::numerals::tokens::{Fit, Forms};
use crate::memory::{self, Grow, OutOfMemory};

/// A token that does not fit its group also breaks the template.
const MISFIT: Cost = 8 * BIT as Cost;
/// Fewer tokens than this cannot pay for a head, and are pooled.
const MIN_PART: usize = 4;
/// A node that costs less than this for each token has little to gain from a split.
const SETTLED: Cost = BIT as Cost / 32;
/// A coarser key is preferred if it gains this much of what the best does.
const COARSE_PERCENT: Cost = 60;

/// The runs of a sample of tokens. More see more of a series, and break it more often.
const RUNS: usize = 8;
/// One token in this many of a sample chooses the fit under which it is priced.
const FIT_SHARE: usize = 8;

/// What a set of tokens costs either way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Costs {
    pub literal: Cost,
    pub lifted: Cost,
    /// The part of `lifted` that is for what does not fit the head.
    pub misfits: Cost,
}

impl Costs {
    pub fn least(&self) -> Cost {
        self.literal.min(self.lifted)
    }
}

/// Tokens of one form, as ascending indices of sites.
pub struct Group {
    pub members: Vec<u32>,
    pub leaves: Vec<NodeId>,
    pub costs: Costs,
}

/// Prices sets of tokens.
pub struct GroupPricer<'a> {
    pub sites: &'a [Site],
    /// The tokens of the text for each of them.
    pub scale: usize,
    forms: &'a Forms,
    pub effort: &'a Effort,
    pricer: Pricer,
    values: Vec<u64>,
}

impl<'a> GroupPricer<'a> {
    pub fn new(
        sites: &'a [Site],
        scale: usize,
        forms: &'a Forms,
        effort: &'a Effort,
    ) -> Result<GroupPricer<'a>, OutOfMemory> {
        Ok(GroupPricer {
            sites,
            scale,
            forms,
            effort,
            pricer: Pricer::new()?,
            values: memory::with_capacity(effort.tokens)?,
        })
    }

    /// The tokens by which `members` are priced.
    pub fn sample<'b>(
        &self,
        members: &'b [u32],
    ) -> impl Iterator<Item = &'b u32> + Clone + use<'b> {
        sample::runs(members, self.effort.tokens, RUNS)
    }

    /// The fit of `members`, judged by `size` of them.
    pub fn fit(&self, members: &[u32], size: usize) -> Fit {
        let token = |&member: &u32| &self.sites[member as usize].token;
        Fit::new(*self.forms.of(token(&members[0])), sample::runs(members, size, RUNS).map(token))
    }

    /// The costs in the whole text of `all` sites, of which `members` are a sample.
    pub fn costs(&mut self, members: &[u32], all: usize) -> Costs {
        let all = all * self.scale;
        let sites = self.sample(members).map(|&member| &self.sites[member as usize]);
        let (mut count, mut literal, mut changes, mut last) = (0, 0, 0, None);
        for Site { token, literal: cost, .. } in sites.clone() {
            let is_changed = last.replace(token.value).is_some_and(|last| last != token.value);
            (count, literal) = (count + 1, literal + Cost::from(*cost));
            changes += if is_changed { Cost::from(*cost) + CHANGE } else { 0 };
        }
        // While a value lasts it is a part of its template.
        let scale = |cost: Cost| cost * all as Cost / count.max(1);
        let literal = self.effort.weigh(scale(literal.min(changes)));
        if literal <= HEAD {
            return Costs { literal, lifted: Cost::MAX, misfits: 0 };
        }
        let fit = self.fit(members, self.effort.tokens / FIT_SHARE);
        let mut rest = 0;
        self.values.clear();
        for site in sites {
            match fit.read(&site.token) {
                Some(reading) => {
                    self.values.push(reading.value);
                    rest += Cost::from(reading.tail(&site.token));
                }
                None => rest += Cost::from(site.literal) + MISFIT,
            }
        }
        price::factor_out(&mut self.values, true);
        let prices = self.values.chunks(MAX_VALUES).map(|chunk| self.pricer.best(chunk, 0));
        let price = prices.reduce(Price::then).unwrap_or_default();
        Costs {
            literal,
            lifted: HEAD + price.of(all, count as usize) + scale(rest),
            misfits: scale(rest),
        }
    }
}

/// Sorts tokens by a key, keeping their order within each part.
struct Sorter {
    /// One more than the part of each key that has been seen.
    parts: Vec<u16>,
    keys: Vec<u16>,
    /// Where each part ends in `sorted`. The first is the pool of those that are too small.
    ends: Vec<u32>,
    sorted: Vec<u32>,
}

impl Sorter {
    fn new() -> Result<Sorter, OutOfMemory> {
        let parts = memory::filled(0, 1 << Key::BITS)?;
        Ok(Sorter { parts, keys: Vec::new(), ends: Vec::new(), sorted: Vec::new() })
    }

    fn sort(&mut self, members: &[u32], key: impl Fn(u32) -> u16) -> Result<(), OutOfMemory> {
        let mut seen = Vec::new();
        self.ends.clear();
        self.ends.try_push(0)?;
        self.keys.clear();
        self.keys.try_reserve(members.len())?;
        for &member in members {
            let key = usize::from(key(member));
            if self.parts[key] == 0 {
                self.parts[key] = self.ends.len() as u16;
                self.ends.try_push(0)?;
                seen.try_push(key)?;
            }
            self.ends[usize::from(self.parts[key])] += 1;
            self.keys.push(self.parts[key]);
        }
        seen.iter().for_each(|&key| self.parts[key] = 0);

        // From here on `seen` maps a part to its number once the small ones are pooled.
        let mut kept = 1;
        for (part, number) in (1..).zip(&mut seen) {
            let count = std::mem::take(&mut self.ends[part]);
            *number = if count as usize >= MIN_PART { kept } else { 0 };
            self.ends[*number] += count;
            kept += usize::from(*number > 0);
        }
        self.ends.truncate(kept);
        self.ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.sorted.try_resize(members.len(), 0)?;
        for (&member, &part) in members.iter().zip(&self.keys) {
            let end = &mut self.ends[seen[usize::from(part) - 1]];
            self.sorted[*end as usize] = member;
            *end += 1;
        }
        Ok(())
    }

    /// The parts that are not empty.
    fn parts(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        let parts =
            starts.zip(&self.ends).map(|(&start, &end)| &self.sorted[start as usize..end as usize]);
        parts.filter(|part| !part.is_empty())
    }
}

/// The decision tree, and its leaves.
pub fn split(pricer: &mut GroupPricer) -> Result<(Tree, Vec<Group>), OutOfMemory> {
    let sites = pricer.sites;
    let (mut sorter, mut tree, mut groups) = (Sorter::new()?, Tree::new()?, Vec::new());
    let mut nodes = memory::collect([(ROOT, memory::collect(0..sites.len() as u32)?, 0u16)])?;
    while let Some((node, members, used)) = nodes.pop() {
        let mut key = Key::Form;
        if node != ROOT {
            let costs = pricer.costs(&members, members.len());
            let promising = costs.least() > HEAD + SETTLED * (members.len() * pricer.scale) as Cost;
            let best = if promising {
                best_key(pricer, &mut sorter, &members, used, costs.least())?
            } else {
                None
            };
            let Some(best) = best else {
                groups.try_push(Group { members, leaves: memory::copied(&[node])?, costs })?;
                continue;
            };
            key = best;
        }
        let used = used | 1 << key as u8;
        sorter.sort(&members, |member| sites[member as usize].key(key))?;
        if sorter.ends.len() > MAX_HEADS / 2 {
            nodes.try_push((node, members, used))?;
            continue;
        }
        for (index, part) in sorter.parts().enumerate() {
            let is_pool = index == 0 && sorter.ends[0] > 0;
            // What is rare in a sample is judged later, with all its like. Rare forms are no group.
            if !is_pool || node != ROOT && pricer.scale == 1 {
                let value = (!is_pool).then(|| sites[part[0] as usize].key(key));
                nodes.try_push((tree.grow(node, key, value)?, memory::copied(part)?, used))?;
            }
        }
    }
    Ok((tree, groups))
}

/// A split has to gain this part of the whole, or it may be the noise of sampling. The fine keys
/// make many small parts, which flatter themselves most, and a memory does most of what
/// [`Key::Frequent`] would.
fn margin(key: Key) -> Cost {
    match key {
        Key::Frequent => 8,
        Key::Prefix | Key::Precision | Key::Place => 32,
        _ => 128,
    }
}

/// The key to split `members` by, if one that is not yet `used` costs less than the `whole`.
fn best_key(
    pricer: &mut GroupPricer,
    sorter: &mut Sorter,
    members: &[u32],
    used: u16,
    whole: Cost,
) -> Result<Option<Key>, OutOfMemory> {
    let sites = pricer.sites;
    let sample = memory::collect(sample::runs(members, pricer.effort.tokens, RUNS).copied())?;
    let scaled =
        |count: usize| (count as u64 * members.len() as u64 / sample.len() as u64) as usize;
    let mut gains = [0; Key::ALL.len()];
    for key in Key::ALL.into_iter().filter(|&key| used >> key as u8 & 1 == 0) {
        let first = sites[sample[0] as usize].key(key);
        if sample.iter().all(|&member| sites[member as usize].key(key) == first) {
            continue;
        }
        sorter.sort(&sample, |member| sites[member as usize].key(key))?;
        // A key that leaves most of the sample in the pool is too fine to be judged by it.
        if sorter.parts().nth(1).is_none() || 2 * sorter.ends[0] as usize > sample.len() {
            continue;
        }
        let mut cost = 0;
        for part in sorter.parts() {
            let mut costs = pricer.costs(part, scaled(part.len()));
            if key.is_hidden() {
                // The skeleton has to say which tokens are lifted.
                let flag = log2(sample.len() as u64) - log2(part.len() as u64) + BIT;
                costs.lifted = costs
                    .lifted
                    .saturating_add(Cost::from(flag) * (scaled(part.len()) * pricer.scale) as Cost);
            }
            cost += costs.least();
        }
        gains[key as usize] = whole.saturating_sub(cost + whole / margin(key));
    }
    let best = gains.iter().copied().max().unwrap_or(0);
    Ok(Key::ALL
        .into_iter()
        .find(|&key| best > 0 && gains[key as usize] * 100 >= best * COARSE_PERCENT))
}
