//! Bins: what the symbols of a head's tape stand for.
//!
//! A bin is a way, and for a name or a residual an aligned range of sizes, within which raw bits
//! tell the rest. The ranges are the leaves of a binary tree for each bit length, so the encoder
//! can give a frequent value a symbol of its own, and leave a flat stretch in one piece.

use crate::codec::budget::Budget;
use crate::codec::entropy::ans::markov::MAX_SYMBOLS;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series::{Decision, SeriesModel, mode};
use crate::memory::Grow;

const TOO_MANY: Fault = Fault::Invalid("a tape has too many bins, or none");

/// A name plus one, a positive residual, or a negative one: the things that have a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SizeKind {
    Name,
    Up,
    Down,
}

impl SizeKind {
    pub const ALL: [SizeKind; 3] = [SizeKind::Name, SizeKind::Up, SizeKind::Down];

    /// The kind and the size of a decision, which is at least 1, if it has them.
    #[inline(always)]
    pub fn of(Decision { mode, number }: Decision) -> Option<(SizeKind, u64)> {
        match mode {
            mode::IN_RING => Some((SizeKind::Name, number + 1)),
            mode::RESIDUAL => {
                let kind = if (number as i64) < 0 { SizeKind::Down } else { SizeKind::Up };
                Some((kind, (number as i64).unsigned_abs()))
            }
            _ => None,
        }
    }

    /// The most bit lengths that it can have.
    fn exponents(self, model: &SeriesModel) -> u32 {
        match (self, model.cache) {
            (SizeKind::Name, Some(_)) => 16,
            (SizeKind::Name, None) => 0,
            (_, Some(_)) if model.is_choice => 0,
            _ => 64,
        }
    }
}

/// The decisions of one way whose numbers run from `lower` to 2^`bits` more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bin {
    pub lower: u64,
    pub bits: u8,
    pub mode: u8,
    kind: Option<SizeKind>,
}

impl Bin {
    pub fn single(mode: u32) -> Bin {
        Bin { lower: 0, bits: 0, mode: mode as u8, kind: None }
    }

    /// The 2^`bits` sizes from `least` on.
    pub fn range(kind: SizeKind, least: u64, bits: u32) -> Bin {
        let (mode, lower) = match kind {
            SizeKind::Name => (mode::IN_RING, least - 1),
            SizeKind::Up => (mode::RESIDUAL, least),
            SizeKind::Down => (mode::RESIDUAL, (least | ((1 << bits) - 1)).wrapping_neg()),
        };
        Bin { lower, bits: bits as u8, mode: mode as u8, kind: Some(kind) }
    }

    /// The least size, if it is of this kind.
    fn least(&self, kind: SizeKind) -> Option<u64> {
        (self.kind == Some(kind)).then(|| match kind {
            SizeKind::Name => self.lower + 1,
            SizeKind::Up => self.lower,
            SizeKind::Down => self.lower.wrapping_neg() >> self.bits << self.bits,
        })
    }
}

/// The ways that have no size, in the order of their bins.
pub fn singles(model: &SeriesModel) -> impl Iterator<Item = u32> + use<> {
    (0..if model.cache.is_some() { mode::IN_RING } else { 0 }).chain([mode::PREDICTED])
}

/// Trees are told apart by their depth up to this.
const DEPTHS: u32 = 8;

pub struct BinModel {
    single: Cell,
    exponents: [Number; 3],
    has_exponent: Cell,
    split: Cell,
    both: Cell,
}

impl BinModel {
    pub fn new(layout: &mut CounterLayout) -> BinModel {
        BinModel {
            single: layout.flags(2 * 16),
            exponents: std::array::from_fn(|_| layout.number()),
            has_exponent: layout.flags(2),
            split: layout.flags(2 * DEPTHS),
            both: layout.flags(DEPTHS),
        }
    }

    /// Codes the bins of a series: its singles, then each kind by rising size.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        model: &SeriesModel,
        given: &[Bin],
    ) -> Result<Vec<Bin>, Fault> {
        let (mut bins, mut has) = (Vec::new(), true);
        for mode in singles(model) {
            let is_next = given.get(bins.len()) == Some(&Bin::single(mode));
            has = coder.setting(self.single + 2 * mode + u32::from(has), is_next);
            if has {
                bins.try_push(Bin::single(mode))?;
            }
        }
        for kind in SizeKind::ALL.into_iter().filter(|kind| kind.exponents(model) > 0) {
            let greatest = given.iter().rev().find_map(|bin| bin.least(kind));
            let count = greatest.map_or(0, |least| least.ilog2() + 1);
            let count = coder.setting_number(self.exponents[kind as usize], count);
            if count > kind.exponents(model) {
                return Err(Fault::Invalid("a bin lies out of range"));
            }
            has = true;
            for exponent in 0..count {
                let next = given.get(bins.len()).and_then(|bin| bin.least(kind));
                let is_next = next.is_some_and(|least| least.ilog2() == exponent);
                budget.work(1, 0)?;
                has = exponent + 1 == count
                    || coder.setting(self.has_exponent + u32::from(has), is_next);
                if has {
                    self.tree(coder, budget, (kind, exponent), given, &mut bins)?;
                }
            }
        }
        if bins.is_empty() { Err(TOO_MANY) } else { Ok(bins) }
    }

    /// Adds the leaves of the tree over the sizes with the top bit `exponent`.
    fn tree<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        (kind, exponent): (SizeKind, u32),
        given: &[Bin],
        bins: &mut Vec<Bin>,
    ) -> Result<(), Fault> {
        // Bit `n` is set while the upper half of a node with `n + 1` bits is still to come.
        let (mut least, mut bits, mut waiting) = (1u64 << exponent, exponent, 0u64);
        let mut was_split = false;
        loop {
            budget.work(1, 0)?;
            let rest = given.get(bins.len()..).unwrap_or_default();
            let depth = (exponent - bits).min(DEPTHS - 1);
            let is_finer = rest.first().is_some_and(|next| u32::from(next.bits) < bits);
            was_split =
                bits > 0 && coder.setting(self.split + 2 * depth + u32::from(was_split), is_finer);
            if was_split {
                bits -= 1;
                let is_in = |half: u64| {
                    let sizes = rest.iter().map_while(|bin| bin.least(kind));
                    sizes.take_while(|&size| size >> bits <= half).any(|size| size >> bits == half)
                };
                let (lower, upper) = (is_in(least >> bits), is_in(least >> bits | 1));
                if coder.setting(self.both + depth, lower && upper) {
                    waiting |= 1 << bits;
                } else {
                    least |= coder.range.bits(1, upper.into()) << bits;
                }
                continue;
            }
            if bins.len() == MAX_SYMBOLS {
                return Err(TOO_MANY);
            }
            bins.try_push(Bin::range(kind, least, bits))?;
            if waiting == 0 {
                return Ok(());
            }
            bits = waiting.trailing_zeros();
            waiting ^= 1 << bits;
            least = (least >> bits | 1) << bits;
        }
    }
}
