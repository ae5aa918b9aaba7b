//! Numerals for the digits in free text, and in the cells that no column's head has taken.
//!
//! The task is to decide which numbers share a head. Each token gets a [`site`], which describes
//! its surroundings by several features, and a [`text_cost`], which is its cost if it stays in the
//! grammar. On a sample, [`split`] grows a decision [`tree`] over the features for as long as that
//! lowers the [`group`] costs, and [`merge`] joins some of the leaves. The result is a [`plan`],
//! which is applied in one pass. The few tokens that the plan has no leaf for are then grouped
//! among themselves in the same way.

mod group;
mod landmarks;
mod merge;
mod plan;
mod site;
mod split;
mod text_cost;
mod tree;

use std::ops::Range;

use self::plan::{Placement, Plan, Sampling};
use self::site::{Feature, Site, SiteReader};
use super::proposal::{Proposal, Use, interleave};
use super::sample::{self, total_len};
use super::settings::Settings;
use super::tables::Section;
use super::tokens::{Forms, Scanner};
use crate::memory::{self, Grow, OutOfMemory};

/// More unplaced tokens than this are grouped in several batches, which bounds the memory.
const MAX_SITES: usize = 1 << 20;
/// The width of a sample's window, in which records of many lines must show their period.
const WINDOW: usize = 16 << 10;
/// The number of windows. More see more phases of a log, and cut more series.
const MIN_WINDOWS: usize = 8;
const MAX_WINDOWS: usize = 64;
/// A sample of a table has at least this many rows, so that its columns can be told apart.
const MIN_ROWS: usize = 48;

/// A stretch of the text, within one section.
struct Stretch {
    range: Range<usize>,
    /// The index of the section.
    section: u16,
}

/// Finds the tokens of a text that no other head has taken.
struct SiteFinder<'a> {
    text: &'a [u8],
    /// The uses of other heads.
    taken: &'a [Use],
    settings: &'a Settings,
    forms: Forms,
    reader: SiteReader,
}

impl SiteFinder<'_> {
    /// Shows `visit` the site of each token in `stretch`.
    #[inline(always)]
    fn walk(
        &mut self,
        Stretch { range, section }: &Stretch,
        mut visit: impl FnMut(&mut Site, &Forms) -> Result<(), OutOfMemory>,
    ) -> Result<(), OutOfMemory> {
        let first = self.taken.partition_point(|one| one.end() <= range.start);
        let within = self.taken[first..].iter().take_while(|one| (one.start as usize) < range.end);
        let obstacles = within.map(|one| one.start as usize..one.end());
        let mut done = range.start;
        self.reader.enter(self.text, range.start, *section);
        for obstacle in obstacles.chain(std::iter::once(range.end..range.end)) {
            if done < obstacle.start {
                let text = &self.text[..obstacle.start];
                let mut scanner = Scanner::new(text, done, self.settings.whole_clocks);
                while let Some(token) = scanner.next(&mut self.forms)? {
                    visit(&mut self.reader.site(text, done, token), &self.forms)?;
                    done = token.whole().end;
                }
                self.reader.skip(&text[done..]);
            }
            done = obstacle.end;
        }
        Ok(())
    }

    /// The sites in about one part in `scale` of each section, and the index at which each window's
    /// sites begin.
    fn sample(
        &mut self,
        sections: &[Section],
        scale: usize,
    ) -> Result<(Vec<Site>, Vec<usize>), OutOfMemory> {
        let windows = in_text_order(sections, |section| {
            let size = (total_len(&section.stretches) / scale)
                .max(WINDOW / 4)
                .max(MIN_ROWS * section.row_len);
            let count = (size / WINDOW.max(4 * section.row_len)).clamp(MIN_WINDOWS, MAX_WINDOWS);
            sample::windows(self.text, &section.stretches, size, count)
        })?;
        let mut sites = Vec::new();
        let mut window_starts = memory::with_capacity(windows.len())?;
        for window in &windows {
            window_starts.push(sites.len());
            // The first token's gap is cut, and would look like the start of a record.
            let mut is_first = true;
            self.walk(window, |site, _| {
                if std::mem::take(&mut is_first) { Ok(()) } else { sites.try_push(*site) }
            })?;
        }
        Ok((sites, window_starts))
    }
}

