//! One use of a head: the decisions that give its value.

use std::hint::select_unpredictable;

use super::recall::{Memories, Queue};
use super::{Head, Numerals};
use crate::codec::Fault;
use crate::codec::channel::{Cell, Channel, Layout};
use crate::codec::field::Field;
use crate::codec::mixer::hash;
use crate::codec::range::Coder;
use crate::codec::symbols::NONE;
use crate::codec::table::Table;
use crate::grammar::{Magnitude, Numeral, Predictor, Recall};
use crate::memory::OutOfMemory;

/// Most trees have this depth, which takes one step.
const DIGIT: u32 = 4;
const EXPONENT_DEPTH: u32 = 6;
/// The digit that stands for an exponent outside the head's window.
const ESCAPE: u32 = 15;
/// The contexts that a residual's bit length can have.
const MAGNITUDES: u32 = 24;

/// The ways in which a head with a memory gives its value. Below them are the ranks of a queue.
const AGAIN: u32 = Recall::QUEUE as u32;
const ARCHIVED: u32 = AGAIN + 1;
const PREDICTED: u32 = AGAIN + 2;
const RESIDUAL: u32 = AGAIN + 3;

/// How surprising a value was.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Outcome {
    #[default]
    Expected,
    Recent,
    Old,
    New,
}
const OUTCOMES: u32 = 4;
const HISTORIES: u32 = 1 + OUTCOMES;

/// A head's flags: hits by its last three and the outcome to the left, then signs.
const SIGNS: Cell = 8 * OUTCOMES;
const FLAGS: u32 = SIGNS + 4;

/// A head's trees that are made when first needed.
const ESCAPED: u32 = 0;
const EXPONENTS_GIVEN: u32 = 1;
const MANTISSAS: u32 = EXPONENTS_GIVEN + MAGNITUDES;
const NAME_MANTISSAS: u32 = MANTISSAS + (1 << EXPONENT_DEPTH);
const TREES: u32 = NAME_MANTISSAS + (1 << DIGIT);

/// Where a head's counters are.
#[derive(Clone, Copy, Default)]
pub struct Sets {
    flags: Cell,
    exponent: Cell,
    /// A tree for each history and outcome to the left, then that of names' bit lengths.
    ways: Cell,
    /// Its first entry in `Numerals::trees`.
    trees: u32,
}

const WAYS: u32 = HISTORIES * OUTCOMES;

impl Sets {
    pub fn shared(layout: &mut Layout) -> Sets {
        let (flags, ways) = (layout.flags(FLAGS), layout.trees(WAYS, DIGIT));
        Sets { flags, exponent: NONE, ways, trees: NONE }
    }

    pub fn own<C: Coder>(
        channel: &mut Channel<C>,
        trees: &mut Table<Cell>,
        recalls: bool,
    ) -> Result<Sets, OutOfMemory> {
        Ok(Sets {
            flags: channel.allocate(FLAGS)?,
            exponent: channel.allocate(1 << DIGIT)?,
            ways: if recalls { channel.allocate((WAYS + 1) << DIGIT)? } else { NONE },
            trees: trees.repeat(NONE, TREES as usize)?,
        })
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
    /// After a value that had no residual.
    #[inline(always)]
    fn after(outcome: Outcome) -> Left {
        Left { outcome, size: outcome as u8, negative: false, value: 0 }
    }
}

/// One use of a head.
struct Turn<'a, 'c, C> {
    channel: &'a mut Channel<'c, C>,
    trees: &'a mut Table<Cell>,
    any: &'a Sets,
    numeral: &'a Numeral,
    head: &'a mut Head,
    memories: &'a mut Memories,
    left: &'a mut Left,
    index: u32,
    /// The slot of the head that is the key.
    key: u16,
}

impl Numerals {
    /// Codes the value at one use of a head.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        channel: &mut Channel<C>,
        index: u32,
        value: u64,
    ) -> Result<u64, Fault> {
        let Numerals { numerals, heads, trees, memories, left, any, .. } = self;
        let own = index as usize..index as usize + 1;
        let heads = heads.writing([own.clone()]);
        let Head { spare, base, stepper, key, .. } = heads[own.start];
        let mask = u64::MAX >> spare;
        let predicted =
            mask & heads[base as usize].value.wrapping_add(heads[stepper as usize].step);
        let (numeral, key) = (&numerals[own.start], heads[key as usize].slot);
        let head = &mut heads[own.start];
        let mut turn = Turn { channel, trees, any, numeral, head, memories, left, index, key };
        let value = match &numeral.recall {
            None => turn.plain(predicted, value & mask)?,
            Some(recall) => turn.recalling(recall, predicted, value & mask)?,
        };
        (head.step, head.value) = (value.wrapping_sub(head.value), value);
        left.value = value as u32;
        Ok(value)
    }
}

