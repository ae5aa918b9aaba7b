//! Finding the values that hold a long repeat, among values that look like random letters.
//!
//! A head of letters names a value that comes back whole, but spells out a value that differs from
//! an earlier value in one byte. Rules share the common part. Such a part may recur megabytes
//! later, where no sample shows it, so every long value of the block is fingerprinted.

use crate::infer::slots::hash::{hash, mix};
use crate::infer::slots::proposal::Use;
use crate::memory::{self, OutOfMemory};

/// The bytes that one fingerprint covers.
const GRAM: usize = 16;
/// One gram in 2^this is a fingerprint. The gram's content decides, so a repeat has the same
/// fingerprints wherever it stands.
const THINNING: u32 = 4;
/// The fingerprint table has 2^this entries.
const TABLE_BITS: u32 = 15;

/// The first value in which a fingerprint was seen.
#[derive(Clone, Copy, Default)]
struct Holder {
    /// The hash of the gram.
    gram: u64,
    /// The hash of the whole value.
    value: u32,
    /// The index of the use that has the value.
    index: u32,
}

/// Removes the uses that share much of their text with a different value. Only the uses for which
/// `is_letters` holds are looked at.
pub fn leave_to_rules(
    text: &[u8],
    uses: &mut Vec<Use>,
    is_letters: impl Fn(&Use) -> bool,
) -> Result<(), OutOfMemory> {
    let is_long = |one: &Use| usize::from(one.len) >= GRAM + (2 << THINNING) && is_letters(one);
    if !uses.iter().any(is_long) {
        return Ok(());
    }
    let mut table = memory::filled(Holder::default(), 1 << TABLE_BITS)?;
    let mut has_repeat = memory::filled(false, uses.len())?;
    for (index, one) in uses.iter().enumerate().filter(|(_, one)| is_long(one)) {
        let bytes = one.of(text);
        let value = (hash(bytes) >> 32) as u32;
        let mut fingerprints = 0;
        let mut repeated = 0;
        let mut source = index;
        for gram in bytes.windows(GRAM).map(hash).filter(|gram| gram >> (64 - THINNING) == 0) {
            let holder = &mut table[(mix(0, gram) >> (64 - TABLE_BITS)) as usize];
            fingerprints += 1;
            if holder.gram != gram {
                *holder = Holder { gram, value, index: index as u32 };
            } else if holder.value != value || has_repeat[holder.index as usize] {
                repeated += 1;
                source = holder.index as usize;
            }
        }
        // Rules take about a quarter more than a head for the random letters around the repeat.
        if 4 * repeated > fingerprints {
            has_repeat[index] = true;
            has_repeat[source] = true;
        }
    }
    let mut has_repeat = has_repeat.into_iter();
    uses.retain(|_| has_repeat.next() == Some(false));
    Ok(())
}
