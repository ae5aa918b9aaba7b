//! From the decimal weights that people write to the integers that the format stores.
//!
//! An integer costs about its length in bits, so the smallest in the right proportion are best:
//! 0.95 and 0.05 become 19 and 1, and three times 0.333 becomes three times 1.

use super::error::Cause;

/// A probability, in units of 1 / [`ONE`].
pub type Weight = u64;

/// A probability of 1. Fifteen decimal places are all that a double holds exactly.
pub const ONE: Weight = 1_000_000_000_000_000;
/// How far the weights of a head may sum from 1, as in NLTK.
pub const TOLERANCE: Weight = ONE / 100;
/// The integers sum to at most about this, which leaves a margin for those that are rounded up to
/// 1.
const MAX_SUM: u64 = 1 << 31;
/// When weights may be rounded fractions, the least weight is tried as each integer up to this.
const MAX_NUMERATOR: u64 = 1000;

/// The weight that stands between a pair of brackets, or `None` if they hold a class.
///
/// Text that looks like a mistyped weight, such as `0,5` or `50%`, is refused rather than taken for
/// a class.
pub fn read(inside: &[u8]) -> Result<Option<Weight>, Cause> {
    let Ok(text) = str::from_utf8(inside.trim_ascii()) else { return Ok(None) };
    let has_digit = text.bytes().any(|byte| byte.is_ascii_digit());
    let only_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    // No one writes a weight as [01] or [0123456789].
    if !has_digit || only_digits && text.len() > 1 && text.starts_with('0') {
        return Ok(None);
    }
    match text.parse::<f64>() {
        Ok(value) if value < 0.0 => Err(Cause::NegativeWeight),
        Ok(value) => match (value * ONE as f64).round() as Weight {
            weight if weight > ONE + TOLERANCE => Err(Cause::LargeWeight),
            weight => Ok(Some(weight)),
        },
        Err(_) if text.bytes().all(is_numeric) => Err(Cause::MalformedWeight),
        Err(_) => Ok(None),
    }
}

/// Whether [`read`] may see `byte` as part of a weight, well written or not.
pub fn may_hold(byte: u8) -> bool {
    is_numeric(byte) || b"+eE".contains(&byte)
}

fn is_numeric(byte: u8) -> bool {
    byte.is_ascii_digit() || b".,/% ".contains(&byte)
}

/// Turns weights that sum to about [`ONE`] into integers of at least 1 with a sum below 2^32.
///
/// An alternative of weight 0 stays as a last resort, as it does in NLTK's parsers.
pub fn reduce(weights: &mut [Weight]) {
    let sum: Weight = weights.iter().sum();
    let divisor = weights.iter().fold(0, |divisor, &weight| gcd(divisor, weight));
    let (numerator, denominator) = if sum / divisor <= MAX_SUM {
        (1, divisor)
    } else {
        fractions(weights, sum).unwrap_or((MAX_SUM, sum))
    };
    let scaled = |weight| rounded(weight, numerator, denominator);
    // A weight of 0 becomes 1, so the others are made as large as they can be.
    let scale_up = if weights.contains(&0) { (MAX_SUM / scaled(sum)).max(1) } else { 1 };
    weights.iter_mut().for_each(|weight| *weight = (scaled(*weight) * scale_up).max(1));
}

/// Recognises weights that a program printed for fractions, such as 0.3333333333333333 and
/// 0.6666666666666666. Returns the numerator and the denominator of the scale that makes them
/// whole.
fn fractions(weights: &[Weight], sum: Weight) -> Option<(u64, Weight)> {
    let least = weights.iter().copied().filter(|&weight| weight > 0).min()?;
    // Each of the two weights in a ratio may be off by a unit.
    let is_whole = |weight: Weight, numerator: u64| {
        let whole = rounded(weight, numerator, least);
        (weight * numerator).abs_diff(whole * least) <= numerator + whole
    };
    (1..=MAX_NUMERATOR)
        .take_while(|&numerator| rounded(sum, numerator, least) <= MAX_SUM)
        .find(|&numerator| weights.iter().all(|&weight| is_whole(weight, numerator)))
        .map(|numerator| (numerator, least))
}

/// `weight * numerator / denominator`, rounded to the nearest.
fn rounded(weight: Weight, numerator: u64, denominator: u64) -> u64 {
    let product = u128::from(weight) * u128::from(numerator);
    ((product + u128::from(denominator / 2)) / u128::from(denominator)) as u64
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
