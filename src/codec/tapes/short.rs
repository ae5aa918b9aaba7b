//! Short tapes, whose symbols are coded adaptively with the grammar.
//!
//! Stated tables cost a head with few uses more than its values do. Adaptive probabilities start
//! from what the other short tapes have taught. The bins are fixed: one for each bit length.

use super::bins::{Bin, Kind};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series::{Decision, Model, way};
use crate::memory::{self, Grow};

const DIGIT: u32 = 4;
const EXPONENT_DEPTH: u32 = 6;
/// The last two outcomes, or for a head without a memory the last four hits.
const HISTORIES: u32 = 16;

/// The sets of one tape, or those that are parent to them.
#[derive(Clone, Copy)]
struct Sets {
    hits: Cell,
    signs: Cell,
    ways: Cell,
    names: Cell,
}

pub struct ShortSets {
    any: Sets,
    /// For a tape's first residual; and parents for its others, by the bit length of that.
    first_exponent: Cell,
    any_exponent: Cell,
}

/// The bin of `decision` on a short tape.
pub fn bin(decision: Decision) -> Bin {
    match Kind::of(decision) {
        None => Bin::single(decision.way),
        Some((kind, size)) => Bin::range(kind, 1 << size.ilog2(), size.ilog2()),
    }
}

impl ShortSets {
    pub fn new(layout: &mut Layout) -> ShortSets {
        let (hits, signs) = (layout.flags(HISTORIES), layout.flags(2));
        let (ways, names) = (layout.trees(HISTORIES, DIGIT), layout.trees(1, DIGIT));
        ShortSets {
            any: Sets { hits, signs, ways, names },
            first_exponent: layout.trees(1, EXPONENT_DEPTH),
            any_exponent: layout.trees(1 << EXPONENT_DEPTH, EXPONENT_DEPTH),
        }
    }

    /// Codes the bins of `count` uses. Gives the distinct ones, and the symbol of each use.
    pub fn code<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        model: &Model,
        count: usize,
        given: &[Decision],
    ) -> Result<(Vec<Bin>, Vec<u8>), Fault> {
        let (hits, signs) = (coder.allocate(HISTORIES)?, coder.allocate(8)?);
        let (exponents, names) =
            (coder.allocate(1 << EXPONENT_DEPTH)?, coder.allocate(1 << DIGIT)?);
        let ways = if model.recall.is_some() { coder.allocate(4 << DIGIT)? } else { 0 };
        let own = Sets { hits, signs, ways, names };

        let (mut bins, mut symbols) = (Vec::new(), memory::with_capacity(count)?);
        let mut numbers = [u8::MAX; 16 + 3 * 64];
        let (mut history, mut was_down, mut first) = (0, false, None);
        for index in 0..count {
            let decision = given.get(index).copied().unwrap_or_default();
            let (kind, size) = Kind::of(decision).unwrap_or((Kind::Up, 1));
            let way = self.way(coder, model, own, &mut history, decision.way);
            let sized = match way {
                way::ARCHIVED => {
                    let context = Field::Name.at(own.names).under(self.any.names);
                    Some((Kind::Name, coder.tree(context, DIGIT, size.ilog2(), || [])))
                }
                way::RESIDUAL if model.is_choice && model.recall.is_some() => {
                    return Err(Fault::Invalid("a choice has a residual"));
                }
                way::RESIDUAL => {
                    let set = u32::from(was_down);
                    let context = Field::Sign.at(own.signs + set).under(self.any.signs + set);
                    was_down = coder.flag(context, kind == Kind::Down, || []);
                    let context = first.map_or(Field::Exponent.at(self.first_exponent), |first| {
                        let parent = self.any_exponent + (first << EXPONENT_DEPTH);
                        Field::Exponent.at(exponents).under(parent)
                    });
                    let exponent = coder.tree(context, EXPONENT_DEPTH, size.ilog2(), || []);
                    first = first.or(Some(exponent));
                    Some((if was_down { Kind::Down } else { Kind::Up }, exponent))
                }
                _ => None,
            };
            let place = sized.map_or(way, |(kind, exponent)| 16 + 64 * kind as u32 + exponent);
            let number = &mut numbers[place as usize];
            if *number == u8::MAX {
                *number = bins.len() as u8;
                let range =
                    |(kind, exponent): (Kind, u32)| Bin::range(kind, 1u64 << exponent, exponent);
                bins.try_push(sized.map_or(Bin::single(way), range))?;
            }
            symbols.push(*number);
        }
        Ok((bins, symbols))
    }

    #[inline(always)]
    fn way<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        model: &Model,
        own: Sets,
        history: &mut u32,
        given: u32,
    ) -> u32 {
        if model.recall.is_none() {
            let context = Field::Hit.at(own.hits + *history).under(self.any.hits + *history);
            let hit = coder.flag(context, given == way::PREDICTED, || []);
            *history = (*history << 1 | u32::from(hit)) % HISTORIES;
            return if hit { way::PREDICTED } else { way::RESIDUAL };
        }
        let (set, parent) = ((*history % 4) << DIGIT, *history << DIGIT);
        let context = Field::Way.at(own.ways + set).under(self.any.ways + parent);
        let way = coder.tree(context, DIGIT, given, || []);
        let outcome = match way {
            0 => 1,
            1..=way::ARCHIVED => 2,
            way::PREDICTED => 3,
            _ => 0,
        };
        *history = (*history << 2 | outcome) % HISTORIES;
        way
    }
}