impl<C: Coder> Turn<'_, '_, C> {
    /// Codes the value of a head with a memory.
    #[inline(always)]
    fn recalling(&mut self, recall: &Recall, predicted: u64, value: u64) -> Result<u64, Fault> {
        let place = self.head.memory.queue(self.key);
        let queue = self.memories.queues[place];
        let expected = |turn: &Self| turn.expected(recall, &queue, predicted);
        let (way, name) =
            if C::ENCODING { self.find(recall, &queue, expected(self), value)? } else { (0, 0) };
        let way = self.way(queue.history, way);
        let value = if way < PREDICTED {
            let (outcome, slot) = if way == ARCHIVED {
                (Outcome::Old, self.archived(recall, name)?)
            } else {
                let slot = select_unpredictable(way == AGAIN, self.head.slot, queue.slot(way));
                (select_unpredictable(way == 0, Outcome::Expected, Outcome::Recent), slot)
            };
            (*self.left, self.head.slot) = (Left::after(outcome), slot);
            if self.head.is_choice {
                slot.into()
            } else {
                self.memories.value(&self.head.memory, slot)
            }
        } else {
            let mut new = expected(self);
            match (way, self.head.is_choice) {
                (PREDICTED, true) => *self.left = Left::after(Outcome::New),
                (PREDICTED, false) => *self.left = Left::after(Outcome::Expected),
                (_, true) => return Err(Fault::Invalid("a choice has a residual")),
                (_, false) => new = self.residual(new, value)?,
            }
            self.head.slot = self.memories.keep(&mut self.head.memory, new);
            new
        };
        let queue = self.memories.queues.get_mut(place);
        queue.promote(way, self.head.slot);
        queue.history = 1 + self.left.outcome as u16;
        Ok(value)
    }

    /// What a head with a memory predicts, if without one it would be `predicted`.
    #[inline(always)]
    fn expected(&self, recall: &Recall, queue: &Queue, predicted: u64) -> u64 {
        if self.head.is_choice {
            self.head.memory.count.into()
        } else if recall.key.is_some()
            && queue.history > 0
            && matches!(self.numeral.predictor, Predictor::Last)
        {
            self.memories.value(&self.head.memory, queue.slot(0))
        } else {
            predicted
        }
    }

    /// The encoder's way to give `value`, and its name if that is by the archive.
    #[inline(always)]
    fn find(
        &mut self,
        recall: &Recall,
        queue: &Queue,
        predicted: u64,
        value: u64,
    ) -> Result<(u32, u32), OutOfMemory> {
        let head = &mut *self.head;
        // Where a prediction is seldom an old value, a hit says more than a name.
        let is_telling = !matches!(self.numeral.predictor, Predictor::Zero | Predictor::Last);
        if value == predicted && (is_telling || head.is_choice) {
            return Ok((PREDICTED, 0));
        }
        let found = if head.is_choice {
            Some(value as u16)
        } else if value == head.value && head.memory.count > 0 {
            Some(head.slot)
        } else {
            self.memories.find(&mut head.memory, value)?
        };
        let Some(slot) = found else {
            return Ok((if value == predicted { PREDICTED } else { RESIDUAL }, 0));
        };
        let len = if queue.history > 0 && recall.queued { AGAIN } else { 0 };
        Ok(match (0..len).find(|&rank| queue.slot(rank) == slot) {
            Some(rank) if rank == 0 || slot != head.slot => (rank, 0),
            _ if slot == head.slot && recall.queued => (AGAIN, 0),
            _ => (ARCHIVED, head.memory.named(slot.into(), recall.by_age).into()),
        })
    }

    /// What the mixing estimator may condition on, given a number for the decision.
    #[inline(always)]
    fn hints(&self) -> impl Fn(u32) -> [u32; 6] + use<C> {
        let (index, left, key) = (self.index, *self.left, self.key);
        let Head { value, step, size, hits, .. } = *self.head;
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
        let place = (self.head.sets.trees + which) as usize;
        if self.trees[place] == NONE {
            *self.trees.get_mut(place) = self.channel.allocate(1 << depth)?;
        }
        Ok(self.trees[place])
    }

