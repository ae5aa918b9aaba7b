//! The fixed prices, and those that depend on the payload that a block will get.

use super::replay::{Observation, replay};
use crate::codec::coding::Policy;
use crate::codec::cost::BIT;
use crate::codec::fault::Fault;
use crate::codec::payload::{self, Base};
use crate::codec::tapes::write::{self, Decisions, Texts};
use crate::codec::trace::TapeCosts;
use crate::grammar::{Parse, SeriesHead};

/// A sum of [`Bits`](crate::codec::cost::Bits): 256ths of a bit.
pub type Cost = u64;

/// The cost of `count` whole bits.
pub const fn bits(count: u64) -> Cost {
    count * BIT as Cost
}

/// What text costs while it stays in the grammar, as tokens and rules.
pub mod text {
    use super::{Cost, bits};

    /// A decimal digit or a letter of a word, where the grammar spells it for the first time.
    pub const LETTER: Cost = bits(4);
    /// A hexadecimal digit likewise. Tokens take about a third more than a random digit's entropy.
    pub const HEX_DIGIT: Cost = bits(11) / 2;
    /// The least for naming a text that the grammar has spelt in another context.
    pub const NAME: Cost = bits(10);
    /// A repeat that may come only once: its rule's definition, and its name.
    pub const REPEAT: Cost = bits(24);
    /// Leaving a template for a text that the template does not expect, and returning to it.
    pub const BREAK: Cost = bits(6);
    /// Adding a word to the alternatives of a choice, not counting its letters.
    pub const ALTERNATIVE: Cost = bits(8);
    /// The most that new rules cost when a value that was part of a template changes.
    pub const CHANGE: Cost = bits(128);

    /// What it costs to spell `word` for the first time.
    pub fn spelt(word: &[u8]) -> Cost {
        let is_hex = word.iter().all(|&byte| byte.is_ascii_hexdigit() || byte == b'-');
        word.len() as Cost * if is_hex { HEX_DIGIT } else { LETTER }
    }
}

/// What a head costs apart from its values.
pub mod head {
    use super::{Cost, bits};

    /// The head's definition.
    pub const DEFINITION: Cost = bits(64);
    /// Naming the head where it is part of no template.
    pub const NAME: Cost = bits(4);
    /// Naming another head in the definition, as a predictor or a key.
    pub const LINK: Cost = bits(10);
    /// Defining a value cache, and learning which of its modes occur.
    pub const CACHE: Cost = bits(16);
    /// The decoding time that a value cache adds to each use.
    pub const CACHE_TIME: Cost = bits(1) / 16;
}

/// The prices for one block. Decoding time is priced in bits, at the rate that the level sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PriceList {
    policy: Policy,
    /// Whether the block will go on tapes, if it gets heads.
    is_taped: bool,
    /// The time to decode one use of a head.
    pub use_time: Cost,
    /// The time saved in each row of a table when two columns become one head.
    pub cell_time: Cost,
    /// The time to decode one field of a binary record, where rules would copy whole records.
    pub field_time: Cost,
    /// The time that heads add for each byte of prose around them, which can no longer be copied
    /// in long pieces.
    pub prose_time: Cost,
}

impl PriceList {
    /// The prices for a block of `len` bytes that is coded under `policy`.
    pub fn new(policy: Policy, len: usize) -> PriceList {
        let for_speed = PriceList {
            policy,
            is_taped: payload::is_taped_for_speed(policy, len),
            use_time: bits(1) / 8,
            cell_time: bits(1) / 4,
            field_time: bits(3) / 2,
            prose_time: bits(1) / 10,
        };
        if policy.tradeoff.prefers_tapes() {
            return for_speed;
        }
        PriceList {
            use_time: 0,
            cell_time: bits(1) / 16,
            field_time: bits(1) / 3,
            prose_time: bits(1) / 64,
            ..for_speed
        }
    }

    /// What the values of `head` cost, by the real models of a tape. The adaptive payload comes
    /// within a few percent of that.
    pub fn series(
        &self,
        head: &SeriesHead,
        uses: impl Iterator<Item = Observation>,
    ) -> Result<Cost, Fault> {
        let mut decisions = Decisions::default();
        replay(head, uses, |decision| decisions.push(decision))?;
        Ok(write::tape_cost(decisions, self.policy.tradeoff)?)
    }

    /// What a `parse` of `sample` costs. The sample gets the payload that the block will get,
    /// however short the sample is.
    pub fn parse(&self, parse: &Parse, sample: &[u8]) -> Result<Cost, Fault> {
        let texts = Texts { base: &[], noisy: sample, clean: None };
        let mut taped = None;
        if self.is_taped && payload::has_many_decisions(&parse.derivation, sample.len()) {
            let costs = &mut TapeCosts::default();
            taped = write::write_itemised(parse, texts, self.policy.tradeoff, costs)?.payload();
        }
        // The mixing estimator would rank parses alike, and take several times as long.
        let light = Policy::light(self.policy.format);
        let payload =
            taped.map_or_else(|| payload::encode(parse, sample, Base::Text(&[]), light), Ok)?;
        Ok(bits(8 * payload.bytes.len() as u64))
    }
}
