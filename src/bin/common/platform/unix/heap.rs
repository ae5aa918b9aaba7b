//! Moves the command's heap onto huge pages, where the allocator is glibc's.
//!
//! Faulting in a small page takes about as long as decoding its content, and a huge page comes
//! for the price of a hundred. The library must leave its host's allocator alone.

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune_heap() {}

/// Call this before any thread starts. Without huge pages, the heap works as before.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn tune_heap() {
    const HUGE_PAGE: usize = 2 << 20;
    /// The part of the heap that is on huge pages. It is address space, not memory, until it is
    /// used, and is kept once it is, so that each pass of the encoder reuses the pages of the last.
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
        // Space held in reserve would be missed by the library's own mappings, and each thread's
        // arena would hold 64 MiB more.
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
    // What lies before the first huge page stays taken, so that nothing is placed there.
    heap.shrink_to(gap);
    std::mem::forget(heap);
}
