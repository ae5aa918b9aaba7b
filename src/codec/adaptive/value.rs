//! Coding the decision at one use of a series, in an adaptive block.
//!
//! The mode comes first. A name in the ring or a residual may follow, as an *exponent* (the
//! position of its top bit), a *mantissa* of a few modelled bits below the top one, and then raw
//! bits. A residual also has a sign.

use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::table::Table;
use crate::codec::walk::series::{Decision, Outcome, SeriesUse, mode};
use crate::codec::walk::series_id::SeriesId;
use crate::codec::walk::symbols::NONE;
use crate::grammar::{Magnitude, SeriesHead, ValueModel};
use crate::memory::OutOfMemory;

/// The depth of most trees here. The light estimator codes this many bits with one look-up.
const DIGIT_BITS: u32 = 4;
/// The bits of an exponent that is coded in full.
const EXPONENT_DEPTH: u32 = 6;
/// The digit that stands for an exponent outside the head's window, `floor..floor + 15`.
const ESCAPE: u32 = 15;
/// The number of contexts that a residual's exponent can have.
const MAGNITUDES: u32 = 24;

/// The number of values of [`Outcome`].
const OUTCOMES: u32 = 4;
/// The states of a move-to-front list: unused, or the outcome of its last use.
const HISTORIES: u32 = 1 + OUTCOMES;
/// A mode is coded by its list's history and the outcome of the previous value.
const MODE_CONTEXTS: u32 = HISTORIES * OUTCOMES;

/// A head's flags begin with those for a hit, by its last three hits and the previous value's
/// outcome. From this offset on come those for a sign, by its own last sign and the previous
/// value's.
const SIGNS: Cell = 8 * OUTCOMES;
const FLAGS: u32 = SIGNS + 4;

/// The offset, among a head's lazy trees, of the tree for an exponent after an [`ESCAPE`].
const ESCAPED: u32 = 0;
/// The offset of the trees for an exponent, by its [`Magnitude`] context.
const EXPONENTS_GIVEN: u32 = 1;
/// The offset of the trees for a residual's mantissa, by exponent.
const MANTISSAS: u32 = EXPONENTS_GIVEN + MAGNITUDES;
/// The offset of the trees for a name's mantissa, by exponent.
const NAME_MANTISSAS: u32 = MANTISSAS + (1 << EXPONENT_DEPTH);
const LAZY_TREES: u32 = NAME_MANTISSAS + (1 << DIGIT_BITS);

/// Where the counters for hits, signs and modes lie.
#[derive(Clone, Copy, Default)]
pub struct ModeCounters {
    flags: Cell,
    /// A tree for each mode context. A head's own trees are followed by one for a name's exponent.
    modes: Cell,
}

impl ModeCounters {
    /// The counters that all heads share as parents.
    pub fn shared(layout: &mut CounterLayout) -> ModeCounters {
        ModeCounters { flags: layout.flags(FLAGS), modes: layout.trees(MODE_CONTEXTS, DIGIT_BITS) }
    }
}

/// Where one head's counters lie, and the recent history that selects among them.
#[derive(Clone, Copy, Default)]
pub struct HeadContexts {
    counters: ModeCounters,
    /// The tree for a residual's exponent.
    exponent: Cell,
    /// The tree for a letter, if this is a head of letters.
    pub letters: Cell,
    /// Where the head's part of [`ValueCoder::lazy_trees`] begins.
    lazy_trees: u32,
    /// For each of the last three values, whether it was as predicted. The latest is lowest.
    hits: u8,
    /// The sign of the last residual.
    negative: bool,
    /// A running mean of the residuals' bit lengths, in quarters of a bit.
    bit_len: u16,
    /// This and the next two fields are copied from the head's [`ValueModel`].
    magnitude: Magnitude,
    floor: u8,
    depth: u8,
}

impl HeadContexts {
    pub fn new<C: Coder>(
        coder: &mut ModelCoder<C>,
        lazy_trees: &mut Table<Cell>,
        head: &SeriesHead,
    ) -> Result<HeadContexts, OutOfMemory> {
        let ValueModel { cache, magnitude, floor, depth, .. } = head.model();
        let flags = coder.allocate(FLAGS)?;
        let exponent = coder.allocate(1 << DIGIT_BITS)?;
        let modes =
            if cache.is_some() { coder.allocate((MODE_CONTEXTS + 1) << DIGIT_BITS)? } else { NONE };
        let is_letters = matches!(head, SeriesHead::Letters(_));
        Ok(HeadContexts {
            counters: ModeCounters { flags, modes },
            exponent,
            letters: if is_letters { coder.allocate(1 << 8)? } else { NONE },
            lazy_trees: lazy_trees.repeat(NONE, LAZY_TREES as usize)?,
            magnitude,
            floor,
            depth,
            ..Self::default()
        })
    }
}

