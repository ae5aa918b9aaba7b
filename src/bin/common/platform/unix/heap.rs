//! Moves the command's heap onto huge pages, where the allocator is glibc's.
//!
//! A page fault on 4 KiB takes about as long as decoding 4 KiB, while a fault on a huge page of
//! 2 MiB costs only as much as a hundred small ones. This belongs to the commands, because a library
//! must not tune the allocator of the program that hosts it.

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune_heap() {}

/// Grows the heap once and asks for huge pages on it. Call this before any thread starts. It is
/// harmless where the system has no huge pages.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn tune_heap() {
    const HUGE_PAGE: usize = 2 << 20;
    /// The size of the part of the heap that is on huge pages. It takes memory only once it is used,
    /// and is not returned to the system, so each pass of the encoder reuses the same pages.
    const HEAP: usize = 32 << 20;

    let tune = |parameter, value: usize| {
        // SAFETY: this only tunes the allocator, and no other thread has started.
        unsafe { libc::mallopt(parameter, value as i32) };
    };
    let is_limited = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the answer.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    };
    if is_limited(libc::RLIMIT_AS) || is_limited(libc::RLIMIT_DATA) {
        // Address space is scarce, so reserve none: neither the large heap, nor the 64 MiB that
        // glibc would reserve for each thread's arena.
        return tune(libc::M_ARENA_MAX, 1);
    }
    tune(libc::M_MMAP_THRESHOLD, HEAP);
    tune(libc::M_TRIM_THRESHOLD, 2 * HEAP);
    let mut heap = Vec::<u8>::new();
    if heap.try_reserve_exact(HEAP - HUGE_PAGE).is_err() {
        return;
    }
    let gap = heap.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let aligned = &mut heap.spare_capacity_mut()[gap..];
    // SAFETY: the range is ours, and this advice leaves its content as it is.
    unsafe { libc::madvise(aligned.as_mut_ptr().cast(), aligned.len(), libc::MADV_HUGEPAGE) };
    // Leak the bytes before the first huge page, so that no later allocation is placed there.
    heap.shrink_to(gap);
    std::mem::forget(heap);
}
