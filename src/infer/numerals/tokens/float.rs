//! Numbers that were printed from binary floats, and whose last digits are therefore no news.

use std::ops::Range;

use super::fit::{Fit, Reading};
use super::token::Token;
use crate::codec::cost::BIT;
use crate::grammar::{Float, ReadValue, Spelling};
use crate::infer::numerals::price::{Cost, MAX_VALUES, Pricer, factor_out};
use crate::memory::{self, OutOfMemory};

/// A number with fewer bytes than this has no digits to spare.
const MIN_LEN: usize = 9;
/// A byte of a number that no head reads.
const UNREAD: Cost = 5 * BIT as Cost;
/// A float is slower to spell, so it has to save this part of the cost.
const MARGIN: Cost = 24;

/// The value of the number that `text[range]` begins with.
#[inline]
pub fn read(float: Float, text: &[u8], range: Range<usize>) -> Option<Reading> {
    let start = range.start as u32;
    let ReadValue { value, len } = Spelling::Float(float).read(&text[range])?;
    Some(Reading { start, len: u8::try_from(len).ok()?, value })
}

/// The spelling of floats under which `tokens` cost clearly less than under `fit`, if there is one.
pub fn rival<'a>(
    text: &[u8],
    tokens: impl Iterator<Item = &'a Token> + Clone,
    fit: &Fit,
) -> Result<Option<Float>, OutOfMemory> {
    let tokens = tokens.take(MAX_VALUES);
    let numbers = memory::collect(tokens.clone().map(|token| &text[token.whole()]))?;
    let is_long = |number: &&&[u8]| number.len() >= MIN_LEN && number.contains(&b'.');
    if 4 * numbers.iter().filter(is_long).count() < numbers.len() {
        return Ok(None);
    }
    let (mut pricer, mut values) = (Pricer::new()?, memory::with_capacity(numbers.len())?);
    let mut price = |read: &dyn Fn(&Token) -> Option<(Reading, Cost)>| {
        let mut cost = 0;
        values.clear();
        for token in tokens.clone() {
            let found = read(token);
            values.extend(found.map(|found| found.0.value));
            cost += found.map_or(UNREAD * token.whole().len() as Cost, |found| found.1);
        }
        factor_out(&mut values, true);
        cost + pricer.best(&values, 0).values
    };
    let fixed = price(&|token| {
        let besides = UNREAD * Cost::from(token.before + token.after) / 2;
        fit.read(token).map(|reading| (reading, Cost::from(reading.tail(token)) + besides))
    });
    let mut best = (fixed - fixed / MARGIN, None);
    for float in Float::fitting(&numbers) {
        let cost = price(&|token| read(float, text, token.whole()).map(|reading| (reading, 0)));
        if cost < best.0 {
            best = (cost, Some(float));
        }
    }
    Ok(best.1)
}
