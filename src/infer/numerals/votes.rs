//! Finding, in one pass, the heads that most often held a value before another.

use crate::memory::{self, OutOfMemory};

/// The slots that remember which group last held a value.
const SLOTS: usize = 1 << 12;

/// The two most frequent of a stream of numbers, by the method of Misra and Gries.
#[derive(Clone, Copy, Default)]
pub struct HeavyHitters([(u32, u32); 2]);

impl HeavyHitters {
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
