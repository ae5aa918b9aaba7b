//! Telling random letters, such as identifiers and base64, from words that rules would shorten.
//!
//! Letters that are drawn one by one make a pair as often as the product of their frequencies
//! says. In any language, and in words with parts in common, some pairs are far more frequent.

use crate::memory::{self, OutOfMemory};

/// A shorter word costs little in the grammar, and says little about its letters.
const MIN_LEN: usize = 8;
/// Fewer letters than this prove nothing, and repay no head.
const MIN_LETTERS: usize = 384;
/// Two equal pairs may be this much more frequent than chance, in percent.
const PAIR_PERCENT: u64 = 150;

/// The common prefix of distinct `words`, if random letters follow it. Hexadecimal digits do not
/// count, as numerals derive them for as little.
pub fn prefix<'a>(
    words: impl Iterator<Item = &'a [u8]> + Clone,
) -> Result<Option<&'a [u8]>, OutOfMemory> {
    let long = words.clone().filter(|word| word.len() >= MIN_LEN);
    let Some(mut prefix) = long.clone().next() else { return Ok(None) };
    for word in long.clone() {
        prefix = &prefix[..prefix.iter().zip(word).take_while(|(one, other)| one == other).count()];
    }
    let rests = long.clone().map(|word| &word[prefix.len()..]);
    let letters: usize = rests.clone().map(<[u8]>::len).sum();
    let others = rests
        .clone()
        .flatten()
        .filter(|&&byte| !byte.is_ascii_hexdigit() && byte.is_ascii_alphabetic());
    if 4 * long.count() < 3 * words.count() || letters < MIN_LETTERS || 4 * others.count() < letters
    {
        return Ok(None);
    }
    let (mut singles, mut pairs) = ([0u32; 128], memory::filled(0u32, 128 * 128)?);
    // How many times two pairs are equal, and two letters.
    let (mut equal_pairs, mut equal_letters, mut count) = (0, 0, 0);
    for pair in rests.flat_map(|rest| rest.windows(2)).take(1 << 12) {
        let [one, next] = [pair[0], pair[1]].map(|letter| usize::from(letter % 128));
        equal_letters += u64::from(singles[next]);
        equal_pairs += u64::from(pairs[128 * one + next]);
        singles[next] += 1;
        pairs[128 * one + next] += 1;
        count += 1;
    }
    let by_chance = 2 * equal_letters * equal_letters / (count * count).max(1);
    Ok((100 * equal_pairs <= PAIR_PERCENT * by_chance).then_some(prefix))
}
