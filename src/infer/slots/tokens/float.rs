//! Numbers that were printed from binary floats, and whose last digits therefore carry no
//! information.
//!
//! A float of 24 bits may be printed with 17 digits. Under a float spelling it costs its 24 bits.

use std::ops::Range;

use super::fit::{Fit, Reading};
use super::token::Token;
use crate::codec::prices::{Cost, MAX_VALUES, SeriesPricer, text};
use crate::grammar::{Float, ReadValue, Spelling};
use crate::infer::slots::units;
use crate::memory::{self, OutOfMemory};

/// A number with fewer bytes than this has no digits to spare.
const MIN_LEN: usize = 9;
/// A float is slower to spell, so it has to save one part in this many of the cost.
const MARGIN: Cost = 24;

/// The value of the number that `text[range]` begins with.
#[inline]
pub fn read(float: Float, text: &[u8], range: Range<usize>) -> Option<Reading> {
    let start = range.start as u32;
    let ReadValue { value, len } = Spelling::Float(float).read(&text[range])?;
    Some(Reading { start, len: u8::try_from(len).ok()?, value })
}

/// The spelling of floats under which `tokens` cost clearly less than under `fit`, if there is one.
pub fn better_spelling<'a>(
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
    let mut pricer = SeriesPricer::new()?;
    let mut values = memory::with_capacity(numbers.len())?;
    // `read` gives the reading of a token, and the cost of what the reading leaves behind.
    let mut price = |read: &dyn Fn(&Token) -> Option<(Reading, Cost)>| {
        let mut cost = 0;
        values.clear();
        for token in tokens.clone() {
            let found = read(token);
            values.extend(found.map(|(reading, _)| reading.value));
            cost += found.map_or(text::LETTER * token.whole().len() as Cost, |(_, left)| left);
        }
        units::factor_out(&mut values);
        cost + pricer.values(&values).values
    };
    let fixed = price(&|token| {
        let besides = text::LETTER * Cost::from(token.before + token.after) / 2;
        fit.read(token).map(|reading| (reading, reading.tail_cost(token) + besides))
    });
    let mut least = fixed - fixed / MARGIN;
    let mut best = None;
    for float in Float::fitting(&numbers) {
        let cost = price(&|token| read(float, text, token.whole()).map(|reading| (reading, 0)));
        if cost < least {
            least = cost;
            best = Some(float);
        }
    }
    Ok(best)
}
