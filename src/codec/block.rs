//! One block, in either direction: its length, its grammar and derivation, its noise, its wraps.

use super::Fault;
use super::budget::Budget;
use super::channel::Channel;
use super::derive::Walk;
use super::feed::Feed;
use super::range::Coder;
use super::record::{Part, Record};
use super::sheet::Sheet;
use super::state::State;
use super::text::Text;
use super::wrap;
use crate::grammar::{Derivation, Parse, Wrap};
use crate::memory;

/// A decoded block before its wraps: the form in which later blocks lean on it.
pub struct Unwrapped {
    /// The length of that text, at the start of the output.
    pub len: usize,
    wraps: Vec<Wrap>,
}

impl Unwrapped {
    /// Adds the line ends in place, so that the text fills `out`.
    pub fn wrap(self, out: &mut [u8]) {
        wrap::apply(&self.wraps, out, self.len);
    }
}

pub struct Block<'a> {
    /// The block's length with its wraps.
    pub len: usize,
    /// The text that it leans on.
    pub base: &'a [u8],
    /// What to encode; empty when decoding.
    pub parse: &'a Parse,
    pub budget: &'a mut Budget,
    pub record: Option<&'a mut Record>,
    /// Where to keep the text before its noise, for a shared grammar.
    pub clean: Option<&'a mut Vec<u8>>,
}

impl Block<'_> {
    /// Codes the block, and leaves its text without wraps at the start of `out`.
    pub fn code<C: Coder>(
        mut self,
        coder: C,
        state: &mut State,
        mut out: Sheet,
    ) -> Result<(C, Unwrapped), Fault> {
        let Derivation { noise, wraps, .. } = &self.parse.derivation;
        let (mut channel, models) =
            (Channel { coder, estimator: &mut state.estimator }, &mut state.models);
        let added =
            models.wraps.added(&mut channel, self.len, wraps.iter().map(Wrap::added).sum())?;
        let mut text = out.first(self.len - added);

        let mut walk = Walk {
            channel,
            models,
            text: Text::new(self.base, text.first(self.len - added)),
            budget: self.budget,
            feed: Feed::new(self.parse)?,
            record: self.record.as_deref_mut(),
            stack: Vec::new(),
        };
        walk.run()?;
        let mut channel = walk.channel;
        if let Some(clean) = self.clean {
            *clean = memory::copied(&text)?;
        }

        let noted = self.record.as_mut().map(|record| &mut record.derivation.noise);
        models.noises.code(&mut channel, &models.letters, &mut text, noise, noted)?;
        let after_noise = channel.coder.spent();
        let wraps = models.wraps.code(&mut channel, self.budget, text.noisy(), added, wraps)?;
        if let Some(record) = self.record {
            record.charge(Part::Noise, after_noise);
            record.charge(Part::Wraps, channel.coder.spent());
            record.derivation.wraps = memory::copied(&wraps)?;
        }
        Ok((channel.coder, Unwrapped { len: text.len(), wraps }))
    }
}
