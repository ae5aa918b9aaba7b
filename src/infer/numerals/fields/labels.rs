//! Finding the group of a field by the hash of its name.

use super::groups::Fields;
use crate::infer::numerals::hash::mix;
use crate::memory::{self, OutOfMemory};

/// The most groups that are followed; an object with many names is a map, not a record.
const MAX_GROUPS: usize = 256;

/// An open hash table of labels, each with its group.
pub struct Labels {
    slots: Vec<Option<(u64, u16)>>,
    len: usize,
}

impl Labels {
    pub fn new() -> Result<Labels, OutOfMemory> {
        Ok(Labels { slots: memory::filled(None, 2 * MAX_GROUPS)?, len: 0 })
    }

    /// The group of `label`, which is opened in `fields` if it is new and there is room.
    #[inline]
    pub fn group(&mut self, label: u64, fields: &mut Fields) -> Result<Option<u16>, OutOfMemory> {
        let mut place = (mix(label, 0) >> 40) as usize % (2 * MAX_GROUPS);
        while self.slots[place].is_some_and(|slot| slot.0 != label) {
            place = (place + 1) % (2 * MAX_GROUPS);
        }
        if self.slots[place].is_none() && self.len < MAX_GROUPS {
            self.slots[place] = fields.open_words()?.map(|group| (label, group));
            self.len += 1;
        }
        Ok(self.slots[place].map(|slot| slot.1))
    }
}
