//! The grammar of what no copy covers: numerals and choices, then rules over the skeleton.

use super::{Candidate, Lifted, rules};
use crate::codec::{Fault, Payload};
use crate::grammar::{Derivation, Grammar, Parse, Symbol};
use crate::memory;

/// Completes `derivation`, which already records the `lifted` stretches (sorted copies and raw
/// runs), to a parse of `clean`. `encode` prices a parse; the cheapest one tried is returned.
pub fn describe(
    clean: &[u8],
    lifted: &[Lifted],
    derivation: Derivation,
    level: u8,
    encode: &dyn Fn(&Parse) -> Result<Payload, Fault>,
) -> Result<Candidate, Fault> {
    let covered: usize = lifted.iter().map(|stretch| stretch.len as usize).sum();
    let mut skeleton = memory::with_capacity(clean.len() - covered + lifted.len())?;
    let mut done = 0;
    for stretch in lifted {
        skeleton.extend(clean[done..stretch.start as usize].iter().copied().map(Symbol::byte));
        skeleton.push(stretch.symbol);
        done = (stretch.start + stretch.len) as usize;
    }
    skeleton.extend(clean[done..].iter().copied().map(Symbol::byte));
    let mut grammar = Grammar::default();
    grammar.start = skeleton;
    rules::find(&mut grammar, level)?;
    let parse = Parse { grammar, derivation };
    Ok(Candidate { payload: encode(&parse)?, parse })
}
