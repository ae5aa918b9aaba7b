//! Threads that live for one batch of blocks. Nothing outlasts a call, so a fork is safe.

use std::num::NonZero;
use std::sync::Mutex;
use std::thread;

use crate::error::{Error, Result};

const MAX_THREADS: usize = 256;

/// With more blocks for each thread, less of a batch is spent waiting for its slowest block, and
/// more content is held.
const BLOCKS_A_THREAD: usize = 4;

/// The threads that a setting stands for.
pub fn count(setting: usize) -> Result<usize> {
    match setting {
        0 => Ok(thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS)),
        1..=MAX_THREADS => Ok(setting),
        _ => Err(Error::BadArgument("threads must be at most 256, or 0 for every core")),
    }
}

/// The blocks that `threads` threads take at once.
pub fn batch(threads: usize) -> usize {
    if threads == 1 { 1 } else { BLOCKS_A_THREAD * threads }
}

/// Does every job, on up to `threads` threads of which the caller's is one.
pub fn for_each<I>(threads: usize, jobs: I, work: impl Fn(I::Item) + Sync)
where
    I: ExactSizeIterator + Send,
{
    let helpers = threads.min(jobs.len()).saturating_sub(1);
    if helpers == 0 {
        return jobs.for_each(work);
    }
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().ok()?.next();
    let drain = || std::iter::from_fn(next).for_each(&work);
    thread::scope(|scope| {
        for _ in 0..helpers {
            // A thread that cannot start leaves its share to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, drain);
        }
        drain();
    });
}
