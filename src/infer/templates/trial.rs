//! Checking a block's heads with the real coder, on a sample.
//!
//! The finders judge by estimates, which cannot see what rules would make of the same text. So a
//! few windows are coded with the heads that the block was given, and again without some of them.

use std::ops::Range;

use super::skeleton;
use crate::codec::{self, Aim, Base, Fault, Policy};
use crate::infer::candidate::Script;
use crate::infer::numerals::{Lifting, Use, total_len, windows};
use crate::memory::{self, Grow, OutOfMemory};

/// The windows of a sample. More see more of the block, and fewer of its repeats.
const WINDOWS: usize = 4;
/// Rules of this level are the quickest to find that still take every repeat.
const LEVEL: u8 = 2;
/// With more heads than this, as in a very wide table, a sample needs this many uses of each.
const MANY_HEADS: usize = 512;
const MIN_USES: usize = 64;

/// Some windows of a block, joined, and the uses that lie in them.
pub struct Trial<'a> {
    text: Vec<u8>,
    uses: Vec<Use>,
    lifting: &'a Lifting,
    policy: Policy,
    /// The bytes whose price is left out. Where the sample holds many heads seldom, its first half
    /// pays for their definitions, which the whole block would hardly feel.
    warm_up: usize,
    kept: Vec<bool>,
    /// The price of the heads that are kept, once it is known.
    least: Option<usize>,
}

impl<'a> Trial<'a> {
    /// A trial on about `size` bytes of the `stretches` of `clean`.
    pub fn new(
        clean: &[u8],
        stretches: &[Range<usize>],
        size: usize,
        lifting: &'a Lifting,
        aim: Aim,
    ) -> Result<Trial<'a>, OutOfMemory> {
        let windows = windows(clean, stretches, size, WINDOWS)?;
        let (mut text, mut uses) = (memory::with_capacity(total_len(&windows))?, Vec::new());
        for window in windows {
            let first = lifting.uses.partition_point(|one| (one.start as usize) < window.start);
            for one in lifting.uses[first..].iter().take_while(|one| one.end() <= window.end) {
                let start = one.start - window.start as u32 + text.len() as u32;
                uses.try_push(Use { start, ..*one })?;
            }
            text.extend_from_slice(&clean[window]);
        }
        let heads = lifting.heads.len();
        let is_thin = heads > MANY_HEADS
            && uses.len() < MIN_USES * heads
            && uses.len() < lifting.uses.len() / 2;
        let warm_up = if is_thin { text.len() / 2 } else { 0 };
        let kept = memory::filled(true, lifting.heads.len())?;
        Ok(Trial {
            text,
            uses,
            lifting,
            policy: Policy::light(aim.format),
            warm_up,
            kept,
            least: None,
        })
    }

    /// Drops the heads of a `class`, if the sample then costs less by more than `margin` thousandths.
    pub fn drops(&mut self, class: impl Fn(usize) -> bool, margin: usize) -> Result<bool, Fault> {
        // A sample says nothing of a head that it does not hold.
        let mut rival = memory::copied(&self.kept)?;
        for head in self.uses.iter().map(|one| usize::from(one.head)).filter(|&head| class(head)) {
            rival[head] = false;
        }
        if rival == self.kept {
            return Ok(false);
        }
        let (old, new) =
            (self.least.map_or_else(|| self.price(&self.kept), Ok)?, self.price(&rival)?);
        let wins = new + new * margin / 1000 < old;
        self.least = Some(if wins { new } else { old });
        if wins {
            self.kept = rival;
        }
        Ok(wins)
    }

    /// For each head, whether it has stood the trial.
    pub fn into_kept(self) -> Vec<bool> {
        self.kept
    }

    /// The bytes that the sample takes after its warm-up, with the heads that are `kept`.
    fn price(&self, kept: &[bool]) -> Result<usize, Fault> {
        let spent = if self.warm_up > 0 { self.price_of(self.warm_up, kept)? } else { 0 };
        Ok(self.price_of(self.text.len(), kept)?.saturating_sub(spent))
    }

    /// The bytes that the first `len` of the sample take.
    fn price_of(&self, len: usize, kept: &[bool]) -> Result<usize, Fault> {
        let text = &self.text[..len];
        let within = self.uses.iter().copied().take_while(|one| one.end() <= len);
        let uses = memory::collect(within.filter(|one| kept[usize::from(one.head)]))?;
        let parse =
            skeleton::parse(text, &Script::default(), self.lifting.with_uses(uses)?, LEVEL)?;
        match codec::encode(&parse, text, Base::Text(&[]), self.policy) {
            Err(Fault::Budget(_)) => Ok(2 * len),
            coded => Ok(coded?.bytes.len()),
        }
    }
}
