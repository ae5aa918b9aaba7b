//! Chooses how many threads a command uses.
//!
//! The output never depends on the threads, so the only reason to use fewer than there are cores is
//! memory. Running out of it cannot be repaired afterwards: under a cgroup the kernel kills the
//! process. So the count is lowered in advance, to what fits by a generous estimate.

use std::cell::OnceCell;
use std::thread;

use super::platform;

/// The most threads that are used unless the user asks for more. Each holds several blocks, so on
/// a large machine every core would take tens of gigabytes.
const DEFAULT_CAP: usize = 8;

/// The most threads that the library accepts.
const LIBRARY_CAP: usize = 256;

/// An upper estimate of the memory that some work takes, in bytes.
#[derive(Clone, Copy)]
pub struct MemoryNeed {
    /// The part that does not depend on the number of threads.
    pub fixed: u64,
    /// The part that each thread adds.
    pub per_thread: u64,
}

/// The threads that the user wants, and the memory that there is for them. The system is asked
/// only on first use, since that would be a noticeable part of the time for a small file.
pub struct ThreadPolicy {
    /// The value of `-T` or `PCFG_THREADS`, where 0 means every core.
    requested: Option<usize>,
    cores: OnceCell<usize>,
    available_memory: OnceCell<u64>,
}

impl ThreadPolicy {
    pub fn new(requested: Option<usize>) -> Self {
        Self { requested, cores: OnceCell::new(), available_memory: OnceCell::new() }
    }

    /// The number of threads if memory is ample.
    pub fn wanted(&self) -> usize {
        let count_cores = || thread::available_parallelism().map_or(1, usize::from);
        match self.requested {
            None => DEFAULT_CAP.min(*self.cores.get_or_init(count_cores)),
            Some(0) => LIBRARY_CAP.min(*self.cores.get_or_init(count_cores)),
            Some(threads) => threads,
        }
    }

    /// As many of the wanted threads as the memory holds, and at least one.
    pub fn count_for(&self, need: MemoryNeed) -> usize {
        let wanted = self.wanted();
        if wanted == 1 {
            return 1;
        }
        let available = self.available_memory.get_or_init(platform::available_memory);
        let fitting = available.saturating_sub(need.fixed) / need.per_thread.max(1);
        fitting.clamp(1, wanted as u64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_is_the_least_of_request_cores_cap_and_memory() {
        let count = |requested, cores: usize, memory: u64| {
            let policy =
                ThreadPolicy { requested, cores: cores.into(), available_memory: memory.into() };
            policy.count_for(MemoryNeed { fixed: 100, per_thread: 10 })
        };
        assert_eq!(count(None, 4, u64::MAX), 4);
        assert_eq!(count(None, 64, u64::MAX), DEFAULT_CAP);
        assert_eq!(count(Some(0), 64, u64::MAX), 64);
        assert_eq!(count(Some(12), 4, u64::MAX), 12);
        assert_eq!(count(Some(12), 4, 139), 3);
        assert_eq!(count(None, 4, 0), 1);
    }
}
