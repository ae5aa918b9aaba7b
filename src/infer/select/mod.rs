//! The selector: which of the proposed heads a block keeps.
//!
//! The text that no copy covers gets heads for its [slots](super::slots), and then rules over the
//! [`skeleton`] that the heads leave. The finders judge by estimates, which cannot see what rules
//! would make of the same text. So the selector corrects them with the real coder, in three steps:
//!
//! 1. Before the block is coded, the heads that are in doubt stand a [`trial`] on a sample.
//! 2. At the highest levels, whole variants of the search are coded and compared.
//! 3. After the block is coded, a [`check`] compares the real costs with the estimates. After a
//!    surprise the runner-up is coded too, and the smaller payload is kept. An ordinary block has
//!    no surprise, and so pays nothing for the check.

mod check;
#[cfg(test)]
mod level_tests;
mod skeleton;
#[cfg(test)]
mod tests;
mod trial;

use std::ops::Range;

use self::check::{Expectation, Rejections};
use self::trial::Trial;
use super::candidate::{Candidate, Extracted, Script};
use super::level::{Level, NEUTRAL_EAGERNESS};
use super::slots::{self, Extraction, Settings};
use crate::codec::{Aim, Fault, Payload, TapeCosts};
use crate::grammar::Parse;
use crate::memory::{Grow, OutOfMemory};

/// Variants are compared under the rules of this level, which are quick to find.
const VARIANT_LEVEL: u8 = 4;
/// The variants of a block cover about this many bytes in all, so a large block has fewer.
const VARIANT_BYTES: usize = 32 << 20;
/// The changes to the settings that only coding the whole block can judge. A level tries the first
/// few, each on top of the best settings so far.
const VARIANTS: [fn(&mut Settings, Settings); 7] = [
    // Larger samples are not always wiser, and a higher level should not lose to the default.
    |settings, default| *settings = default,
    |settings, _| settings.choices = false,
    |settings, _| settings.effort.eagerness = 0,
    |settings, _| settings.binary = false,
    |settings, _| settings.whole_clocks = false,
    |settings, _| settings.effort.eagerness = NEUTRAL_EAGERNESS,
    |settings, _| settings.effort.eagerness = NEUTRAL_EAGERNESS * 3 / 4,
];

/// Codes a parse of the block. If it reports what the tapes took, each head is checked.
pub type Encode<'a> = &'a dyn Fn(&Parse, &mut TapeCosts) -> Result<Payload, Fault>;

/// Completes `script` to a parse of `clean`, and returns the smallest payload that `encode` gave.
pub fn compress(clean: &[u8], script: &Script, aim: Aim, encode: Encode) -> Result<Payload, Fault> {
    // Each parse is freed once it is coded, so a second attempt takes no more memory than the
    // first.
    Ok(Selector::new(clean, script, aim, encode)?.run(|_| Parse::default())?.payload)
}

/// As [`compress`], but also returns the parse.
pub fn parse(clean: &[u8], script: &Script, aim: Aim, encode: Encode) -> Result<Candidate, Fault> {
    Selector::new(clean, script, aim, encode)?.run(|parse| parse)
}

struct Selector<'a> {
    /// The block without its wraps and noise.
    clean: &'a [u8],
    script: &'a Script,
    /// The parts of `clean` that the script leaves to heads and rules.
    stretches: Vec<Range<usize>>,
    aim: Aim,
    encode: Encode<'a>,
}

/// The heads that a block is to be coded with, and how they were chosen.
struct Selection {
    extraction: Extraction,
    /// The settings that gave the heads.
    settings: Settings,
    rejections: Option<Rejections>,
}

impl<'a> Selector<'a> {
    fn new(
        clean: &'a [u8],
        script: &'a Script,
        aim: Aim,
        encode: Encode<'a>,
    ) -> Result<Self, Fault> {
        let stretches = uncovered(clean, &script.extracted, &script.opaque)?;
        Ok(Selector { clean, script, stretches, aim, encode })
    }

