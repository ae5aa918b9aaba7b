//! A token's place in a record of any number of lines.
//!
//! A landmark is a gap that recurs once in each record. A token's place is the last landmark, its
//! own gap, and how often that gap came since.

use super::context::{Key, Site, short};
use crate::memory::{self, OutOfMemory};

/// A gap that recurs fewer times than this says nothing about the length of a record.
const MIN_RECORDS: u32 = 6;
/// Records with fewer tokens than this are served by the other keys.
const MIN_PERIOD: u32 = 8;

/// How one gap recurs, in tokens.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    count: u32,
    last: u32,
    /// The last two periods, since the seam between two windows of a sample spoils one.
    periods: [u32; 2],
    /// The uses that came about one period after the last, and the tokens that they span.
    regular: u32,
    span: u32,
}

impl Rhythm {
    /// The bit length of the mean period, if there is one.
    fn order(&self) -> Option<u32> {
        let steady = self.count >= MIN_RECORDS && 3 * self.regular >= 2 * (self.count - 2);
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
    /// `None` if `sites` show no records.
    pub fn find(sites: &[Site]) -> Result<Option<Landmarks>, OutOfMemory> {
        let mask = (2 * sites.len()).next_power_of_two().min(1 << 16) - 1;
        let mut rhythms = memory::filled(Rhythm::default(), mask + 1)?;
        for (index, site) in (0..).zip(sites) {
            let rhythm = &mut rhythms[usize::from(site.gap) & mask];
            let period = index - rhythm.last;
            let is_near = |other: &u32| period.abs_diff(*other) <= period / 8;
            if rhythm.count >= 2 && rhythm.periods.iter().any(is_near) {
                rhythm.regular += 1;
                rhythm.span += period;
            }
            (rhythm.count, rhythm.last) = (rhythm.count + 1, index);
            rhythm.periods = [period, rhythm.periods[0]];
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
