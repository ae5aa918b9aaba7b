//! A token's place in a record of any number of lines.
//!
//! A landmark is a gap that recurs once in each record. A token's place is the last landmark, its
//! own gap, and how often that gap came since.

use super::context::{Key, Site, short};
use crate::memory::{self, OutOfMemory};

/// A gap that recurs fewer times than this says nothing about the length of a record.
const MIN_PERIODS: u32 = 5;
/// Records with fewer tokens than this are served by the other keys.
const MIN_PERIOD: u32 = 8;

/// How one gap recurs, in tokens.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    /// One more than the index of its last use.
    last: u32,
    /// How many periods lay within a window of the sample, and the last two, since an odd record spoils one.
    periods: u32,
    recent: [u32; 2],
    /// The periods that were about as long as one of those, and the tokens that they span.
    regular: u32,
    span: u32,
}

impl Rhythm {
    /// The bit length of the mean period, if there is one.
    fn order(&self) -> Option<u32> {
        let steady = self.periods >= MIN_PERIODS && 5 * self.regular >= 4 * (self.periods - 1);
        steady
            .then(|| self.span / self.regular)
            .filter(|&period| period >= MIN_PERIOD)
            .map(u32::ilog2)
    }
}

pub struct Landmarks {
    /// By the low bits of a gap's hash.
    is_landmark: Vec<bool>,
    /// For each gap, the record in which it came last, and how often it came there before.
    uses: Vec<(u32, u32)>,
    landmark: u16,
    record: u32,
}

impl Landmarks {
    /// `None` if `sites` show no records. Their windows begin at the sorted indices `seams`.
    pub fn find(sites: &[Site], mut seams: &[usize]) -> Result<Option<Landmarks>, OutOfMemory> {
        let mask = (2 * sites.len()).next_power_of_two().min(1 << 16) - 1;
        let mut rhythms = memory::filled(Rhythm::default(), mask + 1)?;
        let mut seam = 0;
        for (index, site) in sites.iter().enumerate() {
            while let [next, later @ ..] = seams
                && *next <= index
            {
                (seam, seams) = (*next as u32, later);
            }
            let (rhythm, now) = (&mut rhythms[usize::from(site.gap) & mask], index as u32 + 1);
            let last = std::mem::replace(&mut rhythm.last, now);
            if last > seam {
                let period = now - last;
                if rhythm.recent.iter().any(|other| period.abs_diff(*other) <= period / 8) {
                    rhythm.regular += 1;
                    rhythm.span += period;
                }
                (rhythm.periods, rhythm.recent) = (rhythm.periods + 1, [period, rhythm.recent[0]]);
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
        let Some(record) = support.iter().rposition(|&span| span > enough) else { return Ok(None) };

        let is_landmark =
            memory::collect(rhythms.iter().map(|rhythm| rhythm.order() >= Some(record as u32)))?;
        Ok(Some(Landmarks {
            is_landmark,
            uses: memory::filled((0, 0), mask + 1)?,
            landmark: 0,
            record: 0,
        }))
    }

    /// Sets [`Key::Place`] of the next token.
    #[inline]
    pub fn place(&mut self, site: &mut Site) {
        let slot = usize::from(site.gap) & (self.uses.len() - 1);
        if self.is_landmark[slot] {
            (self.landmark, self.record) = (site.gap, self.record + 1);
        }
        let (record, count) = &mut self.uses[slot];
        *count = if *record == self.record { *count + 1 } else { 0 };
        *record = self.record;
        let place = u64::from(*count) << 32 | u64::from(self.landmark) << 16 | u64::from(site.gap);
        site.keys[Key::Place as usize] = short(place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_found_in_windows_that_hold_little_more_than_two() {
        let (mut sites, mut seams) = (Vec::new(), Vec::new());
        for window in 0..24 {
            seams.push(sites.len());
            let gaps = (0..220).map(|index| (window * window * 37 + index) % 100);
            sites.extend(gaps.map(|gap| Site { gap, ..Site::default() }));
        }
        assert!(Landmarks::find(&sites, &seams).unwrap().is_some());
        assert!(Landmarks::find(&sites, &[]).unwrap().is_none());
    }
}
