//! A token's place in a record of any number of lines.
//!
//! A *landmark* is a gap that recurs once in each record. A token's place is made of the last
//! landmark, the token's own gap, and how often that gap has come since the landmark.

use super::site::{Feature, Site, shorten};
use crate::memory::{self, OutOfMemory};

/// A gap that recurs fewer times than this says nothing about the length of a record.
const MIN_PERIODS: u32 = 5;
/// Records with fewer tokens than this are served by the other features.
const MIN_PERIOD: u32 = 8;

/// How one gap recurs. A *period* is the number of tokens from one of its uses to the next.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    /// One more than the index of the gap's last use.
    last: u32,
    /// How many periods lay wholly within a window of the sample.
    periods: u32,
    /// The last two periods. One would not do, because an odd record spoils a period.
    recent: [u32; 2],
    /// How many periods were about as long as a recent one.
    regular: u32,
    /// The tokens that those regular periods span.
    span: u32,
}

impl Rhythm {
    /// log2 of the mean period, if the gap recurs steadily.
    fn order(&self) -> Option<u32> {
        let is_steady = self.periods >= MIN_PERIODS && 5 * self.regular >= 4 * (self.periods - 1);
        let period = is_steady.then(|| self.span / self.regular)?;
        (period >= MIN_PERIOD).then(|| period.ilog2())
    }
}

/// The last use of one gap.
#[derive(Clone, Copy, Default)]
struct LastUse {
    record: u32,
    /// How often the gap had come before in that record.
    count: u32,
}

/// Gives tokens their places, from left to right. Its tables are indexed by the low bits of a gap's
/// hash.
pub struct Landmarks {
    is_landmark: Vec<bool>,
    last_uses: Vec<LastUse>,
    /// The hash of the last landmark.
    landmark: u16,
    /// How many landmarks have been passed.
    record: u32,
}

impl Landmarks {
    /// The landmarks of a sample whose windows begin at the sites `window_starts`, or `None` if the
    /// sample shows no records.
    pub fn find(
        sites: &[Site],
        mut window_starts: &[usize],
    ) -> Result<Option<Landmarks>, OutOfMemory> {
        let mask = (2 * sites.len()).next_power_of_two().min(1 << 16) - 1;
        let mut rhythms = memory::filled(Rhythm::default(), mask + 1)?;
        let mut window_start = 0;
        for (index, site) in sites.iter().enumerate() {
            while let [next, later @ ..] = window_starts
                && *next <= index
            {
                window_start = *next as u32;
                window_starts = later;
            }
            let rhythm = &mut rhythms[usize::from(site.gap) & mask];
            let now = index as u32 + 1;
            let last = std::mem::replace(&mut rhythm.last, now);
            if last > window_start {
                let period = now - last;
                if rhythm.recent.iter().any(|other| period.abs_diff(*other) <= period / 8) {
                    rhythm.regular += 1;
                    rhythm.span += period;
                }
                rhythm.periods += 1;
                rhythm.recent = [period, rhythm.recent[0]];
            }
        }

        // A record is the longest period that many gaps keep over much of the text.
        let mut support = [0u64; 32];
        for rhythm in &rhythms {
            if let Some(order) = rhythm.order() {
                support[order as usize] += u64::from(rhythm.span);
            }
        }
        let enough = support.iter().max().map_or(0, |most| most / 4).max(sites.len() as u64 / 4);
        let Some(order) = support.iter().rposition(|&span| span > enough) else { return Ok(None) };

        let is_landmark =
            memory::collect(rhythms.iter().map(|rhythm| rhythm.order() >= Some(order as u32)))?;
        let last_uses = memory::filled(LastUse::default(), mask + 1)?;
        Ok(Some(Landmarks { is_landmark, last_uses, landmark: 0, record: 0 }))
    }

    /// Sets the [`Feature::Place`] of the next token.
    #[inline]
    pub fn place(&mut self, site: &mut Site) {
        let index = usize::from(site.gap) & (self.last_uses.len() - 1);
        if self.is_landmark[index] {
            self.landmark = site.gap;
            self.record += 1;
        }
        let last = &mut self.last_uses[index];
        last.count = if last.record == self.record { last.count + 1 } else { 0 };
        last.record = self.record;
        let place =
            u64::from(last.count) << 32 | u64::from(self.landmark) << 16 | u64::from(site.gap);
        site.features[Feature::Place as usize] = shorten(place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_found_in_windows_that_hold_little_more_than_two() {
        let mut sites = Vec::new();
        let mut window_starts = Vec::new();
        for window in 0..24 {
            window_starts.push(sites.len());
            let gaps = (0..220).map(|index| (window * window * 37 + index) % 100);
            sites.extend(gaps.map(|gap| Site { gap, ..Site::default() }));
        }
        assert!(Landmarks::find(&sites, &window_starts).unwrap().is_some());
        assert!(Landmarks::find(&sites, &[]).unwrap().is_none());
    }
}
