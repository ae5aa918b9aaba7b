//! From the decisions of one series to its values, a column at a time.
//!
//! This computes the same as [`walk::series`](crate::codec::walk::series), faster. All tables have
//! their full size from the start, and no branch depends on a value's mode: a hit is treated as a
//! residual of 0. The encoder decides with that module and verifies with this one, so each checks
//! the other.

use std::hint::select_unpredictable as select;

use super::batch::EntryLinks;
use super::mtf::{KeySource, MtfLists};
use crate::codec::walk::cache;
use crate::codec::walk::series::{SeriesModel, mode};
use crate::codec::walk::series_id::SeriesId;
use crate::memory::{self, OutOfMemory};

/// One series' column in a batch. Each of the first four slices has one item for each use.
pub struct Uses<'a> {
    pub modes: &'a [u8],
    /// On entry the names or residuals, and on return the values.
    pub values: &'a mut [u64],
    /// On return, each value's ring index, or without a value cache its low bits.
    pub key_values: &'a mut [u16],
    /// Where the uses that each one depends on lie in the next two slices.
    pub links: &'a [EntryLinks],
    /// The values of all entries before this column.
    pub earlier_values: &'a [u64],
    /// The key values of all entries before this column.
    pub earlier_key_values: &'a [u16],
    /// Working space: for each use, the ring index that was at the front of its move-to-front list.
    pub fronts: &'a mut [u32],
}

/// Each field is all ones if its term is part of the prediction, and 0 if not.
#[derive(Clone, Copy)]
struct TermMasks {
    own_value: u64,
    own_delta: u64,
    other_value: u64,
    other_delta: u64,
}

/// The state of one series between batches.
pub struct ColumnResolver {
    model: SeriesModel,
    terms: TermMasks,
    /// The last value, and then the one before it.
    last: [u64; 2],
    last_key_value: u16,
    /// How many values have been inserted into the ring.
    inserted: u32,
    /// The ring's size, minus 1.
    ring_mask: u32,
    /// Empty for a choice, whose values are its ring indexes.
    ring: Vec<u64>,
    /// `None` if no use reads the move-to-front lists.
    mtf: Option<MtfLists>,
}

impl ColumnResolver {
    /// The series `id` before its first use. `has_ranks` tells whether its tape has any rank.
    pub fn new(
        model: SeriesModel,
        id: SeriesId,
        has_ranks: bool,
    ) -> Result<ColumnResolver, OutOfMemory> {
        let all = |is: bool| u64::from(is).wrapping_neg();
        let is_other = |link: SeriesId| link != SeriesId::NONE && link != id;
        let terms = TermMasks {
            own_value: all(model.value_of == id),
            own_delta: all(model.delta_of == id),
            other_value: all(is_other(model.value_of)),
            other_delta: all(is_other(model.delta_of)),
        };
        let ring_len = model.cache.map_or(0, |cache| 1u32 << cache.ring_bits);
        let needs_mtf = model.cache.filter(|_| has_ranks || model.follows_key);
        Ok(ColumnResolver {
            model,
            terms,
            last: [0; 2],
            last_key_value: 0,
            inserted: 0,
            ring_mask: ring_len.saturating_sub(1),
            ring: memory::filled(0, if model.is_choice { 0 } else { ring_len as usize })?,
            mtf: needs_mtf.map(|cache| MtfLists::new(cache.key_bits, model.key, id)).transpose()?,
        })
    }

    /// Gives `uses` their values and their key values. There is at least one use.
    #[inline(always)]
    pub fn resolve(&mut self, mut uses: Uses) {
        let is_linked = self.terms.other_value | self.terms.other_delta != 0;
        if self.model.cache.is_none() {
            if is_linked {
                self.predict::<true>(&mut uses)
            } else {
                self.predict::<false>(&mut uses)
            }
            uses.key_values
                .iter_mut()
                .zip(&*uses.values)
                .for_each(|(key_value, &value)| *key_value = value as u16);
        } else {
            self.find_ring_indexes(&mut uses);
            match (self.model.is_choice, is_linked || self.model.follows_key) {
                (true, _) => self.choose(&mut uses),
                (_, true) => self.look_up::<true>(&mut uses),
                (_, false) => self.look_up::<false>(&mut uses),
            }
        }
        self.last_key_value = uses.key_values[uses.key_values.len() - 1];
    }

