//! Counting how often a derivation uses each head, and each alternative of a choice.
//!
//! Only the part of the derivation tree above the choices is walked. Below a rule that has no
//! choice, the counts follow from the rule's own count. So the time depends on the size of the
//! grammar and the number of choices, not on the length of the text.

use super::{Head, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The counts of one derivation.
pub struct Usage {
    /// How often each symbol is used.
    pub uses: Vec<u64>,
    /// For each symbol, how often each alternative is taken. Empty for a head that is not a choice.
    pub taken: Vec<Vec<u64>>,
}

impl Usage {
    /// Counts the derivation of `start` that takes the alternatives `choices`. `head` describes
    /// each of `symbols` symbols, which must be numbered as a decoder numbers them: a rule after
    /// the heads in its body.
    pub fn count<'a>(
        symbols: usize,
        head: impl Fn(Symbol) -> Head<'a>,
        start: &'a [Symbol],
        choices: &[u32],
    ) -> Result<Usage, OutOfMemory> {
        let heads = || (0..symbols as u32).map(|symbol| (symbol as usize, head(Symbol(symbol))));
        let mut usage = Usage {
            uses: memory::filled(0, symbols)?,
            taken: memory::filled(Vec::new(), symbols)?,
        };
        let mut has_choice = memory::filled(false, symbols)?;
        for (symbol, head) in heads() {
            if let Head::Choice(choice) = head {
                has_choice[symbol] = true;
                usage.taken[symbol] = memory::filled(0, choice.count())?;
            } else if let Head::Rule(body) = head {
                has_choice[symbol] = body.iter().any(|part| has_choice[part.index()]);
            }
        }

        // Walks the derivation down to the rules that have no choice below them.
        let mut bodies = memory::filled(start, 1)?;
        let mut choices = choices.iter();
        while let Some(body) = bodies.pop() {
            let [symbol, rest @ ..] = body else { continue };
            if !rest.is_empty() {
                bodies.try_push(rest)?;
            }
            usage.uses[symbol.index()] += 1;
            match head(*symbol) {
                Head::Rule(body) if has_choice[symbol.index()] => bodies.try_push(body)?,
                Head::Choice(choice) => {
                    let recorded = if choice.count() > 1 { choices.next() } else { None };
                    let taken = recorded.map_or(0, |&taken| taken as usize);
                    usage.taken[symbol.index()][taken] += 1;
                    bodies.try_push(choice.body(taken))?;
                }
                _ => {}
            }
        }

        // Passes the uses of those rules down to their bodies, parents first.
        for (symbol, head) in heads().rev().filter(|(symbol, _)| !has_choice[*symbol]) {
            if let Head::Rule(body) = head {
                body.iter().for_each(|part| usage.uses[part.index()] += usage.uses[symbol]);
            }
        }
        Ok(usage)
    }
}
