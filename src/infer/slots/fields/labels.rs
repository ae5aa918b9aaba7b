//! Finding the group of a field by its label, which is a hash of the field's name.

use super::groups::{Fields, GroupId};
use crate::infer::slots::hash::mix;
use crate::memory::{self, OutOfMemory};

/// The most labels that get groups. An object with more names is a map, not a record.
const MAX_LABELS: usize = 256;

#[derive(Clone, Copy)]
struct Entry {
    label: u64,
    group: GroupId,
}

/// An open hash table from labels to groups, at most half full.
pub struct Labels {
    entries: Vec<Option<Entry>>,
    len: usize,
}

impl Labels {
    pub fn new() -> Result<Labels, OutOfMemory> {
        Ok(Labels { entries: memory::filled(None, 2 * MAX_LABELS)?, len: 0 })
    }

    /// The group of `label`. A new label opens a group in `fields`, unless there are too many.
    #[inline]
    pub fn group(
        &mut self,
        label: u64,
        fields: &mut Fields,
    ) -> Result<Option<GroupId>, OutOfMemory> {
        let mut place = (mix(label, 0) >> 40) as usize % (2 * MAX_LABELS);
        while self.entries[place].is_some_and(|entry| entry.label != label) {
            place = (place + 1) % (2 * MAX_LABELS);
        }
        if self.entries[place].is_none() && self.len < MAX_LABELS {
            self.entries[place] = fields.open_words()?.map(|group| Entry { label, group });
            self.len += 1;
        }
        Ok(self.entries[place].map(|entry| entry.group))
    }
}
