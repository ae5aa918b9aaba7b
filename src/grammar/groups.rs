//! An index from small keys to lists, such as from a symbol to the bodies that use it.

use crate::memory::{self, OutOfMemory};

/// Values grouped by key with a counting sort, so each group keeps its order.
pub struct Groups {
    /// The values of key `k` are `values[starts[k]..starts[k + 1]]`.
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Groups {
    /// Groups (key, value) pairs whose keys are below `keys`.
    pub fn new(
        keys: usize,
        pairs: impl Iterator<Item = (usize, u32)> + Clone,
    ) -> Result<Groups, OutOfMemory> {
        // Key `k` is counted at `k + 2`. After the prefix sums, `k + 1` has the start of its group,
        // and serves as its write cursor. When the group is full, that is the start of the next
        // group.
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

    /// The values of one key, in the order in which they were given.
    pub fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
