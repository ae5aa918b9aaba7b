//! How often a derivation uses each head, and each alternative of a choice.
//!
//! Only the part of the derivation tree above the choices is walked. Below a rule that has none,
//! the counts follow from the rule's own, so a grammar of a long text costs no more than its size.

use super::{Head, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The counts of one derivation.
pub struct Usage {
    /// By symbol.
    pub uses: Vec<u64>,
    /// By symbol and alternative; empty for a head that is no choice.
    pub taken: Vec<Vec<u64>>,
}

impl Usage {
    /// Counts the derivation of `start` that makes `choices`, among `symbols` symbols that are
    /// numbered as a decoder numbers them: a rule after the heads in its body.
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
        let mut chooses = memory::filled(false, symbols)?;
        for (symbol, head) in heads() {
            if let Head::Choice(choice) = head {
                (chooses[symbol], usage.taken[symbol]) = (true, memory::filled(0, choice.count())?);
            } else if let Head::Rule(body) = head {
                chooses[symbol] = body.iter().any(|part| chooses[part.index()]);
            }
        }

        let (mut bodies, mut choices) = (memory::filled(start, 1)?, choices.iter());
        while let Some(body) = bodies.pop() {
            let [symbol, rest @ ..] = body else { continue };
            if !rest.is_empty() {
                bodies.try_push(rest)?;
            }
            usage.uses[symbol.index()] += 1;
            match head(*symbol) {
                Head::Rule(body) if chooses[symbol.index()] => bodies.try_push(body)?,
                Head::Choice(choice) => {
                    let taken = if choice.count() > 1 { choices.next() } else { None };
                    let taken = taken.map_or(0, |&taken| taken as usize);
                    usage.taken[symbol.index()][taken] += 1;
                    bodies.try_push(choice.body(taken))?;
                }
                _ => {}
            }
        }

        for (symbol, head) in heads().rev().filter(|(symbol, _)| !chooses[*symbol]) {
            if let Head::Rule(body) = head {
                body.iter().for_each(|part| usage.uses[part.index()] += usage.uses[symbol]);
            }
        }
        Ok(usage)
    }
}
