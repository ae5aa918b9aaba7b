//! An index from small keys to lists, such as from a symbol to the bodies that use it.

use crate::memory::{self, OutOfMemory};

/// Values grouped by key with a counting sort, so each group keeps its order.
pub struct Groups {
    /// The group of a key ends where that of the next begins.
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Groups {
    /// Groups (key, value) pairs whose keys are below `keys`.
    pub fn new(
        keys: usize,
        pairs: impl Iterator<Item = (usize, u32)> + Clone,
    ) -> Result<Groups, OutOfMemory> {
        // Counted two places up and filled one place up, the starts end in their own places.
        let mut starts = memory::filled(0u32, keys + 2)?;
        for (key, _) in pairs.clone() {
            starts[key + 2] += 1;
        }
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut values = memory::filled(0, starts[keys + 1] as usize)?;
        for (key, value) in pairs {
            values[starts[key + 1] as usize] = value;
            starts[key + 1] += 1;
        }
        Ok(Groups { starts, values })
    }

    pub fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
