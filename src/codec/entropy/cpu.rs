//! Runtime selection of a second build of a hot loop, for x86-64 processors with AVX2 and BMI.
//!
//! Both builds are compiled from the same source. A test checks all the same that they agree.

#[cfg(target_arch = "x86_64")]
pub use x86::has_avx2;

/// Runs `work` with the best instructions that the processor has. Mark the closure and all that it
/// calls `#[inline(always)]`, or it will not be compiled for those instructions.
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
    /// Makes this thread use the portable builds.
    pub static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}
