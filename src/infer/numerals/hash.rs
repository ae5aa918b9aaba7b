//! Quick hashes of numbers and of short texts.

/// Folds `value` into `hash`.
#[inline(always)]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(29) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Its top bits are the best mixed.
#[inline]
pub fn hash(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks::<8>();
    let rest = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    words.iter().fold(mix(0, rest), |hash, &word| mix(hash, u64::from_le_bytes(word)))
}
