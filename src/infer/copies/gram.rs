//! Grams: the stretches of sixteen bytes by which sources are found.
//!
//! Whether a gram is sampled depends on its bytes alone, so two like texts sample the same ones,
//! and both the index and the search touch memory for only one in several.

/// The bytes in a gram. Among random nucleotides, one recurs by chance once in 2^32.
pub const GRAM: usize = 16;

/// The bytes before a mismatch in the gram that is centred on it.
pub const BEFORE_SITE: usize = GRAM / 2;

/// One gram in 2^this is sampled.
pub type Sparseness = u32;

/// The densest sampling: denser finds shorter copies, more slowly.
pub const DENSEST: Sparseness = 2;

/// A text with a period up to this has so few grams that none of them may be sampled.
pub const MAX_PERIOD: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Gram(u64, u64);

impl Gram {
    /// The gram that begins at `position`, if the text is long enough.
    #[inline(always)]
    pub fn at(text: &[u8], position: usize) -> Option<Gram> {
        text.get(position..)?.first_chunk().map(Gram::new)
    }

    #[inline(always)]
    fn new(bytes: &[u8; GRAM]) -> Gram {
        let both = u128::from_le_bytes(*bytes);
        Gram(both as u64, (both >> 64) as u64)
    }

    /// This gram on the other strand, if it is all of A, C, G and T.
    #[inline(always)]
    pub fn mirrored(self) -> Gram {
        const ONES: u64 = u64::MAX / 255;
        // Bit 1 tells C and G from A and T.
        let complement = |word: u64| {
            let strong = (word >> 1 & ONES) * u64::from(b'C' ^ b'G' ^ b'A' ^ b'T');
            word ^ strong ^ (ONES * u64::from(b'A' ^ b'T'))
        };
        Gram(complement(self.1).swap_bytes(), complement(self.0).swap_bytes())
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let low = self.0.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        low.wrapping_add(self.1.wrapping_mul(0xC2B2_AE3D_27D4_EB4F))
    }

    #[inline(always)]
    pub fn is_sampled(self, sparseness: Sparseness) -> bool {
        self.hash() <= u64::MAX >> sparseness
    }

    /// A hash whose bits are all independent of the sampling.
    #[inline(always)]
    pub fn key(self) -> u32 {
        let hash = self.hash();
        ((hash ^ hash >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as u32
    }
}

/// The first sampled gram that lies wholly in `text`, with its position.
#[inline]
pub fn first_sampled(text: &[u8], sparseness: Sparseness) -> Option<(usize, Gram)> {
    let grams = text.windows(GRAM).filter_map(|bytes| bytes.first_chunk().map(Gram::new));
    grams.enumerate().find(|(_, gram)| gram.is_sampled(sparseness))
}

/// As [`first_sampled`] among bytes with a flat histogram. There the first byte of a gram is as
/// good as its hash, and far quicker to search for.
pub fn first_marked(text: &[u8], sparseness: Sparseness) -> Option<(usize, Gram)> {
    const MARK: u8 = 0xA7;
    let position = match sparseness {
        8.. => memchr::memchr(MARK, text)?,
        _ => text.iter().position(|&byte| (byte ^ MARK).trailing_zeros() >= sparseness)?,
    };
    Some((position, Gram::at(text, position)?))
}

/// The key of a whole string of quality scores, which are copied whole or not at all. There is
/// none if they are so even that spelling them costs less than naming a source.
pub fn scores_key(scores: &[u8]) -> Option<u32> {
    /// A change of score takes some four bits, and a copy some forty.
    const MIN_CHANGES: u8 = 16;
    /// So many scores tell one string from another.
    const KEYED: usize = 8 * GRAM;
    let scores = &scores[..scores.len().min(KEYED)];
    let changes: u8 = scores.iter().zip(&scores[1..]).map(|(a, b)| u8::from(a != b)).sum();
    let grams = scores.as_rchunks().1.iter().map(Gram::new);
    (changes >= MIN_CHANGES)
        .then(|| grams.fold(0, |key: u32, gram| key.rotate_left(5) ^ gram.key()))
}

/// The least distance, up to [`MAX_PERIOD`], at which the gram at `position` came before.
pub fn period(text: &[u8], position: usize) -> Option<usize> {
    let gram = Gram::at(text, position)?;
    (1..=MAX_PERIOD.min(position)).find(|period| Gram::at(text, position - period) == Some(gram))
}

/// The key of a gram above its position, so that seeds sort by both.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seed(u64);

impl Seed {
    #[inline(always)]
    pub fn new(key: u32, position: usize) -> Seed {
        Seed(u64::from(key) << 32 | u64::from(position as u32))
    }

    #[inline(always)]
    pub fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Maps keys evenly onto `0..count`, in order.
#[inline(always)]
pub fn scaled(key: u32, count: usize) -> usize {
    ((u64::from(key) * count as u64) >> 32) as usize
}
