//! The items at one offset: the cheapest for each slot and call.

use super::calls::Item;
use crate::memory::{self, Grow, OutOfMemory};

/// Up to this many items, a search through them all beats hashing.
const FEW: usize = 8;

/// A set of items with at most one for each slot and call.
#[derive(Default)]
pub struct Agenda {
    pub items: Vec<Item>,
    /// Open addressing: one more than an index into `items`, or 0. Unused while they are few.
    buckets: Vec<u32>,
}

impl Agenda {
    pub fn clear(&mut self) {
        self.items.clear();
        self.buckets.clear();
    }

    /// Keeps `item` unless one as cheap is there. Returns its index if it was kept.
    #[inline]
    pub fn offer(&mut self, item: Item) -> Result<Option<usize>, OutOfMemory> {
        let rival = if self.items.len() < FEW {
            self.items.iter().position(|rival| alike(rival, &item))
        } else {
            self.find_or_claim(&item)?
        };
        match rival {
            Some(at) if self.items[at].cost <= item.cost => Ok(None),
            Some(at) => {
                self.items[at] = item;
                Ok(Some(at))
            }
            None => self.items.try_push(item).map(|()| Some(self.items.len() - 1)),
        }
    }

    /// The index of the item like `item`. If there is none, the next index is filed under its key.
    #[inline]
    fn find_or_claim(&mut self, item: &Item) -> Result<Option<usize>, OutOfMemory> {
        if self.buckets.len() < 2 * self.items.len() {
            self.grow()?;
        }
        let bucket = self.bucket(item);
        let found = (self.buckets[bucket] as usize).checked_sub(1);
        if found.is_none() {
            self.buckets[bucket] = self.items.len() as u32 + 1;
        }
        Ok(found)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), OutOfMemory> {
        self.buckets = memory::filled(0, 4 * self.items.len().next_power_of_two())?;
        for at in 0..self.items.len() {
            let bucket = self.bucket(&self.items[at]);
            self.buckets[bucket] = at as u32 + 1;
        }
        Ok(())
    }

    /// The bucket that holds an item like `item`, or else the free one in which it belongs.
    #[inline]
    fn bucket(&self, item: &Item) -> usize {
        let key = u64::from(item.slot) << 32 | u64::from(item.call);
        let mask = self.buckets.len() - 1;
        let mut bucket = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> mask.leading_zeros()) as usize;
        while let Some(at) = (self.buckets[bucket] as usize).checked_sub(1)
            && !alike(&self.items[at], item)
        {
            bucket = (bucket + 1) & mask;
        }
        bucket
    }
}

/// Whether two items continue in the same way, so that only the cheaper is needed.
#[inline]
fn alike(a: &Item, b: &Item) -> bool {
    (a.slot, a.call) == (b.slot, b.call)
}