/// The last use of any series: the value to the left of the current one in the text.
#[derive(Clone, Copy, Default)]
pub struct PreviousValue {
    outcome: Outcome,
    /// The bit length of its residual. Without a residual, the number of its outcome.
    bit_len: u8,
    negative: bool,
    /// The low bits of the value.
    value: u32,
}

impl PreviousValue {
    /// Records a use. If it had a residual, coding that has already set `bit_len` and `negative`.
    #[inline(always)]
    pub fn update(&mut self, decision: Decision, outcome: Outcome, value: u64) {
        if decision.mode != mode::RESIDUAL {
            self.bit_len = outcome as u8;
            self.negative = false;
        }
        self.outcome = outcome;
        self.value = value as u32;
    }
}

/// Codes the decision at one use of a head.
pub struct ValueCoder<'a, 'c, C> {
    pub coder: &'a mut ModelCoder<'c, C>,
    /// The first counter of each tree that is allocated when first needed, or [`NONE`] until then.
    pub lazy_trees: &'a mut Table<Cell>,
    /// The parents of the head's own counters.
    pub shared: &'a ModeCounters,
    pub own: &'a mut HeadContexts,
    pub previous: &'a mut PreviousValue,
    pub current: &'a SeriesUse<'a>,
    pub id: SeriesId,
}

impl<C: Coder> ValueCoder<'_, '_, C> {
    #[inline(always)]
    pub fn code(mut self, given: Decision) -> Result<Decision, OutOfMemory> {
        let model = &self.current.state.model;
        let Some(cache) = &model.cache else { return self.uncached(given) };
        let mode = self.mode(given.mode);
        let number = match mode {
            mode::IN_RING => self.name(cache.depth.into(), given.number as u32)?.into(),
            mode::RESIDUAL if !model.is_choice => self.residual(given.number)?,
            _ => 0,
        };
        Ok(Decision { mode, number })
    }

    /// Returns a function that computes the mixing estimator's contexts. Its argument tells the
    /// parts of one decision apart.
    #[inline(always)]
    fn hints(&self) -> impl Fn(u32) -> [u32; 6] + use<C> {
        let index = self.id.number() as u32;
        let previous = *self.previous;
        let key = self.current.key_value;
        let value = self.current.state.value;
        let delta = self.current.state.delta;
        let HeadContexts { bit_len, hits, .. } = *self.own;
        move |salt| {
            let seed = hash(index, salt);
            let outcome = previous.outcome as u32;
            let near = hash(outcome + OUTCOMES * u32::from(previous.bit_len), 1);
            let own = hash(u32::from(bit_len / 2), OUTCOMES * u32::from(hits) + outcome);
            [key.into(), near, own, delta as u32, value as u32, previous.value]
                .map(|hint| hash(seed, hint))
        }
    }

    /// The head's lazy tree at the offset `which`. It is allocated now if this is its first use.
    #[inline(always)]
    fn lazy_tree(&mut self, which: u32, depth: u32) -> Result<Cell, OutOfMemory> {
        let place = (self.own.lazy_trees + which) as usize;
        if self.lazy_trees[place] == NONE {
            *self.lazy_trees.get_mut(place) = self.coder.allocate(1 << depth)?;
        }
        Ok(self.lazy_trees[place])
    }

    /// Codes the decision of a head without a value cache: a hit, or else a residual.
    #[inline(always)]
    fn uncached(&mut self, given: Decision) -> Result<Decision, OutOfMemory> {
        let offset = OUTCOMES * u32::from(self.own.hits) + self.previous.outcome as u32;
        let context =
            Field::Hit.at(self.own.counters.flags + offset).under(self.shared.flags + offset);
        let hints = self.hints();
        let hit = self.coder.flag(context, given.mode == mode::PREDICTED, || hints(0));
        let decision = if hit {
            Decision { mode: mode::PREDICTED, number: 0 }
        } else {
            Decision { mode: mode::RESIDUAL, number: self.residual(given.number)? }
        };
        self.own.hits = (self.own.hits << 1 | u8::from(hit)) % 8;
        Ok(decision)
    }

