//! Series: the successive values of a numeral, or the alternatives of a choice that recalls.
//!
//! Each head predicts its next value. A [`Decision`] says that the value is as predicted, or names
//! one that the head remembers, or else gives the residual. This module turns values into decisions
//! and back, and leaves it to others to code them.

use std::hint::select_unpredictable;

use super::recall::{self, Memories, Memory, Queue};
use super::stretches;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::grammar::{Numeral, Predictor, Recall, Spelling};
use crate::memory::OutOfMemory;

/// The ways in which a value is given. Below them are the ranks of a queue. A head without a
/// memory has only the last two.
pub mod way {
    pub const AGAIN: u32 = crate::grammar::Recall::QUEUE as u32;
    pub const ARCHIVED: u32 = AGAIN + 1;
    pub const PREDICTED: u32 = AGAIN + 2;
    pub const RESIDUAL: u32 = AGAIN + 3;
}

/// The series that stands for none: it is never used, so its value and its step stay 0.
pub const NOBODY: u32 = 0;

/// How surprising a value was.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Outcome {
    #[default]
    Expected,
    Recent,
    Old,
    New,
}

/// How one value is given.
#[derive(Clone, Copy, Default)]
pub struct Decision {
    pub way: u32,
    /// The name in the archive, or the residual in two's complement.
    pub number: u64,
}

/// How a series predicts and remembers, with other series by their indexes.
#[derive(Clone, Copy, Default)]
pub struct Model {
    /// The bits above the width at which its arithmetic wraps.
    pub spare: u8,
    pub is_choice: bool,
    pub is_letters: bool,
    /// It predicts the value of `base` plus the step of `stepper`...
    pub base: u32,
    pub stepper: u32,
    /// ...unless this is set: then the last value in the queue that the key selects.
    pub follows_key: bool,
    /// A prediction is seldom an old value, so a hit says more than a name.
    is_telling: bool,
    pub key: u32,
    pub recall: Option<Recall>,
}

impl Model {
    /// That of the series `own`. `index` gives those of the heads that `numeral` names.
    pub fn new(
        numeral: &Numeral,
        is_choice: bool,
        own: u32,
        index: impl Fn(crate::grammar::Symbol) -> u32,
    ) -> Model {
        let (base, stepper) = numeral.predictor.parts(own, &index);
        let key = numeral.recall.and_then(|recall| recall.key);
        Model {
            spare: numeral.spelling.spare_bits() as u8,
            is_choice,
            is_letters: numeral.spelling == Spelling::Letters,
            base: base.unwrap_or(NOBODY),
            stepper: stepper.unwrap_or(NOBODY),
            follows_key: key.is_some() && numeral.predictor == Predictor::Last,
            is_telling: !matches!(numeral.predictor, Predictor::Zero | Predictor::Last),
            key: key.map_or(NOBODY, index),
            recall: numeral.recall,
        }
    }

    #[inline(always)]
    pub fn mask(&self) -> u64 {
        u64::MAX >> self.spare
    }
}

/// What a series has done so far.
#[derive(Clone, Copy, Default)]
pub struct Head {
    pub value: u64,
    pub step: u64,
    /// What it gives as a key: its value's slot, or without an archive the value's low bits.
    slot: u16,
    pub model: Model,
    memory: Memory,
}

/// All the series of a block.
#[derive(Default)]
pub struct Series {
    heads: Table<Head>,
    memories: Memories,
}

/// One use of a head.
pub struct Use<'a> {
    pub head: &'a mut Head,
    memories: &'a mut Memories,
    predicted: u64,
    /// The slot of the head that is the key.
    pub key: u16,
    /// Where the queue is that the key selects.
    queue: usize,
}

