//! Random grammars and derivations, with the text that they derive by definition.

mod deriver;
mod heads;
mod random;

use self::deriver::{RandomDeriver, ValueHabits, add_noise, add_wraps};
use self::heads::grammar;
pub use self::random::Random;
use crate::grammar::{Grammar, Parse};

/// An extended sample skips the rest of its start sequence once its text is this long.
const LONG_ENOUGH: usize = 100_000;

/// A parse with what it derives.
pub struct Sample {
    pub parse: Parse,
    /// The text before its noise.
    pub clean: Vec<u8>,
    /// The text with its noise, and without its wraps.
    pub unwrapped: Vec<u8>,
    /// The block's content, with its noise and its wraps.
    pub text: Vec<u8>,
}

/// A random block in format 1 that may copy from `base`, and use the heads of `shared`.
pub fn sample(random: &mut Random, base: &[u8], shared: &Grammar) -> Sample {
    let grammar = grammar(random, shared, false);
    derive(
        RandomDeriver { random, parse: Parse::default(), text: base.to_vec(), habits: None },
        grammar,
        shared,
    )
}

/// A longer block with the heads of format 2, and without recursive choices.
pub fn extended_sample(random: &mut Random, base: &[u8]) -> Sample {
    let shared = &Grammar::default();
    let habits = Some(ValueHabits::new(random));
    let grammar = grammar(random, shared, true);
    derive(
        RandomDeriver { random, parse: Parse::default(), text: base.to_vec(), habits },
        grammar,
        shared,
    )
}

/// Derives `grammar` with random decisions, and adds random noise and wraps.
fn derive(mut deriver: RandomDeriver, mut grammar: Grammar, shared: &Grammar) -> Sample {
    let base_len = deriver.text.len();
    let mut start = Vec::new();
    for (left, &symbol) in (0..grammar.start.len()).rev().zip(&grammar.start) {
        // The last symbol is a byte, so that there is some text.
        if deriver.habits.is_some() && deriver.text.len() > LONG_ENOUGH && left > 0 {
            continue;
        }
        start.push(symbol);
        let mut stack = vec![symbol];
        while let Some(symbol) = stack.pop() {
            let owner = if symbol < grammar.first_symbol() { shared } else { &grammar };
            stack.extend(deriver.expand(owner.head(symbol)).iter().rev());
        }
    }
    grammar.start = start;
    let RandomDeriver { random, mut parse, text, .. } = deriver;
    parse.grammar = grammar;
    let clean = text[base_len..].to_vec();
    let mut unwrapped = clean.clone();
    parse.derivation.noise = add_noise(random, &mut unwrapped);
    let text = add_wraps(random, &unwrapped, &mut parse.derivation.wraps);
    Sample { parse, clean, unwrapped, text }
}
