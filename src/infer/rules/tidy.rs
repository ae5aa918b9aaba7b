//! Putting a draft in the form in which the coder sends it.
//!
//! In a *tidy* draft every rule is used at least twice, has at least two symbols, and is numbered
//! in the order in which the coder finishes defining it, so after all that it names. The other
//! stages need not keep any of that: they leave a rule behind by no longer using it.

use super::draft::{Bodies, Draft};
use crate::memory::{self, Grow, OutOfMemory};

/// Two bytes meet a few times by chance, and then cost less than a name and a definition.
const USES_OF_TWO_BYTES: u8 = 4;

/// A tidy draft of the same text.
pub fn tidy(draft: Draft) -> Result<Draft, OutOfMemory> {
    const UNNAMED: u32 = u32::MAX;
    let end = draft.end;
    let len = draft.symbols.len();
    let old = draft.index()?;
    let uses = uses(&old)?;
    let mut names = memory::filled(UNNAMED, old.symbol_count())?;
    (0..end).for_each(|letter| names[letter as usize] = letter);
    // The start sequence so far, and then each unfinished body.
    let mut symbols = memory::with_capacity(len)?;
    let mut bodies = Vec::new();
    let mut stack = Vec::new();
    let mut next_rule = end + 1;
    let mut rest = old.start().iter();
    loop {
        if let Some(&symbol) = rest.next() {
            match names[symbol as usize] {
                UNNAMED => {
                    let outer = std::mem::replace(&mut rest, old.of(symbol).iter());
                    stack.try_push((symbol, symbols.len(), outer))?;
                }
                name => symbols.try_push(name)?,
            }
            continue;
        }
        let Some((rule, from, outer)) = stack.pop() else { break };
        rest = outer;
        if pays(&symbols[from..], uses[rule as usize]) {
            bodies.try_extend(&symbols[from..])?;
            bodies.try_push(end)?;
            symbols.truncate(from);
            symbols.push(next_rule);
            names[rule as usize] = next_rule;
            next_rule += 1;
        }
    }
    symbols.try_push(end)?;
    symbols.try_extend(&bodies)?;
    Ok(Draft { symbols, end, next_rule })
}

/// Whether a rule is worth keeping, as far as can be told without prices.
#[inline(always)]
fn pays(body: &[u32], uses: u8) -> bool {
    let two_bytes = matches!(body, [0..=255, 0..=255]);
    uses >= if two_bytes { USES_OF_TWO_BYTES } else { 2 }
}

/// How often each rule is named in what the start sequence reaches, up to 255. A rule of one
/// symbol gets 0, and passes its uses on to that symbol.
fn uses(bodies: &Bodies) -> Result<Vec<u8>, OutOfMemory> {
    let mut uses = memory::filled(0u8, bodies.symbol_count())?;
    uses[..bodies.draft.end as usize].fill(1);
    let mut unread = memory::copied(&[bodies.start()])?;
    while let Some(body) = unread.pop() {
        for &symbol in body {
            let count = &mut uses[symbol as usize];
            if *count == 0 {
                let body = bodies.of(symbol);
                *count = u8::from(body.len() > 1);
                unread.try_push(body)?;
            } else {
                *count = count.saturating_add(1);
            }
        }
    }
    Ok(uses)
}