impl Series {
    pub fn reset_to(&mut self, origin: &Series) -> Result<(), OutOfMemory> {
        self.heads.reset_to(&origin.heads)?;
        self.memories.reset_to(&origin.memories)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.heads) + self.memories.bytes()
    }

    /// Adds the next series. The first stands for [`NOBODY`].
    pub fn add(&mut self, model: Model) -> Result<u32, OutOfMemory> {
        let memory = model.recall.as_ref().map(Memory::new).unwrap_or_default();
        self.heads.push(Head { model, memory, ..Head::default() })
    }

    /// Indexes the archives now, or each block that starts from this state would do it again.
    pub fn index_archives(&mut self) -> Result<(), OutOfMemory> {
        for index in 0..self.heads.len() {
            let head = self.heads.get_mut(index);
            if !head.model.is_choice {
                self.memories.find(&mut head.memory, 0)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn begin(&mut self, index: u32) -> Result<Use<'_>, OutOfMemory> {
        let (own, memories) = (index as usize..index as usize + 1, &mut self.memories);
        let heads = self.heads.writing([own.clone()]);
        let Model { base, stepper, key, .. } = heads[own.start].model;
        let predicted = heads[base as usize].value.wrapping_add(heads[stepper as usize].step);
        let key = heads[key as usize].slot;
        let head = &mut heads[own.start];
        let recalls = head.model.recall.is_some();
        let queue = if recalls { memories.queue(&mut head.memory, key)? } else { 0 };
        Ok(Use { head, memories, predicted, key, queue })
    }
}

impl Use<'_> {
    /// Only a head with a memory has one.
    #[inline(always)]
    pub fn queue(&self) -> &Queue {
        &self.memories.queues[self.queue]
    }

    #[inline(always)]
    fn expected(&self) -> u64 {
        let Head { model, memory, .. } = &*self.head;
        if model.is_choice && model.recall.is_some() {
            memory.count.into()
        } else if model.follows_key && self.queue().history > 0 {
            self.memories.value(memory, self.queue().slot(0)) & model.mask()
        } else {
            self.predicted & model.mask()
        }
    }

    /// The encoder's way to give `value`, which for letters is their mark.
    #[inline(always)]
    pub fn decide(&mut self, value: u64) -> Result<Decision, OutOfMemory> {
        let Model { spare, is_choice, is_letters, is_telling, recall, .. } = self.head.model;
        let value = if is_letters { value } else { value & self.head.model.mask() };
        let residual = ((value.wrapping_sub(self.expected()) << spare) as i64 >> spare) as u64;
        let way = if residual == 0 { way::PREDICTED } else { way::RESIDUAL };
        let new = Decision { way, number: residual };
        let Some(recall) = recall else { return Ok(new) };
        if residual == 0 && (is_telling && !is_letters || is_choice) {
            return Ok(new);
        }
        let head = &mut *self.head;
        let found = if is_choice {
            Some(value as u16)
        } else if head.memory.count > 0 && value == self.memories.value(&head.memory, head.slot) {
            Some(head.slot)
        } else {
            self.memories.find(&mut head.memory, value)?
        };
        let Some(slot) = found else { return Ok(new) };
        let (queue, last) = (self.queue(), self.head.slot);
        let rank = queue.rank(slot).filter(|_| queue.history > 0 && recall.queued);
        Ok(match rank {
            Some(rank) if rank == 0 || slot != last => Decision { way: rank, number: 0 },
            _ if slot == last && recall.queued => Decision { way: way::AGAIN, number: 0 },
            _ => Decision { way: way::ARCHIVED, number: self.named(slot.into()).into() },
        })
    }

    #[inline(always)]
    fn named(&self, name: u32) -> u16 {
        let Head { model, memory, .. } = &*self.head;
        let by_age = model.recall.is_some_and(|recall| recall.by_age);
        recall::named(name, by_age, memory.count, memory.slot_mask)
    }

    /// The value that `decision` gives. For letters that is their mark, and new ones lie at `at`.
    #[inline(always)]
    pub fn take(&mut self, decision: Decision, at: usize) -> Result<(u64, Outcome), Fault> {
        let Decision { way, number } = decision;
        let Model { is_choice, is_letters, recall, .. } = self.head.model;
        let mask = self.head.model.mask();
        let (value, slot, outcome) = if way >= way::PREDICTED {
            let value = self.expected().wrapping_add(number) & mask;
            let value = if is_letters { stretches::mark(at, value) } else { value };
            let slot = match recall {
                None => value as u16,
                Some(_) if is_choice && way == way::RESIDUAL => {
                    return Err(Fault::Invalid("a choice has a residual"));
                }
                Some(_) => self.memories.keep(&mut self.head.memory, value)?,
            };
            let is_new = is_choice || way == way::RESIDUAL;
            (value, slot, if is_new { Outcome::New } else { Outcome::Expected })
        } else {
            let (slot, outcome) = if way == way::ARCHIVED {
                (self.named(number as u32), Outcome::Old)
            } else {
                let queued = self.queue().slot(way);
                let slot = select_unpredictable(way == way::AGAIN, self.head.slot, queued);
                (slot, select_unpredictable(way == 0, Outcome::Expected, Outcome::Recent))
            };
            let memory = &self.head.memory;
            (if is_choice { slot.into() } else { self.memories.value(memory, slot) }, slot, outcome)
        };
        if recall.is_some() {
            let queue = self.memories.queues.get_mut(self.queue);
            queue.promote(way, slot);
            queue.history = 1 + outcome as u16;
        }
        let head = &mut *self.head;
        (head.step, head.value) = ((value & mask).wrapping_sub(head.value), value & mask);
        head.slot = slot;
        Ok((value, outcome))
    }
}
