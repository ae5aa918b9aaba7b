//! One use of a head: its way, and then a name, or a residual's sign, bit length and top bits.

use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::table::Table;
use crate::codec::walk::series::{Decision, Outcome, Use, way};
use crate::codec::walk::symbols::NONE;
use crate::grammar::{Magnitude, Numeral, Spelling};
use crate::memory::OutOfMemory;

/// Most trees have this depth, which takes one step.
const DIGIT: u32 = 4;
const EXPONENT_DEPTH: u32 = 6;
/// The digit that stands for an exponent outside the head's window.
const ESCAPE: u32 = 15;
/// The contexts that a residual's bit length can have.
const MAGNITUDES: u32 = 24;

const OUTCOMES: u32 = 4;
const HISTORIES: u32 = 1 + OUTCOMES;
const WAYS: u32 = HISTORIES * OUTCOMES;

/// A head's flags: hits by its last three and the outcome to the left, then signs.
const SIGNS: Cell = 8 * OUTCOMES;
const FLAGS: u32 = SIGNS + 4;

/// A head's trees that are made when first needed.
const ESCAPED: u32 = 0;
const EXPONENTS_GIVEN: u32 = 1;
const MANTISSAS: u32 = EXPONENTS_GIVEN + MAGNITUDES;
const NAME_MANTISSAS: u32 = MANTISSAS + (1 << EXPONENT_DEPTH);
const TREES: u32 = NAME_MANTISSAS + (1 << DIGIT);

/// Where the counters of hits, signs and ways are.
#[derive(Clone, Copy, Default)]
pub struct Sets {
    flags: Cell,
    /// A tree for each history and outcome to the left; a head's own has that of names after them.
    ways: Cell,
}

impl Sets {
    pub fn shared(layout: &mut Layout) -> Sets {
        Sets { flags: layout.flags(FLAGS), ways: layout.trees(WAYS, DIGIT) }
    }
}

/// A head's counters, and what selects among them.
#[derive(Clone, Copy, Default)]
pub struct Contexts {
    sets: Sets,
    exponent: Cell,
    pub letters: Cell,
    /// Its first entry among the trees that are made when first needed.
    trees: u32,
    /// The last three hits, the latest lowest.
    hits: u8,
    negative: bool,
    /// A running mean of the residuals' bit lengths, in quarters.
    size: u16,
    magnitude: Magnitude,
    floor: u8,
    depth: u8,
}

impl Contexts {
    pub fn new<C: Coder>(
        coder: &mut ModelCoder<C>,
        trees: &mut Table<Cell>,
        numeral: &Numeral,
    ) -> Result<Contexts, OutOfMemory> {
        let Numeral { spelling, recall, magnitude, floor, depth, .. } = *numeral;
        let (flags, exponent) = (coder.allocate(FLAGS)?, coder.allocate(1 << DIGIT)?);
        let ways = if recall.is_some() { coder.allocate((WAYS + 1) << DIGIT)? } else { NONE };
        let letters = if spelling == Spelling::Letters { coder.allocate(1 << 8)? } else { NONE };
        let (sets, trees) = (Sets { flags, ways }, trees.repeat(NONE, TREES as usize)?);
        Ok(Contexts { sets, exponent, letters, trees, magnitude, floor, depth, ..Self::default() })
    }
}

/// The last use of any series.
#[derive(Clone, Copy, Default)]
pub struct Left {
    outcome: Outcome,
    /// The bit length and the sign of its residual.
    size: u8,
    negative: bool,
    value: u32,
}

impl Left {
    /// A residual has set its size and its sign already.
    #[inline(always)]
    pub fn note(&mut self, decision: Decision, outcome: Outcome, value: u64) {
        if decision.way != way::RESIDUAL {
            (self.size, self.negative) = (outcome as u8, false);
        }
        (self.outcome, self.value) = (outcome, value as u32);
    }
}

/// Codes the decision at one use of a head.
pub struct ValueCoder<'a, 'c, C> {
    pub coder: &'a mut ModelCoder<'c, C>,
    pub trees: &'a mut Table<Cell>,
    pub any: &'a Sets,
    pub own: &'a mut Contexts,
    pub left: &'a mut Left,
    pub one: &'a Use<'a>,
    pub index: u32,
}

impl<C: Coder> ValueCoder<'_, '_, C> {
    #[inline(always)]
    pub fn code(mut self, given: Decision) -> Result<Decision, OutOfMemory> {
        let model = &self.one.head.model;
        let Some(recall) = &model.recall else { return self.plain(given) };
        let way = self.way(given.way);
        let number = match way {
            way::ARCHIVED => self.name(recall.depth.into(), given.number as u32)?.into(),
            way::RESIDUAL if !model.is_choice => self.residual(given.number)?,
            _ => 0,
        };
        Ok(Decision { way, number })
    }

    /// What the mixing estimator may condition on, given a number for the decision.
    #[inline(always)]
    fn hints(&self) -> impl Fn(u32) -> [u32; 6] + use<C> {
        let (index, left, key) = (self.index, *self.left, self.one.key);
        let (value, step) = (self.one.head.value, self.one.head.step);
        let Contexts { size, hits, .. } = *self.own;
        move |salt| {
            let (seed, outcome) = (hash(index, salt), left.outcome as u32);
            let near = hash(outcome + OUTCOMES * u32::from(left.size), 1);
            let own = hash(u32::from(size / 2), OUTCOMES * u32::from(hits) + outcome);
            [key.into(), near, own, step as u32, value as u32, left.value]
                .map(|hint| hash(seed, hint))
        }
    }

