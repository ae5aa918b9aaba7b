//! Bins: what the symbols of a series' tape stand for.
//!
//! A bin is a mode, and for a name or a residual also an aligned range of *sizes*. Raw bits tell
//! the size within the range. The ranges of each bit length are the leaves of a binary tree. So the
//! encoder can give a frequent value a symbol of its own, and leave a flat stretch in one piece.
//!
//! For example, the positive residuals 8 to 15 could be one bin with three raw bits, or the three
//! bins `8..=11`, `12` and `13`, if 14 and 15 never occur.

use crate::codec::budget::Budget;
use crate::codec::entropy::ans::markov::MAX_SYMBOLS;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series::{Decision, SeriesModel, mode};
use crate::memory::Grow;

const TOO_MANY: Fault = Fault::Invalid("a tape has too many bins, or none");

/// The decisions that have a size. A size is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SizeKind {
    /// A name in the ring. Its size is the name plus one.
    RingName,
    /// A residual above 0.
    Positive,
    /// A residual below 0. Its size is its absolute value.
    Negative,
}

impl SizeKind {
    pub const ALL: [SizeKind; 3] = [SizeKind::RingName, SizeKind::Positive, SizeKind::Negative];

    /// The kind and the size of a decision, if it has them.
    #[inline(always)]
    pub fn of(Decision { mode, number }: Decision) -> Option<(SizeKind, u64)> {
        match mode {
            mode::IN_RING => Some((SizeKind::RingName, number + 1)),
            mode::RESIDUAL => {
                let kind =
                    if (number as i64) < 0 { SizeKind::Negative } else { SizeKind::Positive };
                Some((kind, (number as i64).unsigned_abs()))
            }
            _ => None,
        }
    }

    /// How many bit lengths a size of this kind can have in a series. 0 if the kind cannot occur.
    fn exponents(self, model: &SeriesModel) -> u32 {
        match (self, model.cache) {
            (SizeKind::RingName, Some(_)) => 16,
            (SizeKind::RingName, None) => 0,
            (_, Some(_)) if model.is_choice => 0,
            _ => 64,
        }
    }
}

/// The decisions of one mode whose numbers are `lower` plus a value of `bits` raw bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bin {
    pub lower: u64,
    pub bits: u8,
    pub mode: u8,
    /// `None` for a mode that has no size.
    kind: Option<SizeKind>,
}

impl Bin {
    /// The bin of a mode that has no size.
    pub fn single(mode: u32) -> Bin {
        Bin { lower: 0, bits: 0, mode: mode as u8, kind: None }
    }

    /// The bin of the `2^bits` sizes from `least` on. `least` is a multiple of `2^bits`.
    pub fn range(kind: SizeKind, least: u64, bits: u32) -> Bin {
        let (mode, lower) = match kind {
            SizeKind::RingName => (mode::IN_RING, least - 1),
            SizeKind::Positive => (mode::RESIDUAL, least),
            SizeKind::Negative => (mode::RESIDUAL, (least | ((1 << bits) - 1)).wrapping_neg()),
        };
        Bin { lower, bits: bits as u8, mode: mode as u8, kind: Some(kind) }
    }

    /// The bin's least size, if the bin is of this kind.
    fn least(&self, kind: SizeKind) -> Option<u64> {
        (self.kind == Some(kind)).then(|| match kind {
            SizeKind::RingName => self.lower + 1,
            SizeKind::Positive => self.lower,
            SizeKind::Negative => self.lower.wrapping_neg() >> self.bits << self.bits,
        })
    }
}

/// The modes of a series that have no size, in the order of their bins.
pub fn sizeless_modes(model: &SeriesModel) -> impl Iterator<Item = u32> + use<> {
    (0..if model.cache.is_some() { mode::IN_RING } else { 0 }).chain([mode::PREDICTED])
}

/// As a context, all depths in a tree from this one on count as the same.
const DEPTHS: u32 = 8;

/// The counters with which a tape's bins are stated.
pub struct BinModel {
    /// Whether a sizeless mode has a bin, by the mode and by whether the last one had.
    single: Cell,
    /// For each kind, the bit length of its greatest size.
    exponents: [Number; 3],
    /// Whether a bit length has any bins, by whether the last one had.
    has_exponent: Cell,
    /// Whether a node is split, by its depth and by whether the last node was.
    split: Cell,
    /// Whether both halves of a split node have bins, by its depth.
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

    /// Codes the bins of a series: those without a size, and then each kind by rising size.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        model: &SeriesModel,
        given: &[Bin],
    ) -> Result<Vec<Bin>, Fault> {
        let mut bins = Vec::new();
        let mut is_present = true;
        for mode in sizeless_modes(model) {
            let is_next = given.get(bins.len()) == Some(&Bin::single(mode));
            is_present = coder.setting(self.single + 2 * mode + u32::from(is_present), is_next);
            if is_present {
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
            is_present = true;
            for exponent in 0..count {
                let next = given.get(bins.len()).and_then(|bin| bin.least(kind));
                let is_next = next.is_some_and(|least| least.ilog2() == exponent);
                budget.work(1, 0)?;
                is_present = exponent + 1 == count
                    || coder.setting(self.has_exponent + u32::from(is_present), is_next);
                if is_present {
                    self.tree(coder, budget, kind, exponent, given, &mut bins)?;
                }
            }
        }
        if bins.is_empty() { Err(TOO_MANY) } else { Ok(bins) }
    }

    /// Codes, in pre-order, the tree over the sizes whose top bit is `exponent`. Its leaves are
    /// appended to `bins`.
    fn tree<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        kind: SizeKind,
        exponent: u32,
        given: &[Bin],
        bins: &mut Vec<Bin>,
    ) -> Result<(), Fault> {
        // The current node has the `2^bits` sizes from `least` on. Bit `n` of `pending` is set
        // while the upper half of a node with `n + 1` bits is still to come.
        let mut least = 1u64 << exponent;
        let mut bits = exponent;
        let mut pending = 0u64;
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
                let lower = is_in(least >> bits);
                let upper = is_in(least >> bits | 1);
                if coder.setting(self.both + depth, lower && upper) {
                    pending |= 1 << bits;
                } else {
                    least |= coder.range.bits(1, upper.into()) << bits;
                }
                continue;
            }
            if bins.len() == MAX_SYMBOLS {
                return Err(TOO_MANY);
            }
            bins.try_push(Bin::range(kind, least, bits))?;
            if pending == 0 {
                return Ok(());
            }
            bits = pending.trailing_zeros();
            pending ^= 1 << bits;
            least = (least >> bits | 1) << bits;
        }
    }
}