    #[inline(always)]
    fn mode(&mut self, mode: u32) -> u32 {
        let history = u32::from(self.current.mtf().history);
        let offset = (OUTCOMES * history + self.previous.outcome as u32) << DIGIT_BITS;
        let context =
            Field::Mode.at(self.own.counters.modes + offset).under(self.shared.modes + offset);
        let hints = self.hints();
        self.coder.tree(context, DIGIT_BITS, mode, || hints(history))
    }

    /// Codes a name in the ring, with up to `depth` bits of mantissa.
    #[inline(always)]
    fn name(&mut self, depth: u32, name: u32) -> Result<u32, OutOfMemory> {
        let successor = name + 1;
        let hints = self.hints();
        let context = Field::Name.at(self.own.counters.modes + (MODE_CONTEXTS << DIGIT_BITS));
        let exponent = self.coder.tree(context, DIGIT_BITS, successor.ilog2(), || hints(0));
        let depth = exponent.min(depth);
        let context = Field::Name.at(self.lazy_tree(NAME_MANTISSAS + exponent, depth)?);
        let rest = exponent - depth;
        let top = self.coder.tree(context, depth, successor >> rest, || hints(1 + exponent));
        let low = self.coder.range.bits(rest, successor.into()) as u32;
        Ok(((1 << depth | top) << rest | low) - 1)
    }

    /// Codes a residual, which is not 0.
    #[inline(always)]
    fn residual(&mut self, residual: u64) -> Result<u64, OutOfMemory> {
        let residual = residual as i64;
        let hints = self.hints();
        let offset = SIGNS + 2 * u32::from(self.own.negative) + u32::from(self.previous.negative);
        let context =
            Field::Sign.at(self.own.counters.flags + offset).under(self.shared.flags + offset);
        let negative = self.coder.flag(context, residual < 0, || hints(0));

        let absolute = residual.unsigned_abs();
        let sign = u32::from(negative);
        let exponent = self.exponent((absolute | 1).ilog2(), sign)?;
        let depth = exponent.min(self.own.depth.into());
        let rest = exponent - depth;
        let mut top = 0;
        if depth > 0 {
            let context = Field::Mantissa.at(self.lazy_tree(MANTISSAS + exponent, depth)?);
            let hints = || hints(2 * exponent + sign);
            top = self.coder.tree(context, depth, (absolute >> rest) as u32, hints);
        }
        let absolute = u64::from(1 << depth | top) << rest | self.coder.range.bits(rest, absolute);

        let bit_len = exponent as u8 + 1;
        self.own.negative = negative;
        self.own.bit_len = self.own.bit_len / 2 + 2 * u16::from(bit_len);
        self.previous.bit_len = bit_len;
        self.previous.negative = negative;
        Ok(if negative { absolute.wrapping_neg() } else { absolute })
    }

    /// Codes the position of a residual's top bit, as one digit if it lies in the head's window.
    #[inline(always)]
    fn exponent(&mut self, exponent: u32, sign: u32) -> Result<u32, OutOfMemory> {
        let floor = u32::from(self.own.floor);
        let hints = self.hints();
        let own = self.own.exponent;
        let given = match self.own.magnitude {
            Magnitude::Steady => None,
            Magnitude::Own => Some(u32::from(self.own.bit_len / 4).saturating_sub(floor)),
            Magnitude::Left => Some(self.previous.bit_len.into()),
        };
        let context = match given {
            None => Field::Exponent.at(own),
            Some(bit_len) => {
                let cell =
                    self.lazy_tree(EXPONENTS_GIVEN + bit_len.min(MAGNITUDES - 1), DIGIT_BITS)?;
                Field::Exponent.at(cell).under(own)
            }
        };
        let digit = exponent.wrapping_sub(floor).min(ESCAPE);
        let digit = self.coder.tree(context, DIGIT_BITS, digit, || hints(sign));
        if digit < ESCAPE {
            return Ok(floor + digit);
        }
        let context = Field::Exponent.at(self.lazy_tree(ESCAPED, EXPONENT_DEPTH)?);
        Ok(self.coder.tree(context, EXPONENT_DEPTH, exponent, || hints(2 + sign)))
    }
}
