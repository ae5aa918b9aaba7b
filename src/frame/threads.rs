//! Runs the blocks of one batch on several threads.
//!
//! The threads live only for that batch. None outlasts a call of the library, so a fork is safe.

use std::num::NonZero;
use std::sync::Mutex;
use std::thread;

use crate::error::{Error, Result};
use crate::memory;

const MAX_THREADS: usize = 256;

/// With more blocks for each thread, less of a batch is spent waiting for its slowest block, but
/// more content is held at once.
const BLOCKS_PER_THREAD: usize = 4;

/// The number of threads for a user's `setting`, in which 0 means one for each core.
pub fn from_setting(setting: usize) -> Result<usize> {
    match setting {
        0 => Ok(thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS)),
        1..=MAX_THREADS => Ok(setting),
        _ => Err(Error::BadArgument("threads must be at most 256, or 0 for every core")),
    }
}

/// The number of blocks in a batch for this many threads.
pub fn batch_blocks(threads: usize) -> usize {
    if threads == 1 { 1 } else { BLOCKS_PER_THREAD * threads }
}

/// Calls `work` on every job, on up to `threads` threads of which the caller's is one.
pub fn for_each<I>(threads: usize, jobs: I, work: impl Fn(I::Item) + Sync)
where
    I: ExactSizeIterator + Send,
{
    let extra_threads = threads.min(jobs.len()).saturating_sub(1);
    if extra_threads == 0 {
        return jobs.for_each(work);
    }
    let jobs = Mutex::new(jobs);
    let next_job = || jobs.lock().ok()?.next();
    let drain = || std::iter::from_fn(next_job).for_each(&work);
    thread::scope(|scope| {
        for _ in 0..extra_threads {
            // A thread that cannot start leaves its share to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, drain);
        }
        drain();
    });
}

/// The results of `work` for all `items`, in order, from up to `threads` threads. If some fail, the
/// error is that of the first in order.
pub fn try_map<'a, T: Sync, U: Send>(
    threads: usize,
    items: &'a [T],
    work: impl Fn(&'a T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let mut results = memory::collect(items.iter().map(|_| None))?;
    for_each(threads, results.iter_mut().zip(items), |(result, item)| *result = Some(work(item)));
    let mut values = memory::with_capacity(items.len())?;
    for result in results.into_iter().flatten() {
        values.push(result?);
    }
    Ok(values)
}