    /// `retain` gives what is to be kept of a parse that has been coded.
    fn run(&self, retain: fn(Parse) -> Parse) -> Result<Candidate, Fault> {
        let code = |extraction: Extraction, costs: &mut TapeCosts| {
            let parse = skeleton::parse(self.clean, self.script, extraction, self.aim.level)?;
            Ok(Candidate { payload: (self.encode)(&parse, costs)?, parse: retain(parse) })
        };
        let mut selection = self.vary(self.select(Settings::new(self.aim, self.clean.len()))?)?;
        let costs = &mut TapeCosts::default();
        let (first, expectation) = loop {
            let Selection { extraction, mut settings, rejections } = selection;
            let expectation = Expectation::new(&extraction, settings, rejections)?;
            match code(extraction, costs) {
                Err(Fault::Budget(_)) if settings.shrink() => selection = self.select(settings)?,
                coded => break (coded?, expectation),
            }
        };
        let Some(runner_up) = expectation.check(&first.payload, costs)? else { return Ok(first) };
        // The search is deterministic, and repeating it takes less memory than keeping its result.
        match code(self.extract(&runner_up.settings)?.retain(&runner_up.kept)?, costs) {
            Ok(second) if second.payload.bytes.len() < first.payload.bytes.len() => Ok(second),
            Ok(_) | Err(Fault::Budget(_)) => Ok(first),
            Err(fault) => Err(fault),
        }
    }

    fn extract(&self, settings: &Settings) -> Result<Extraction, Fault> {
        slots::extract(self.clean, &self.stretches, &self.script.opaque, settings)
    }

    /// The heads that `settings` find, and that stand their trial.
    fn select(&self, mut settings: Settings) -> Result<Selection, Fault> {
        let mut rejections = None;
        loop {
            let extraction = self.extract(&settings)?;
            if settings.effort.trial == 0 || extraction.uses.is_empty() {
                return Ok(Selection { extraction, settings, rejections });
            }
            let mut trial = Trial::new(self.clean, &self.stretches, &extraction, &settings)?;
            let drops_choices = trial.judge_choices()?;
            if !drops_choices {
                trial.judge_others()?;
            }
            let verdict = trial.finish();
            rejections = Rejections::add(rejections, &extraction, &verdict, settings)?;
            if !drops_choices {
                let extraction = extraction.retain(&verdict.kept)?;
                return Ok(Selection { extraction, settings, rejections });
            }
            // Without choices the numbers in their words are free, and all keys are sought anew.
            settings.choices = false;
        }
    }

    /// Codes the whole block under each variant that the level has, and returns the best selection.
    fn vary(&self, mut best: Selection) -> Result<Selection, Fault> {
        let size = |selection: &Selection| {
            let parse =
                skeleton::parse(self.clean, self.script, &selection.extraction, VARIANT_LEVEL)?;
            match (self.encode)(&parse, &mut TapeCosts::default()) {
                Err(Fault::Budget(_)) => Ok(usize::MAX),
                coded => Ok(coded?.bytes.len()),
            }
        };
        // Where no head was found, only the first variant might find more.
        let useful = if best.extraction.uses.is_empty() { 1 } else { VARIANTS.len() };
        let affordable = VARIANT_BYTES / self.clean.len().max(1);
        let count = Level::of(self.aim.level).variants.min(useful).min(affordable);
        let default = Settings::new(Aim { level: Level::DEFAULT, ..self.aim }, self.clean.len());
        let mut least = None;
        for vary in &VARIANTS[..count] {
            let mut settings = best.settings;
            vary(&mut settings, default);
            let rival = self.select(settings)?;
            if !rival.extraction.codes_like(&best.extraction) {
                let best_size = least.map_or_else(|| size(&best), Ok::<_, Fault>)?;
                let rival_size = size(&rival)?;
                least = Some(best_size.min(rival_size));
                if rival_size < best_size {
                    best = rival;
                }
            }
        }
        Ok(best)
    }
}

/// The stretches of `clean` between the `extracted` and the `opaque` ones.
fn uncovered(
    clean: &[u8],
    extracted: &[Extracted],
    opaque: &[Range<usize>],
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let mut extracted = extracted.iter().map(Extracted::range).peekable();
    let mut opaque = opaque.iter().cloned().peekable();
    let mut gaps = Vec::new();
    let mut done = 0;
    while done < clean.len() {
        let limit = opaque.peek().map_or(clean.len(), |one| one.start);
        let next = extracted.next_if(|one| one.start < limit).or_else(|| opaque.next());
        let next = next.unwrap_or(clean.len()..clean.len());
        if done < next.start {
            gaps.try_push(done..next.start)?;
        }
        done = next.end;
    }
    Ok(gaps)
}