    /// Adds its prediction to each residual, for a series without a value cache. `LINKED` says that
    /// the prediction has a term from another series.
    #[inline(always)]
    fn predict<const LINKED: bool>(&mut self, uses: &mut Uses) {
        let terms = self.terms;
        let mask = self.model.mask();
        let mut last = self.last;
        for (value, links) in uses.values.iter_mut().zip(uses.links) {
            let other =
                if LINKED { terms.other(uses.earlier_values, links.predictor_end) } else { 0 };
            *value = value.wrapping_add(other).wrapping_add(terms.own(last)) & mask;
            last = [*value, last[0]];
        }
        self.last = last;
    }

    /// Sets each use's ring index: first those that are named or new, and then those given by a
    /// rank.
    #[inline(always)]
    fn find_ring_indexes(&mut self, uses: &mut Uses) {
        let by_age = self.model.cache.is_some_and(|cache| cache.by_age);
        let mut inserted = self.inserted;
        let mask = self.ring_mask;
        for ((key_value, &mode), &name) in
            uses.key_values.iter_mut().zip(uses.modes).zip(&*uses.values)
        {
            let is_new = is_new(mode);
            let named = cache::named(name as u32, by_age, inserted, mask);
            *key_value = select(is_new, (inserted & mask) as u16, named);
            inserted = inserted.wrapping_add(is_new.into());
        }
        self.inserted = inserted;
        if let Some(mtf) = &mut self.mtf {
            let keys = KeySource { links: uses.links, key_values: uses.earlier_key_values };
            let fronts = self.model.follows_key.then_some(&mut *uses.fronts);
            return mtf.promote(uses.modes, uses.key_values, keys, self.last_key_value, fronts);
        }
        let mut last = self.last_key_value;
        for (key_value, &mode) in uses.key_values.iter_mut().zip(uses.modes) {
            last = select(u32::from(mode) == mode::AGAIN, last, *key_value);
            *key_value = last;
        }
    }

    /// Sets the values of a choice, which are its ring indexes.
    #[inline(always)]
    fn choose(&mut self, uses: &mut Uses) {
        uses.values
            .iter_mut()
            .zip(&*uses.key_values)
            .for_each(|(value, &key_value)| *value = key_value.into());
        self.last = match *uses.values {
            [.., before, last] => [last, before],
            _ => [uses.values[0], self.last[0]],
        };
    }

    /// How many values have been inserted into the ring. A choice must not insert more than it has
    /// alternatives.
    pub fn inserted(&self) -> u32 {
        self.inserted
    }

    /// Reads each cached value from the ring, and computes and inserts each new one. `LINKED` says
    /// that the prediction depends on another series or on a key.
    #[inline(always)]
    fn look_up<const LINKED: bool>(&mut self, uses: &mut Uses) {
        let terms = self.terms;
        let mask = self.model.mask();
        let mut last = self.last;
        let follows_key = self.model.follows_key;
        let ring = &mut self.ring[..];
        let len = uses.values.len();
        let modes = &uses.modes[..len];
        let key_values = &uses.key_values[..len];
        let links = &uses.links[..len];
        let fronts = &uses.fronts[..len];
        for (index, value) in uses.values.iter_mut().enumerate() {
            let mut predicted = terms.own(last);
            if LINKED && follows_key {
                // The front of a list that was never used lies past the ring's end.
                predicted = ring.get(fronts[index] as usize).copied().unwrap_or(predicted);
            } else if LINKED {
                predicted = predicted
                    .wrapping_add(terms.other(uses.earlier_values, links[index].predictor_end));
            }
            let cached = &mut ring[usize::from(key_values[index])];
            let new = predicted.wrapping_add(*value) & mask;
            let resolved = select(is_new(modes[index]), new, *cached);
            *value = resolved;
            *cached = resolved;
            last = [resolved, last[0]];
        }
        self.last = last;
    }
}

/// Whether a value in this mode comes from the predictor, and so is inserted into the ring.
#[inline(always)]
pub fn is_new(mode: u8) -> bool {
    u32::from(mode) >= mode::PREDICTED
}

impl TermMasks {
    /// The series' own terms of a prediction, given its last value and the one before.
    #[inline(always)]
    fn own(self, [last, before]: [u64; 2]) -> u64 {
        (last & self.own_value).wrapping_add(last.wrapping_sub(before) & self.own_delta)
    }

    /// The other series' terms of a prediction. Its last two values lie just before `end`.
    #[inline(always)]
    fn other(self, values: &[u64], end: u32) -> u64 {
        let &[before, last] = &values[end as usize - 2..end as usize] else { return 0 };
        (last & self.other_value).wrapping_add(last.wrapping_sub(before) & self.other_delta)
    }
}
