//! The two vector operations that a [`Cdf`](super::cdf::Cdf) needs, on sixteen lanes of 16 bits.
//!
//! Every x86-64 processor has SSE2, so there is nothing to detect. Other processors use the
//! portable versions, which are written so that the compiler can vectorise them.

#[cfg(not(target_arch = "x86_64"))]
pub use portable::{above, approach};
#[cfg(target_arch = "x86_64")]
pub use sse2::{above, approach};

pub type Lanes = [i16; 16];

#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable {
    use super::Lanes;

    /// Bit `n` is set if lane `n` is greater than `point`.
    #[inline(always)]
    pub fn above(lanes: &Lanes, point: i16) -> u32 {
        (0..16).fold(0, |bits, lane| bits | u32::from(lanes[lane] > point) << lane)
    }

    /// Moves each lane towards its target by `lanes[0] / 2^16` of the distance, rounding down. No
    /// lane or target is negative.
    #[inline(always)]
    pub fn approach(lanes: &mut Lanes, targets: &Lanes) {
        let rate = i32::from(lanes[0]);
        for (lane, target) in lanes.iter_mut().zip(targets) {
            *lane += ((i32::from(target - *lane) * rate) >> 16) as i16;
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod sse2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::Lanes;

    #[inline(always)]
    pub fn above(lanes: &Lanes, point: i16) -> u32 {
        let [low, high]: [__m128i; 2] = cast(*lanes);
        // SAFETY: SSE2 is part of x86-64, and none of these touches memory.
        unsafe {
            let point = _mm_set1_epi16(point);
            let above = _mm_packs_epi16(_mm_cmpgt_epi16(low, point), _mm_cmpgt_epi16(high, point));
            _mm_movemask_epi8(above) as u32
        }
    }

    #[inline(always)]
    pub fn approach(lanes: &mut Lanes, targets: &Lanes) {
        let [low, high]: [__m128i; 2] = cast(*lanes);
        let [to_low, to_high]: [__m128i; 2] = cast(*targets);
        // SAFETY: SSE2 is part of x86-64, and none of these touches memory.
        unsafe {
            let rate = _mm_shuffle_epi32::<0>(_mm_shufflelo_epi16::<0>(low));
            let moved =
                |from, to| _mm_add_epi16(from, _mm_mulhi_epi16(_mm_sub_epi16(to, from), rate));
            *lanes = cast([moved(low, to_low), moved(high, to_high)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tests::arbitrary::Random;

    #[test]
    fn the_vector_and_portable_versions_agree() {
        let random = &mut Random(1);
        let mut lanes = || -> Lanes { std::array::from_fn(|_| random.below(1 << 15) as i16) };
        for _ in 0..10_000 {
            let mut ours = lanes();
            let targets = lanes();
            let [point, ..] = lanes();
            let mut reference = ours;
            assert_eq!(above(&ours, point), portable::above(&reference, point));
            approach(&mut ours, &targets);
            portable::approach(&mut reference, &targets);
            assert_eq!(ours, reference);
        }
    }
}
