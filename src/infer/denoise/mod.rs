//! Denoising: finding the clean text of a small block under heavy noise.
//!
//! When one letter in ten is wrong, no stretch repeats exactly for long, and hashes find nothing.
//! Short rules are still found, and they are mostly right, since any one error is rare. So two
//! steps alternate: find the rules of the text as cleaned so far, then parse the noisy text with
//! them at least cost, taking a mismatch as private noise. Each round's text is cleaner, so the
//! next round's rules are longer and see through more noise. Both steps shorten one description,
//! grammar plus noise, and the codec says when it has stopped shrinking.

mod confusion;
mod phrases;
mod probe;
mod sections;
#[cfg(test)]
mod tests;
mod usage;

use self::confusion::Confusion;
use self::phrases::Cleaner;
use super::candidate::Candidate;
use super::rules;
use crate::codec::cost::{BIT, Bits};
use crate::codec::{self, Base, Fault, Payload};
use crate::grammar::{Grammar, Noise, Parse, Symbol};
use crate::infer::level::{DenoiseEffort, Level};
use crate::memory::{self, OutOfMemory};

/// The price of a substitution at first. It is low, so that rules learnt from noise lose their
/// uses to the true ones.
const FIRST_PRICE: Bits = 2 * BIT;
/// How far the price may rise in a round, towards what the rate of noise implies.
const PRICE_STEP: Bits = BIT / 8;
/// The level at which each round finds its rules.
const ROUND_LEVEL: u8 = 6;
/// The most sections that a rule of [`sections`] joins.
const MAX_ARITY: usize = 5;

/// Whether `text` is short enough for `effort`, and seems to be repeats under heavy noise.
fn suits(effort: &DenoiseEffort, text: &[u8]) -> bool {
    (probe::MIN_LEN..=effort.max_len).contains(&text.len()) && {
        let coincidence = probe::coincidence(text);
        coincidence >= effort.coincidence && probe::repeats(text, coincidence)
    }
}

/// A payload for `text`, with no dependency and without wraps, if one under `to_beat` bytes is
/// found.
pub fn denoise(text: &[u8], level: u8, to_beat: usize) -> Result<Option<Payload>, Fault> {
    let Some(effort) = Level::of(level).denoise.filter(|effort| suits(effort, text)) else {
        return Ok(None);
    };
    let Round { clean, candidate: mut best } = alternate(text, &effort, to_beat)?;
    if best.payload.bytes.len() <= effort.polished && is_near(&best.payload, to_beat) {
        polish(&clean, text, &mut best)?;
    }
    Ok(Some(best.payload).filter(|payload| payload.bytes.len() < to_beat))
}

/// Whether more work could bring `payload` under `to_beat` bytes.
fn is_near(payload: &Payload, to_beat: usize) -> bool {
    payload.bytes.len() < to_beat + to_beat / 3 + 32
}

/// The result of one round.
struct Round {
    clean: Vec<u8>,
    /// The grammar of `clean` with the noise, and its payload.
    candidate: Candidate,
}

/// Runs rounds until the payload stops shrinking, and returns the best.
fn alternate(text: &[u8], effort: &DenoiseEffort, to_beat: usize) -> Result<Round, Fault> {
    let mut cleaner = Cleaner::new(text)?;
    let mut confusion = Confusion::assumed(FIRST_PRICE)?;
    let mut round = |number: u32, grammar: &Grammar| {
        let clean = cleaner.clean(grammar, &confusion)?;
        confusion.measure(&clean, text, FIRST_PRICE + number * PRICE_STEP);
        let candidate = price(rules_of(&clean, ROUND_LEVEL)?, &clean, text)?;
        Ok::<_, Fault>(Round { clean, candidate })
    };
    let mut best = round(0, &rules_of(text, ROUND_LEVEL)?)?;
    // The grammars of the rounds since the best one.
    let mut setbacks: Vec<Grammar> = memory::with_capacity(effort.patience as usize + 1)?;
    for number in 1..effort.rounds {
        let next = round(number, setbacks.last().unwrap_or(&best.candidate.parse.grammar))?;
        if next.candidate.payload.bytes.len() < best.candidate.payload.bytes.len() {
            best = next;
            setbacks.clear();
        } else {
            setbacks.push(next.candidate.parse.grammar);
        }
        if setbacks.len() > effort.patience as usize || !is_near(&best.candidate.payload, to_beat) {
            break;
        }
    }
    Ok(best)
}

/// Tries other grammars for the same clean text, and the mixing estimator.
fn polish(clean: &[u8], text: &[u8], best: &mut Candidate) -> Result<(), Fault> {
    let grids = (2..=MAX_ARITY).map(|arity| sections::grammar(clean, arity));
    for grammar in grids.chain([1, 9].into_iter().map(|level| rules_of(clean, level))) {
        let other = price(grammar?, clean, text)?;
        if other.payload.bytes.len() < best.payload.bytes.len() {
            *best = other;
        }
    }
    let mixed = codec::encode(&best.parse, text, Base::Text(&[]), codec::Policy::adaptive(true))?;
    if mixed.bytes.len() < best.payload.bytes.len() {
        best.payload = mixed;
    }
    Ok(())
}

/// The grammar of rules alone that `level` finds for `clean`.
fn rules_of(clean: &[u8], level: u8) -> Result<Grammar, OutOfMemory> {
    let mut grammar = Grammar::default();
    grammar.start = memory::collect(clean.iter().copied().map(Symbol::byte))?;
    rules::find(&mut grammar, level)?;
    Ok(grammar)
}

/// Codes `text` as the `grammar` of `clean`, with noise where the two differ.
fn price(grammar: Grammar, clean: &[u8], text: &[u8]) -> Result<Candidate, Fault> {
    let changed = clean.iter().zip(text).zip(0..).filter(|((clean, seen), _)| clean != seen);
    let mut parse = Parse { grammar, ..Parse::default() };
    parse.derivation.noise =
        memory::collect(changed.map(|((_, &letter), at)| Noise { at, len: 1, letter }))?;
    Ok(Candidate {
        payload: codec::encode(&parse, text, Base::Text(&[]), codec::Policy::adaptive(false))?,
        parse,
    })
}
