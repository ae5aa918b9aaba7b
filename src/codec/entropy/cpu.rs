//! A second copy of a hot loop, for processors that have wider vectors and cheaper shifts.
//!
//! Both copies are compiled from one source, so they cannot disagree by design; a test holds them
//! equal all the same.

#[cfg(target_arch = "x86_64")]
pub use x86::has_avx2;

/// Runs `work`, which should be inlined, with the best instructions that the processor has.
#[inline(always)]
pub fn fastest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        // SAFETY: the processor has every feature that the function is compiled for.
        #[allow(unsafe_code)]
        return unsafe { x86::with_avx2(work) };
    }
    portable(work)
}

#[inline(never)]
fn portable<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    #[inline]
    pub fn has_avx2() -> bool {
        #[cfg(test)]
        if super::PORTABLE.get() {
            return false;
        }
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
    }

    #[inline(never)]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
    pub fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

#[cfg(test)]
thread_local! {
    /// Makes this thread take the portable copies.
    pub static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}
