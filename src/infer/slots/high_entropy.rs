//! Telling high-entropy tokens, such as session ids and base64, from words that rules would
//! shorten.
//!
//! Letters that are drawn one by one form a pair as often as the product of their frequencies says.
//! In any language, and in words with parts in common, some pairs are far more frequent. That test
//! needs a few hundred letters, so a quick look at a single word picks the words to give it.

use crate::memory::{self, OutOfMemory};

/// A shorter word costs little in the grammar, and says little about its letters.
const MIN_LEN: usize = 8;
/// Fewer letters than this prove nothing, and would not repay a head.
const MIN_LETTERS: usize = 384;
/// Equal pairs of letters may be this frequent, in percent of what chance gives.
const PAIR_PERCENT: u64 = 150;

/// Whether `byte` is in either alphabet of base64.
#[inline(always)]
pub fn is_token_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | matches!(byte, b'+' | b'/' | b'-' | b'_')
}

/// The quick look: whether `word` has both cases, and changes between upper case, lower case and
/// other bytes at least at every third letter.
pub fn is_candidate(word: &[u8]) -> bool {
    const BOTH_CASES: u8 = 0b1100;
    let class = |byte: &u8| 1u8 << (byte >> 5 & 3);
    let changes = word.windows(2).filter(|pair| class(&pair[0]) != class(&pair[1])).count();
    let classes = word.iter().fold(0, |classes, byte| classes | class(byte));
    classes & BOTH_CASES == BOTH_CASES && 3 * changes >= word.len()
}

/// The test: returns the common prefix of the distinct `words`, if random letters follow it.
/// Hexadecimal digits do not pass, because numerals derive them for as little.
pub fn prefix_before_random<'a>(
    words: impl Iterator<Item = &'a [u8]> + Clone,
) -> Result<Option<&'a [u8]>, OutOfMemory> {
    let long = words.clone().filter(|word| word.len() >= MIN_LEN);
    let Some(mut prefix) = long.clone().next() else { return Ok(None) };
    for word in long.clone() {
        prefix = &prefix[..prefix.iter().zip(word).take_while(|(one, other)| one == other).count()];
    }
    let suffixes = long.clone().map(|word| &word[prefix.len()..]);
    let letters: usize = suffixes.clone().map(<[u8]>::len).sum();
    let is_beyond_hex = |byte: &&u8| byte.is_ascii_alphabetic() && !byte.is_ascii_hexdigit();
    let beyond_hex = suffixes.clone().flatten().filter(is_beyond_hex).count();
    if 4 * long.count() < 3 * words.count() || letters < MIN_LETTERS || 4 * beyond_hex < letters {
        return Ok(None);
    }
    // Phrases are made of words that may each come back, however random their letters look.
    let phrases = suffixes.clone().filter(|suffix| suffix.trim_ascii().contains(&b' ')).count();
    if 2 * phrases > suffixes.clone().count() {
        return Ok(None);
    }
    Ok(has_independent_letters(suffixes)?.then_some(prefix))
}

/// Whether two pairs of letters in `words` are equal about as often as independent letters would
/// be.
fn has_independent_letters<'a>(words: impl Iterator<Item = &'a [u8]>) -> Result<bool, OutOfMemory> {
    let mut letter_counts = [0u32; 128];
    let mut pair_counts = memory::filled(0u32, 128 * 128)?;
    // Among all ways to pick two of the pairs: how often their second letters are equal, and how
    // often both letters are.
    let mut equal_letters = 0;
    let mut equal_pairs = 0;
    let mut count = 0;
    for pair in words.flat_map(|word| word.windows(2)).take(1 << 12) {
        let [first, second] = [pair[0], pair[1]].map(|letter| usize::from(letter % 128));
        equal_letters += u64::from(letter_counts[second]);
        equal_pairs += u64::from(pair_counts[128 * first + second]);
        letter_counts[second] += 1;
        pair_counts[128 * first + second] += 1;
        count += 1;
    }
    let by_chance = 2 * equal_letters * equal_letters / (count * count).max(1);
    Ok(100 * equal_pairs <= PAIR_PERCENT * by_chance)
}
