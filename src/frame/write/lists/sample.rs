//! A sparse sample of a block's k-mers, by which blocks that share DNA find each other.
//!
//! Whether a k-mer is sampled depends on its letters alone, so two blocks sample the same ones from
//! the stretches that they share. A k-mer counts as equal to its reverse complement, and line ends
//! and letter case are ignored.

use crate::memory::{self, Grow, OutOfMemory};

/// The letters in a k-mer. At two bits each, they fill a `u64`.
const K: u32 = 32;

/// A full block gives about this many samples, within the bounds on their spacing below.
const SAMPLES_PER_BLOCK: usize = 4096;
const MIN_SPACING: usize = 16;
const MAX_SPACING: usize = 1024;

/// A block is DNA if at least three quarters of about this many evenly spread bytes are bases.
const PROBES: usize = 1024;

/// In [`CODES`]: a byte that is passed over, and one that no k-mer may span.
const LINE_END: u8 = 4;
const OTHER: u8 = 5;

/// The two-bit code of each base. Complementary bases have complementary bits.
const CODES: [u8; 256] = {
    let mut codes = [OTHER; 256];
    let mut code = 0;
    while code < 4 {
        codes[b"ACGT"[code] as usize] = code as u8;
        codes[b"acgt"[code] as usize] = code as u8;
        code += 1;
    }
    codes[b'\n' as usize] = LINE_END;
    codes[b'\r' as usize] = LINE_END;
    codes
};

#[derive(Default)]
pub struct KmerSample {
    /// The hashes of the distinct sampled k-mers, in ascending order.
    pub hashes: Vec<u64>,
    /// How many k-mers were sampled, counting repeats.
    pub total: usize,
}

impl KmerSample {
    /// Samples `content`, which is a block of a frame with this `block_size`.
    pub fn new(content: &[u8], block_size: usize) -> Result<KmerSample, OutOfMemory> {
        let spacing = (block_size / SAMPLES_PER_BLOCK).clamp(MIN_SPACING, MAX_SPACING);
        let threshold = u64::MAX / spacing as u64;
        let mut hashes = Vec::new();
        let mut forward = 0u64;
        let mut reverse = 0u64;
        // The bases since the last byte that was neither a base nor a line end.
        let mut run = 0;
        for &byte in content {
            let code = CODES[usize::from(byte)];
            if code >= LINE_END {
                run = if code == OTHER { 0 } else { run };
                continue;
            }
            forward = forward << 2 | u64::from(code);
            reverse = reverse >> 2 | u64::from(code ^ 3) << (2 * K - 2);
            run += 1;
            // The constant keeps a run of one letter, whose k-mer is 0, from being sampled.
            let hash = (forward.min(reverse) ^ 0x5555).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            if hash <= threshold && run >= K {
                // Mix again, since the top bits of a sampled hash are zeros.
                hashes.try_push((hash ^ hash >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93))?;
            }
        }
        let total = hashes.len();
        hashes.sort_unstable();
        hashes.dedup();
        Ok(KmerSample { hashes, total })
    }

    /// The sample of both texts together.
    pub fn union(&self, other: &KmerSample) -> Result<KmerSample, OutOfMemory> {
        let mut hashes = memory::collect(self.hashes.iter().chain(&other.hashes).copied())?;
        hashes.sort_unstable();
        hashes.dedup();
        Ok(KmerSample { hashes, total: self.total + other.total })
    }
}

/// Whether `content` is mostly DNA. An `N` counts, since assemblies have long runs of them.
pub fn is_dna(content: &[u8]) -> bool {
    let probes = content.iter().step_by(content.len() / PROBES + 1);
    let is_base = |&&byte: &&u8| CODES[usize::from(byte)] != OTHER || byte == b'N';
    4 * probes.clone().filter(is_base).count() >= 3 * probes.count()
}
