//! How far two texts agree: the innermost loops of the search.
//!
//! Most candidates fail within a word, which is tested in line. A match that passes is likely to
//! be long, and goes on with AVX2 where the processor has it.

/// Bytes that the portable loops compare at once.
const STRIDE: usize = 32;

/// The bits in which two words differ, the first byte lowest.
#[inline(always)]
fn difference(a: &[u8; 8], b: &[u8; 8]) -> u64 {
    u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b)
}

/// How many bytes `a` and `b` begin with alike.
#[inline(always)]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    match a.first_chunk().zip(b.first_chunk()).map(|(a, b)| difference(a, b)) {
        Some(bits @ 1..) => bits.trailing_zeros() as usize / 8,
        _ => long_prefix(a, b),
    }
}

/// How many bytes `a` and `b` end with alike.
#[inline(always)]
pub fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    match a.last_chunk().zip(b.last_chunk()).map(|(a, b)| difference(a, b)) {
        Some(bits @ 1..) => bits.leading_zeros() as usize / 8,
        _ => long_suffix(a, b),
    }
}

fn long_prefix(a: &[u8], b: &[u8]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(len) = avx2::prefix(a, b) {
        return len;
    }
    portable_prefix(a, b)
}

fn long_suffix(a: &[u8], b: &[u8]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(len) = avx2::suffix(a, b) {
        return len;
    }
    portable_suffix(a, b)
}

fn portable_prefix(a: &[u8], b: &[u8]) -> usize {
    let strides = a.as_chunks::<STRIDE>().0.iter().zip(b.as_chunks::<STRIDE>().0);
    let mut len = STRIDE * strides.take_while(|(a, b)| a == b).count();
    while let (Some(a), Some(b)) = (a[len..].first_chunk(), b[len..].first_chunk()) {
        match difference(a, b) {
            0 => len += 8,
            bits => return len + bits.trailing_zeros() as usize / 8,
        }
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

fn portable_suffix(a: &[u8], b: &[u8]) -> usize {
    let strides = a.as_rchunks::<STRIDE>().1.iter().rev().zip(b.as_rchunks().1.iter().rev());
    let mut len = STRIDE * strides.take_while(|(a, b)| a == b).count();
    let rests = |len: usize| (&a[..a.len() - len], &b[..b.len() - len]);
    while let (Some(a), Some(b)) = (rests(len).0.last_chunk(), rests(len).1.last_chunk()) {
        match difference(a, b) {
            0 => len += 8,
            bits => return len + bits.leading_zeros() as usize / 8,
        }
    }
    let (a, b) = rests(len);
    len + a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}

/// The same loops, 64 bytes a step. Each gives nothing on a processor without AVX2.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2 {
    use std::arch::x86_64::{__m256i, _mm256_cmpeq_epi8, _mm256_movemask_epi8};

    use super::{portable_prefix, portable_suffix};

    const STEP: usize = 64;

    #[inline]
    pub fn prefix(a: &[u8], b: &[u8]) -> Option<usize> {
        // SAFETY: the callee needs AVX2 and nothing else.
        is_x86_feature_detected!("avx2").then(|| unsafe { forwards(a, b) })
    }

    #[inline]
    pub fn suffix(a: &[u8], b: &[u8]) -> Option<usize> {
        // SAFETY: the callee needs AVX2 and nothing else.
        is_x86_feature_detected!("avx2").then(|| unsafe { backwards(a, b) })
    }

    /// A bit for each byte that differs, the first lowest.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn differing(a: &[u8; STEP], b: &[u8; STEP]) -> u64 {
        let (a, b): ([__m256i; 2], [__m256i; 2]) = (bytemuck::cast(*a), bytemuck::cast(*b));
        let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(a[0], b[0])) as u32;
        let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(a[1], b[1])) as u32;
        !(u64::from(high) << 32 | u64::from(low))
    }

    #[target_feature(enable = "avx2")]
    fn forwards(a: &[u8], b: &[u8]) -> usize {
        let mut len = 0;
        for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            match differing(a, b) {
                0 => len += STEP,
                bits => return len + bits.trailing_zeros() as usize,
            }
        }
        len + portable_prefix(&a[len..], &b[len..])
    }

    #[target_feature(enable = "avx2")]
    fn backwards(a: &[u8], b: &[u8]) -> usize {
        let mut len = 0;
        for (a, b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
            match differing(a, b) {
                0 => len += STEP,
                bits => return len + bits.leading_zeros() as usize,
            }
        }
        len + portable_suffix(&a[..a.len() - len], &b[..b.len() - len])
    }
}

/// How many times `text` repeats its first byte at its start.
#[inline]
pub fn run_length(text: &[u8]) -> usize {
    text.split_first().map_or(0, |(_, rest)| 1 + common_prefix(text, rest))
}

/// How many times `text` repeats its last byte at its end.
#[inline]
pub fn last_run_length(text: &[u8]) -> usize {
    text.split_last().map_or(0, |(_, rest)| 1 + common_suffix(text, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_stops_at_the_first_difference_or_the_shorter_end() {
        let text: Vec<u8> = (0..=200).collect();
        for len in 0..text.len() {
            for alike in 0..=len {
                let mut front = text[..len].to_vec();
                let mut back = text[text.len() - len..].to_vec();
                if alike < len {
                    front[alike] ^= 0x80;
                    back[len - 1 - alike] ^= 1;
                }
                let found = [
                    common_prefix(&text, &front),
                    long_prefix(&front, &text),
                    portable_prefix(&text, &front),
                    common_suffix(&text, &back),
                    long_suffix(&back, &text),
                    portable_suffix(&text, &back),
                ];
                assert_eq!(found, [alike; 6], "in {len} bytes");
            }
        }
    }
}