    #[inline(always)]
    fn tree(&mut self, which: u32, depth: u32) -> Result<Cell, OutOfMemory> {
        let place = (self.own.trees + which) as usize;
        if self.trees[place] == NONE {
            *self.trees.get_mut(place) = self.coder.allocate(1 << depth)?;
        }
        Ok(self.trees[place])
    }

    /// The decision of a head without a memory.
    #[inline(always)]
    fn plain(&mut self, given: Decision) -> Result<Decision, OutOfMemory> {
        let set = OUTCOMES * u32::from(self.own.hits) + self.left.outcome as u32;
        let context = Field::Hit.at(self.own.sets.flags + set).under(self.any.flags + set);
        let hints = self.hints();
        let hit = self.coder.flag(context, given.way == way::PREDICTED, || hints(0));
        let decision = if hit {
            Decision { way: way::PREDICTED, number: 0 }
        } else {
            Decision { way: way::RESIDUAL, number: self.residual(given.number)? }
        };
        self.own.hits = (self.own.hits << 1 | u8::from(hit)) % 8;
        Ok(decision)
    }

    #[inline(always)]
    fn way(&mut self, way: u32) -> u32 {
        let history = u32::from(self.one.queue().history);
        let set = (OUTCOMES * history + self.left.outcome as u32) << DIGIT;
        let context = Field::Way.at(self.own.sets.ways + set).under(self.any.ways + set);
        let hints = self.hints();
        self.coder.tree(context, DIGIT, way, || hints(history))
    }

    /// Codes a name in the archive, of which `depth` bits are modelled.
    #[inline(always)]
    fn name(&mut self, depth: u32, name: u32) -> Result<u32, OutOfMemory> {
        let (successor, hints) = (name + 1, self.hints());
        let context = Field::Name.at(self.own.sets.ways + (WAYS << DIGIT));
        let exponent = self.coder.tree(context, DIGIT, successor.ilog2(), || hints(0));
        let depth = exponent.min(depth);
        let context = Field::Name.at(self.tree(NAME_MANTISSAS + exponent, depth)?);
        let rest = exponent - depth;
        let top = self.coder.tree(context, depth, successor >> rest, || hints(1 + exponent));
        let low = self.coder.range.bits(rest, successor.into()) as u32;
        Ok(((1 << depth | top) << rest | low) - 1)
    }

    /// Codes a residual, which is not 0.
    #[inline(always)]
    fn residual(&mut self, residual: u64) -> Result<u64, OutOfMemory> {
        let (residual, hints) = (residual as i64, self.hints());
        let set = SIGNS + 2 * u32::from(self.own.negative) + u32::from(self.left.negative);
        let context = Field::Sign.at(self.own.sets.flags + set).under(self.any.flags + set);
        let negative = self.coder.flag(context, residual < 0, || hints(0));

        let (distance, sign) = (residual.unsigned_abs(), u32::from(negative));
        let exponent = self.exponent((distance | 1).ilog2(), sign)?;
        let depth = exponent.min(self.own.depth.into());
        let rest = exponent - depth;
        let mut top = 0;
        if depth > 0 {
            let context = Field::Mantissa.at(self.tree(MANTISSAS + exponent, depth)?);
            let hints = || hints(2 * exponent + sign);
            top = self.coder.tree(context, depth, (distance >> rest) as u32, hints);
        }
        let distance = u64::from(1 << depth | top) << rest | self.coder.range.bits(rest, distance);

        let size = exponent as u8 + 1;
        (self.own.negative, self.own.size) = (negative, self.own.size / 2 + 2 * u16::from(size));
        (self.left.size, self.left.negative) = (size, negative);
        Ok(if negative { distance.wrapping_neg() } else { distance })
    }

    /// Codes the position of a residual's top bit, in one step if it lies in the head's window.
    #[inline(always)]
    fn exponent(&mut self, exponent: u32, sign: u32) -> Result<u32, OutOfMemory> {
        let (floor, hints) = (u32::from(self.own.floor), self.hints());
        let own = self.own.exponent;
        let given = match self.own.magnitude {
            Magnitude::Steady => None,
            Magnitude::Own => Some(u32::from(self.own.size / 4).saturating_sub(floor)),
            Magnitude::Left => Some(self.left.size.into()),
        };
        let context = match given {
            None => Field::Exponent.at(own),
            Some(size) => {
                let cell = self.tree(EXPONENTS_GIVEN + size.min(MAGNITUDES - 1), DIGIT)?;
                Field::Exponent.at(cell).under(own)
            }
        };
        let digit = exponent.wrapping_sub(floor).min(ESCAPE);
        let digit = self.coder.tree(context, DIGIT, digit, || hints(sign));
        if digit < ESCAPE {
            return Ok(floor + digit);
        }
        let context = Field::Exponent.at(self.tree(ESCAPED, EXPONENT_DEPTH)?);
        Ok(self.coder.tree(context, EXPONENT_DEPTH, exponent, || hints(2 + sign)))
    }
}