/// Proposes numerals for the digits of `sections` that are not `taken`, and returns their uses.
pub fn propose(
    text: &[u8],
    sections: &[Section],
    taken: &[Use],
    settings: &Settings,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut finder =
        SiteFinder { text, taken, settings, forms: Forms::new()?, reader: SiteReader::new()? };
    let total: usize = sections.iter().map(|section| total_len(&section.stretches)).sum();
    let effort = settings.effort;
    let scale =
        (total / effort.least_sample).clamp(1, effort.share).max(total / effort.most_sample);
    let mut stretches =
        in_text_order(sections, |section| memory::collect(section.stretches.iter().cloned()))?;

    let mut plan = None;
    if scale > 1 && !is_one_run(text) {
        let (mut sites, window_starts) = finder.sample(sections, scale)?;
        let sampling = Sampling { scale, window_starts: &window_starts };
        plan = Plan::learn(text, &mut sites, sampling, &finder.forms, settings, proposals)?;
        let Some(plan) = &plan else { return Ok(Vec::new()) };
        // A table is not read again if its sample had nothing more to extract.
        let mut is_promising = memory::collect(sections.iter().map(|one| one.dialect.is_none()))?;
        for site in &sites {
            is_promising[usize::from(site.feature(Feature::Section))] |=
                matches!(plan.place(site), Placement::Head(_));
        }
        stretches.retain(|stretch| is_promising[usize::from(stretch.section)]);
    }

    let mut uses = Vec::new();
    let mut unplaced = Vec::new();
    let mut late_uses = Vec::new();
    for stretch in &stretches {
        finder.walk(stretch, |site, forms| {
            match plan.as_mut().map_or(Placement::Unknown, |plan| plan.place_next(text, site)) {
                Placement::Head(head) => head.read(text, &site.token, &mut uses),
                Placement::Text => Ok(()),
                Placement::Unknown => {
                    if unplaced.len() == MAX_SITES {
                        group_all(text, &mut unplaced, forms, settings, proposals, &mut late_uses)?;
                    }
                    unplaced.try_push(*site)
                }
            }
        })?;
    }
    group_all(text, &mut unplaced, &finder.forms, settings, proposals, &mut late_uses)?;
    interleave(&mut uses, late_uses)?;
    Ok(uses)
}

/// Learns a plan from all `sites` and applies it to them: proposes heads, adds their `uses`, and
/// empties `sites`.
#[inline(never)]
fn group_all(
    text: &[u8],
    sites: &mut Vec<Site>,
    forms: &Forms,
    settings: &Settings,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<(), OutOfMemory> {
    let sampling = Sampling { scale: 1, window_starts: &[] };
    if let Some(plan) = Plan::learn(text, sites, sampling, forms, settings, proposals)? {
        for site in &*sites {
            if let Placement::Head(head) = plan.place(site) {
                head.read(text, &site.token, uses)?;
            }
        }
    }
    sites.clear();
    Ok(())
}

/// The ranges that `choose` gives for each section, sorted.
fn in_text_order(
    sections: &[Section],
    mut choose: impl FnMut(&Section) -> Result<Vec<Range<usize>>, OutOfMemory>,
) -> Result<Vec<Stretch>, OutOfMemory> {
    let mut all = Vec::new();
    for (section, one) in (0..).zip(sections) {
        choose(one)?.into_iter().try_for_each(|range| all.try_push(Stretch { range, section }))?;
    }
    all.sort_unstable_by_key(|stretch| stretch.range.start);
    Ok(all)
}

/// Whether the middle of `text` is digits with nothing between them. A sample's window could not
/// tell where such numbers begin.
fn is_one_run(text: &[u8]) -> bool {
    text[text.len() / 2..].iter().take(WINDOW).all(u8::is_ascii_digit)
}
