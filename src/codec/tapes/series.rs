//! From one series' decisions to its values, a column at a time.
//!
//! This is the twin of [`series`](crate::codec::walk::series) for a decoder in a hurry. The sizes
//! of all tables are known, and no branch depends on how a value is given: a hit is a residual of 0.

use std::hint::select_unpredictable as select;

use super::queues::Queues;
use crate::codec::walk::recall;
use crate::codec::walk::series::{Model, NOBODY, way};
use crate::memory::{self, OutOfMemory};

/// The uses of a series that are worked out together.
pub struct Uses<'a> {
    pub ways: &'a [u8],
    /// Their names or residuals, which become their values.
    pub values: &'a mut [u64],
    pub slots: &'a mut [u16],
    /// For each, the entries after those that it leans on, in the columns of earlier series.
    pub links: &'a [[u32; 2]],
    pub earlier_values: &'a [u64],
    pub earlier_slots: &'a [u16],
    /// Room for the slot at the front of each one's queue.
    pub fronts: &'a mut [u32],
}

/// Each of these is all ones if its term is part of the prediction.
#[derive(Clone, Copy)]
struct Terms {
    own_value: u64,
    own_step: u64,
    other_value: u64,
    other_step: u64,
}

pub struct Series {
    model: Model,
    terms: Terms,
    /// Its last value, and the one before.
    pub last: [u64; 2],
    pub slot: u16,
    kept: u32,
    slot_mask: u32,
    archive: Vec<u64>,
    /// `None` if nothing reads them.
    queues: Option<Queues>,
}

impl Series {
    /// The series `index`. `has_ranks` tells whether its tape names any.
    pub fn new(model: Model, index: u32, has_ranks: bool) -> Result<Series, OutOfMemory> {
        let all = |is: bool| u64::from(is).wrapping_neg();
        let is_other = |link: u32| link != NOBODY && link != index;
        let terms = Terms {
            own_value: all(model.base == index),
            own_step: all(model.stepper == index),
            other_value: all(is_other(model.base)),
            other_step: all(is_other(model.stepper)),
        };
        let slots = model.recall.map_or(0, |recall| 1u32 << recall.archive_bits);
        let queued = model.recall.filter(|_| has_ranks || model.follows_key);
        Ok(Series {
            model,
            terms,
            last: [0; 2],
            slot: 0,
            kept: 0,
            slot_mask: slots.saturating_sub(1),
            archive: memory::filled(0, if model.is_choice { 0 } else { slots as usize })?,
            queues: queued
                .map(|recall| Queues::new(recall.key_bits, model.key, index))
                .transpose()?,
        })
    }

    /// Gives `uses` their values and their slots. There is at least one.
    #[inline(always)]
    pub fn resolve(&mut self, mut uses: Uses) {
        let is_linked = self.terms.other_value | self.terms.other_step != 0;
        if self.model.recall.is_none() {
            if is_linked {
                self.predict::<true>(&mut uses)
            } else {
                self.predict::<false>(&mut uses)
            }
            uses.slots
                .iter_mut()
                .zip(&*uses.values)
                .for_each(|(slot, &value)| *slot = value as u16);
        } else {
            self.name(&mut uses);
            match (self.model.is_choice, is_linked || self.model.follows_key) {
                (true, _) => self.choose(&mut uses),
                (_, true) => self.recall::<true>(&mut uses),
                (_, false) => self.recall::<false>(&mut uses),
            }
        }
        self.slot = uses.slots[uses.slots.len() - 1];
    }

    #[inline(always)]
    fn predict<const LINKED: bool>(&mut self, uses: &mut Uses) {
        let (terms, mask, mut last) = (self.terms, self.model.mask(), self.last);
        for (value, &[link, _]) in uses.values.iter_mut().zip(uses.links) {
            let other = if LINKED { terms.other(uses.earlier_values, link) } else { 0 };
            *value = value.wrapping_add(other).wrapping_add(terms.own(last)) & mask;
            last = [*value, last[0]];
        }
        self.last = last;
    }

    /// Sets the slots: first those that come from outside a queue, then the rest.
    #[inline(always)]
    fn name(&mut self, uses: &mut Uses) {
        let by_age = self.model.recall.is_some_and(|recall| recall.by_age);
        let (mut kept, mask) = (self.kept, self.slot_mask);
        for ((slot, &way), &name) in uses.slots.iter_mut().zip(uses.ways).zip(&*uses.values) {
            let is_new = is_new(way);
            let named = recall::named(name as u32, by_age, kept, mask);
            *slot = select(is_new, (kept & mask) as u16, named);
            kept = kept.wrapping_add(is_new.into());
        }
        self.kept = kept;
        if let Some(queues) = &mut self.queues {
            let keys = (uses.links, uses.earlier_slots);
            let fronts = self.model.follows_key.then_some(&mut *uses.fronts);
            return queues.promote(uses.ways, uses.slots, keys, self.slot, fronts);
        }
        let mut last = self.slot;
        for (slot, &way) in uses.slots.iter_mut().zip(uses.ways) {
            last = select(u32::from(way) == way::AGAIN, last, *slot);
            *slot = last;
        }
    }

    /// A choice's value is its slot.
    #[inline(always)]
    fn choose(&mut self, uses: &mut Uses) {
        uses.values.iter_mut().zip(&*uses.slots).for_each(|(value, &slot)| *value = slot.into());
        self.last = match *uses.values {
            [.., before, last] => [last, before],
            _ => [uses.values[0], self.last[0]],
        };
    }

    /// Whether a choice has taken more new alternatives than `count`.
    pub fn has_outrun(&self, count: u32) -> bool {
        self.kept > count
    }

    #[inline(always)]
    fn recall<const LINKED: bool>(&mut self, uses: &mut Uses) {
        let (terms, mask, mut last) = (self.terms, self.model.mask(), self.last);
        let (follows_key, archive) = (self.model.follows_key, &mut self.archive[..]);
        let len = uses.values.len();
        let (ways, slots) = (&uses.ways[..len], &uses.slots[..len]);
        let (links, fronts) = (&uses.links[..len], &uses.fronts[..len]);
        for (index, value) in uses.values.iter_mut().enumerate() {
            let mut predicted = terms.own(last);
            if LINKED && follows_key {
                // A queue that was never used has no front.
                predicted = archive.get(fronts[index] as usize).copied().unwrap_or(predicted);
            } else if LINKED {
                predicted =
                    predicted.wrapping_add(terms.other(uses.earlier_values, links[index][0]));
            }
            let kept = &mut archive[usize::from(slots[index])];
            *value = select(is_new(ways[index]), predicted.wrapping_add(*value) & mask, *kept);
            (*kept, last) = (*value, [*value, last[0]]);
        }
        self.last = last;
    }
}

#[inline(always)]
pub fn is_new(way: u8) -> bool {
    u32::from(way) >= way::PREDICTED
}

impl Terms {
    #[inline(always)]
    fn own(self, [last, before]: [u64; 2]) -> u64 {
        (last & self.own_value).wrapping_add(last.wrapping_sub(before) & self.own_step)
    }

    /// The same of the other head, whose last entry is the one before `link`.
    #[inline(always)]
    fn other(self, values: &[u64], link: u32) -> u64 {
        let &[before, last] = &values[link as usize - 2..link as usize] else { return 0 };
        (last & self.other_value).wrapping_add(last.wrapping_sub(before) & self.other_step)
    }
}
