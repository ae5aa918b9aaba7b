//! Numerals for the digits in free text, and in the cells that no column's head has taken.
//!
//! [`context`] and [`places`] give each token its keys, and [`literal`] its cost in the grammar.
//! On a sample, [`groups`] grows a [`tree`] over the keys, and [`merge`] joins some of its leaves.
//! That is the [`plan`], which is applied in one pass. The tokens that it has no place for are few,
//! and are then grouped in the same way among themselves.

mod context;
mod groups;
mod literal;
mod merge;
mod places;
mod plan;
mod tree;

use std::ops::Range;

use self::context::{Key, Reader, Site};
use self::plan::{Plan, Verdict};
use super::effort::Effort;
use super::lifting::{Proposal, Use, interleave};
use super::regions::Region;
use super::sample::{self, total_len};
use super::tokens::{Forms, Scanner};
use crate::memory::{self, Grow, OutOfMemory};

/// More tokens than this are grouped in several parts, which bounds the memory.
const MAX_SITES: usize = 1 << 20;
/// The width of a window in which records of many lines show their period.
const WINDOW: usize = 16 << 10;
/// The windows of a sample. More see more phases of a log, and cut more series.
const MAX_WINDOWS: usize = 64;
const MIN_WINDOWS: usize = 8;
/// A sample of a table has at least this many rows, so that its columns can be told apart.
const MIN_ROWS: usize = 48;

/// A stretch of the text, with the number of its region.
type Stretch = (Range<usize>, u16);

/// Finds the tokens of a text.
struct Walker<'a> {
    text: &'a [u8],
    /// What other heads have taken.
    taken: &'a [Use],
    effort: &'a Effort,
    forms: Forms,
    reader: Reader,
}

impl Walker<'_> {
    /// Shows `visit` each token of `stretch`.
    #[inline(always)]
    fn walk(
        &mut self,
        (stretch, region): &Stretch,
        mut visit: impl FnMut(&mut Site, &Forms) -> Result<(), OutOfMemory>,
    ) -> Result<(), OutOfMemory> {
        let first = self.taken.partition_point(|one| one.end() <= stretch.start);
        let within =
            self.taken[first..].iter().take_while(|one| (one.start as usize) < stretch.end);
        let mut done = stretch.start;
        self.reader.enter(self.text, stretch.start, *region);
        for (end, next) in
            within.map(|one| (one.start as usize, one.end())).chain([(stretch.end, 0)])
        {
            if done < end {
                let text = &self.text[..end];
                let mut scanner = Scanner::new(text, done, self.effort.whole_clocks);
                while let Some(token) = scanner.next(&mut self.forms)? {
                    visit(&mut self.reader.site(text, done, token), &self.forms)?;
                    done = token.whole().end;
                }
                self.reader.skip(&text[done..]);
            }
            done = next;
        }
        Ok(())
    }
}

/// The stretches that `choose` gives for each region, in the order of the text.
fn stretches(
    regions: &[Region],
    mut choose: impl FnMut(&Region) -> Result<Vec<Range<usize>>, OutOfMemory>,
) -> Result<Vec<Stretch>, OutOfMemory> {
    let mut all = Vec::new();
    for (number, region) in (0..).zip(regions) {
        choose(region)?.into_iter().try_for_each(|stretch| all.try_push((stretch, number)))?;
    }
    all.sort_unstable_by_key(|(stretch, _)| stretch.start);
    Ok(all)
}

/// Whether the middle of `text` is digits with nothing between them. A window could not tell where
/// its numbers begin.
fn is_one_run(text: &[u8]) -> bool {
    text[text.len() / 2..].iter().take(WINDOW).all(u8::is_ascii_digit)
}

/// Proposes numerals for the digits of `regions` that are not `taken`, and gives their uses.
pub fn propose(
    text: &[u8],
    regions: &[Region],
    taken: &[Use],
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut walker = Walker { text, taken, effort, forms: Forms::new()?, reader: Reader::new()? };
    let total: usize = regions.iter().map(|region| total_len(&region.stretches)).sum();
    let scale =
        (total / effort.least_sample).clamp(1, effort.share).max(total / effort.most_sample);
    let mut all = stretches(regions, |region| memory::collect(region.stretches.iter().cloned()))?;
    let (mut sites, mut plan) = (Vec::new(), None);
    if scale > 1 && !is_one_run(text) {
        let windows = stretches(regions, |region| {
            let size = (total_len(&region.stretches) / scale)
                .max(WINDOW / 4)
                .max(MIN_ROWS * region.row_len);
            let count = (size / WINDOW.max(4 * region.row_len)).clamp(MIN_WINDOWS, MAX_WINDOWS);
            sample::windows(text, &region.stretches, size, count)
        })?;
        let mut seams = memory::with_capacity(windows.len())?;
        for window in &windows {
            seams.push(sites.len());
            // The first token's gap is cut, and would look like the start of a record.
            let mut is_first = true;
            walker.walk(window, |site, _| {
                if std::mem::take(&mut is_first) { Ok(()) } else { sites.try_push(*site) }
            })?;
        }
        plan = Plan::learn(text, &mut sites, (scale, &seams), &walker.forms, effort, proposals)?;
        // A table whose sample had nothing more to lift is not read again.
        let mut is_promising =
            memory::collect(regions.iter().map(|region| region.dialect.is_none()))?;
        for site in &sites {
            let verdict = plan.as_ref().map(|plan| plan.judge(site));
            is_promising[usize::from(site.key(Key::Region))] |=
                matches!(verdict, Some(Verdict::Lifted(_)));
        }
        all.retain(|&(_, region)| plan.is_some() && is_promising[usize::from(region)]);
        sites.clear();
    }

    let (mut uses, mut others) = (Vec::new(), Vec::new());
    for stretch in &all {
        walker.walk(stretch, |site, forms| {
            match plan.as_mut().map_or(Verdict::Unknown, |plan| plan.follow(text, site)) {
                Verdict::Lifted(head) => head.read(text, &site.token, &mut uses),
                Verdict::Literal => Ok(()),
                Verdict::Unknown => {
                    if sites.len() == MAX_SITES {
                        group(text, &mut sites, forms, effort, proposals, &mut others)?;
                    }
                    sites.try_push(*site)
                }
            }
        })?;
    }
    group(text, &mut sites, &walker.forms, effort, proposals, &mut others)?;
    interleave(&mut uses, others)?;
    Ok(uses)
}

/// Takes all `sites`, proposes heads for them, and adds their uses.
#[inline(never)]
fn group(
    text: &[u8],
    sites: &mut Vec<Site>,
    forms: &Forms,
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<(), OutOfMemory> {
    if let Some(plan) = Plan::learn(text, sites, (1, &[]), forms, effort, proposals)? {
        for site in &*sites {
            if let Verdict::Lifted(head) = plan.judge(site) {
                head.read(text, &site.token, uses)?;
            }
        }
    }
    sites.clear();
    Ok(())
}
