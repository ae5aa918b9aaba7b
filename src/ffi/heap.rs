//! The command's calls into the C library, which move its heap onto huge pages.
//!
//! Faulting in a small page takes about as long as decoding its content, and a huge page comes
//! for the price of a hundred. The library must leave its host's allocator alone, so only the
//! command compiles this file.

#![allow(unsafe_code)]

const HUGE_PAGE: usize = 2 << 20;

/// The part of the heap that is on huge pages. It is address space, not memory, until it is used,
/// and is kept once it is, so that each pass of the encoder reuses the pages of the last.
const HEAP: usize = 32 << 20;

/// Without the address space or huge pages, the heap works as before.
pub fn prefer_huge_pages() {
    // SAFETY: these only tune the allocator, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, HEAP as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * HEAP as i32);
    }
    let Some(mut heap) = reserve(HEAP - HUGE_PAGE) else { return };
    let gap = heap.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let aligned = &mut heap.spare_capacity_mut()[gap..];
    // SAFETY: the range is ours, and this advice leaves its content as it is.
    unsafe { libc::madvise(aligned.as_mut_ptr().cast(), aligned.len(), libc::MADV_HUGEPAGE) };
    // What lies before the first huge page stays taken, so that nothing is placed there.
    heap.shrink_to(gap);
    std::mem::forget(heap);
}

fn reserve(len: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len).ok().map(|()| bytes)
}