    /// Codes the value of a head without a memory.
    #[inline(always)]
    fn plain(&mut self, predicted: u64, value: u64) -> Result<u64, OutOfMemory> {
        let scene = OUTCOMES * u32::from(self.head.hits) + self.left.outcome as u32;
        let context = Field::Hit.at(self.head.sets.flags + scene).under(self.any.flags + scene);
        let hints = self.hints();
        let hit = self.channel.flag(context, value == predicted, || hints(0));
        let value = if hit {
            *self.left = Left::after(Outcome::Expected);
            predicted
        } else {
            self.residual(predicted, value)?
        };
        self.head.hits = (self.head.hits << 1 | u8::from(hit)) % 8;
        self.head.slot = value as u16;
        Ok(value)
    }

    #[inline(always)]
    fn way(&mut self, history: u16, way: u32) -> u32 {
        let (history, ways) = (u32::from(history), self.head.sets.ways);
        let scene = OUTCOMES * history + self.left.outcome as u32;
        let parent = self.any.ways + (scene << DIGIT);
        let context = Field::Way.at(ways + (scene << DIGIT)).under(parent);
        let hints = self.hints();
        self.channel.tree(context, DIGIT, way, || hints(history))
    }

    /// Codes a name in the archive, and gives its slot.
    #[inline(always)]
    fn archived(&mut self, recall: &Recall, name: u32) -> Result<u16, OutOfMemory> {
        let (successor, hints) = (name + 1, self.hints());
        let context = Field::Name.at(self.head.sets.ways + (WAYS << DIGIT));
        let exponent = self.channel.tree(context, DIGIT, successor.ilog2(), || hints(0));
        let depth = exponent.min(recall.depth.into());
        let context = Field::Name.at(self.tree(NAME_MANTISSAS + exponent, depth)?);
        let rest = exponent - depth;
        let top = self.channel.tree(context, depth, successor >> rest, || hints(1 + exponent));
        let low = self.channel.coder.bits(rest, successor.into()) as u32;
        Ok(self.head.memory.named(((1 << depth | top) << rest | low) - 1, recall.by_age))
    }

    /// Codes a value that is not as predicted.
    #[inline(always)]
    fn residual(&mut self, predicted: u64, value: u64) -> Result<u64, OutOfMemory> {
        let (spare, hints) = (self.head.spare, self.hints());
        let residual = (value.wrapping_sub(predicted) << spare) as i64 >> spare;
        let scene = SIGNS + 2 * u32::from(self.head.negative) + u32::from(self.left.negative);
        let context = Field::Sign.at(self.head.sets.flags + scene).under(self.any.flags + scene);
        let negative = self.channel.flag(context, residual < 0, || hints(0));

        let (distance, sign) = (residual.unsigned_abs(), u32::from(negative));
        let exponent = self.exponent((distance | 1).ilog2(), sign)?;
        let depth = exponent.min(self.numeral.depth.into());
        let rest = exponent - depth;
        let mut top = 0;
        if depth > 0 {
            let context = Field::Mantissa.at(self.tree(MANTISSAS + exponent, depth)?);
            let hints = || hints(2 * exponent + sign);
            top = self.channel.tree(context, depth, (distance >> rest) as u32, hints);
        }
        let distance =
            u64::from(1 << depth | top) << rest | self.channel.coder.bits(rest, distance);

        let size = exponent as u8 + 1;
        (self.head.negative, self.head.size) = (negative, self.head.size / 2 + 2 * u16::from(size));
        *self.left = Left { outcome: Outcome::New, size, negative, value: 0 };
        let residual = if negative { distance.wrapping_neg() } else { distance };
        Ok(predicted.wrapping_add(residual) & u64::MAX >> spare)
    }

    /// Codes the position of a residual's top bit, in one step if it lies in the head's window.
    #[inline(always)]
    fn exponent(&mut self, exponent: u32, sign: u32) -> Result<u32, OutOfMemory> {
        let (floor, hints) = (u32::from(self.numeral.floor), self.hints());
        let own = self.head.sets.exponent;
        let given = match self.numeral.magnitude {
            Magnitude::Steady => None,
            Magnitude::Own => Some(u32::from(self.head.size / 4).saturating_sub(floor)),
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
        let digit = self.channel.tree(context, DIGIT, digit, || hints(sign));
        if digit < ESCAPE {
            return Ok(floor + digit);
        }
        let context = Field::Exponent.at(self.tree(ESCAPED, EXPONENT_DEPTH)?);
        Ok(self.channel.tree(context, EXPONENT_DEPTH, exponent, || hints(2 + sign)))
    }
}
