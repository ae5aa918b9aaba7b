//! The grammar of what no copy covers: heads for numbers and fields, then rules over the
//! [`skeleton`]. The heads have to stand a [`trial`] first.

mod skeleton;
#[cfg(test)]
mod tests;
mod trial;

use std::ops::Range;

use self::trial::Trial;
use super::candidate::{Candidate, Lifted, Script};
use super::numerals::{self, Effort, Lifting, total_len};
use crate::codec::{Aim, Fault, Payload};
use crate::grammar::Parse;
use crate::memory::{Grow, OutOfMemory};

/// Heads that the estimates are sure of go only if that saves this many thousandths of a sample:
/// they are quicker to decode than rules.
const MARGIN: usize = 5;
/// Liftings of a whole block are compared under the rules of this level, which are quick to find.
const VARIANT_LEVEL: u8 = 4;
/// The variants of a block take about this many bytes in all, so a large one has fewer.
const VARIANT_BYTES: usize = 32 << 20;

/// A block, and how to code a parse of it.
struct Block<'a> {
    clean: &'a [u8],
    script: &'a Script,
    /// What the script leaves.
    stretches: Vec<Range<usize>>,
    aim: Aim,
    encode: &'a dyn Fn(&Parse) -> Result<Payload, Fault>,
}

/// Completes `script` to a parse of `clean`. `encode` prices a parse; the cheapest one tried is
/// returned.
pub fn describe(
    clean: &[u8],
    script: Script,
    aim: Aim,
    encode: &dyn Fn(&Parse) -> Result<Payload, Fault>,
) -> Result<Candidate, Fault> {
    let stretches = uncovered(clean, &script.lifted, &script.opaque)?;
    let block = Block { clean, script: &script, stretches, aim, encode };
    let mut effort = Effort::at(aim);
    let lifting = block.lift(&mut effort)?;
    let mut lifting = block.vary(&mut effort, lifting)?;
    loop {
        let parse = skeleton::parse(clean, &script, lifting, aim.level)?;
        match encode(&parse) {
            Err(Fault::Budget(_)) if effort.shrink() => drop(parse),
            payload => return Ok(Candidate { payload: payload?, parse }),
        }
        lifting = block.lift(&mut effort)?;
    }
}

impl Block<'_> {
    /// The heads that `effort` finds, and that stand their trial.
    fn lift(&self, effort: &mut Effort) -> Result<Lifting, Fault> {
        let size = effort.trial_size(total_len(&self.stretches));
        loop {
            let lifting = numerals::lift(self.clean, &self.stretches, &self.script.opaque, effort)?;
            if size == 0 || lifting.uses.is_empty() {
                return Ok(lifting);
            }
            let mut trial = Trial::new(self.clean, &self.stretches, size, &lifting, self.aim)?;
            // Without choices the numbers in their words are free, and all keys are sought anew.
            if trial.drops(|head| !lifting.words[head].is_empty(), MARGIN)?
                && effort.forgo_choices()
            {
                continue;
            }
            trial.drops(|head| lifting.is_doubtful[head], 0)?;
            trial.drops(|_| true, MARGIN)?;
            let kept = trial.into_kept();
            return Ok(if kept.contains(&false) { lifting.retain(&kept)? } else { lifting });
        }
    }

    /// The bytes that the block takes under `lifting`.
    fn price(&self, lifting: &Lifting) -> Result<usize, Fault> {
        match (self.encode)(&skeleton::parse(self.clean, self.script, lifting, VARIANT_LEVEL)?) {
            Err(Fault::Budget(_)) => Ok(usize::MAX),
            coded => Ok(coded?.bytes.len()),
        }
    }

    /// Codes the whole block under each variant of `effort` that the level has, and keeps the best.
    fn vary(&self, effort: &mut Effort, mut lifting: Lifting) -> Result<Lifting, Fault> {
        let mut least = None;
        // Where nothing was lifted, only the first variant might lift more.
        let most = if lifting.uses.is_empty() { 1 } else { usize::MAX };
        let count = most.min(VARIANT_BYTES / self.clean.len().max(1));
        for vary in Effort::variants(self.aim.level).iter().take(count) {
            let mut varied = *effort;
            vary(&mut varied);
            let other = self.lift(&mut varied)?;
            if other != lifting {
                let (old, new) =
                    (least.map_or_else(|| self.price(&lifting), Ok)?, self.price(&other)?);
                least = Some(old.min(new));
                if new < old {
                    (*effort, lifting) = (varied, other);
                }
            }
        }
        Ok(lifting)
    }
}

/// The stretches of `clean` between the `lifted` and the `opaque` ones.
fn uncovered(
    clean: &[u8],
    lifted: &[Lifted],
    opaque: &[Range<usize>],
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let mut lifted =
        lifted.iter().map(|one| one.start as usize..(one.start + one.len) as usize).peekable();
    let (mut opaque, mut done, mut gaps) = (opaque.iter().cloned().peekable(), 0, Vec::new());
    while done < clean.len() {
        let limit = opaque.peek().map_or(clean.len(), |one| one.start);
        let next = lifted.next_if(|one| one.start < limit).or_else(|| opaque.next());
        let next = next.unwrap_or(clean.len()..clean.len());
        if done < next.start {
            gaps.try_push(done..next.start)?;
        }
        done = next.end;
    }
    Ok(gaps)
}
