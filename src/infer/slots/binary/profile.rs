//! Telling where one array ends and an unlike one begins, though both suit the same stride.
//!
//! A mesh has its coordinates and then its indices. The profile of a stretch is how far each byte
//! of a record moves from one record to the next, in ascending order, so that it does not matter
//! where the records begin.

use crate::infer::slots::stride::distance;
use crate::memory::{self, OutOfMemory};

/// The records that make a profile. Fewer are noisier.
const RECORDS: usize = 64;
/// Profiles differ if their bytes' mean distances do by this much on average, of 16 at most.
const UNLIKE: usize = 3;
/// So many stretches in a row have to differ, each this far after the last.
const LOOKS: usize = 3;
const LOOK_GAP: usize = 4096;

#[derive(Default)]
pub struct Profile(Vec<u16>);

impl Profile {
    /// `None` if `text` is too short.
    fn of(text: &[u8], stride: usize) -> Result<Option<Profile>, OutOfMemory> {
        let Some(later) = text.get(stride..(RECORDS + 1) * stride) else { return Ok(None) };
        let mut sums = memory::filled(0, stride)?;
        for (record, next) in text.chunks(stride).zip(later.chunks(stride)) {
            for (sum, (one, other)) in sums.iter_mut().zip(record.iter().zip(next)) {
                *sum += distance(other.wrapping_sub(*one));
            }
        }
        sums.sort_unstable();
        Ok(Some(Profile(sums)))
    }

    /// Whether the records at the start of `text` are like those seen last, which they then become.
    pub fn continues(&mut self, text: &[u8], stride: usize) -> Result<bool, OutOfMemory> {
        for look in 0..LOOKS {
            let ahead = text.get(look * LOOK_GAP..).unwrap_or_default();
            let Some(other) = Profile::of(ahead, stride)? else { return Ok(true) };
            let apart =
                self.0.iter().zip(&other.0).map(|(one, other)| usize::from(one.abs_diff(*other)));
            if apart.sum::<usize>() < UNLIKE * RECORDS * stride {
                *self = other;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
