//! From the values of a series to decisions, and back, one use at a time.
//!
//! A series is the successive values of a numeral, a head of letters or a choice. At each use a
//! [`Decision`] says that the value is as predicted, or names it in the head's value cache, or else
//! gives the residual. Coding the decisions is left to the payloads.
//!
//! The taped decoder has a second implementation, which works a column at a time. The taped
//! encoder decides with this one and verifies with the other, so each checks the other.

use std::hint::select_unpredictable;

use super::cache::{self, CacheState, CacheTables, MtfList};
use super::series_id::SeriesId;
use super::stretches::Stretch;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::grammar::{Predictor, SeriesHead, Symbol, ValueCache};
use crate::memory::OutOfMemory;

/// The modes in which a value can be given. A mode below [`AGAIN`](mode::AGAIN) is a rank in a
/// move-to-front list. A head without a value cache has only the last two modes.
pub mod mode {
    /// The head's last value, whichever move-to-front list it is in.
    pub const AGAIN: u32 = crate::grammar::ValueCache::MTF_LEN as u32;
    /// A value that is named in the ring.
    pub const IN_RING: u32 = AGAIN + 1;
    /// The predicted value. For a choice with a value cache: the first alternative not yet taken.
    pub const PREDICTED: u32 = AGAIN + 2;
    /// The predicted value plus a residual.
    pub const RESIDUAL: u32 = AGAIN + 3;
}

/// How surprising a value was. It is a context for the next decisions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Outcome {
    /// As predicted, or at rank 0.
    #[default]
    Expected,
    /// At another rank, or the last value again.
    Recent,
    /// Named in the ring.
    Old,
    /// Given by a residual, or a choice's new alternative.
    New,
}

/// How one value is given.
#[derive(Clone, Copy, Default)]
pub struct Decision {
    /// A rank, or one of the constants in [`mode`].
    pub mode: u32,
    /// The name in the ring, or the residual in two's complement. 0 in other modes.
    pub number: u64,
}

impl Decision {
    /// Whether the value comes from the predictor, and so is inserted into the ring.
    #[inline(always)]
    pub fn is_new(self) -> bool {
        self.mode >= mode::PREDICTED
    }
}

/// A [`SeriesHead`]'s model in the form that each use needs, with its links resolved.
#[derive(Clone, Copy, Default)]
pub struct SeriesModel {
    /// See [`SeriesHead::spare_bits`].
    pub spare_bits: u8,
    pub is_choice: bool,
    /// The values are packed [`Stretch`]es, of which only the length is predicted.
    pub is_letters: bool,
    /// The series whose last value is part of the prediction.
    pub value_of: SeriesId,
    /// The series whose delta is part of the prediction.
    pub delta_of: SeriesId,
    /// The prediction is instead the front of the move-to-front list that the key selects, once
    /// that list has been used.
    pub follows_key: bool,
    /// The prediction is seldom a cached value, so the encoder prefers a hit to a rank or a name.
    prefers_prediction: bool,
    /// The series whose last value selects the move-to-front list.
    pub key: SeriesId,
    pub cache: Option<ValueCache>,
}

impl SeriesModel {
    /// The model of the series `own`. `symbols` has the symbols of all series up to it, in order.
    pub fn new(head: &SeriesHead, own: SeriesId, symbols: &[Symbol]) -> SeriesModel {
        let id_of = |symbol| SeriesId::of(symbol, symbols);
        let model = head.model();
        let terms = model.predictor.terms(own, id_of);
        let key = model.cache.and_then(|cache| cache.key);
        SeriesModel {
            spare_bits: head.spare_bits() as u8,
            is_choice: matches!(head, SeriesHead::Choice(_)),
            is_letters: matches!(head, SeriesHead::Letters(_)),
            value_of: terms.value_of.unwrap_or(SeriesId::NONE),
            delta_of: terms.delta_of.unwrap_or(SeriesId::NONE),
            follows_key: key.is_some() && model.predictor == Predictor::Last,
            prefers_prediction: !matches!(model.predictor, Predictor::Zero | Predictor::Last),
            key: key.map_or(SeriesId::NONE, id_of),
            cache: model.cache,
        }
    }

    /// The bits that a value can have.
    #[inline(always)]
    pub fn mask(&self) -> u64 {
        u64::MAX >> self.spare_bits
    }
}

/// Where one series stands after its last use.
#[derive(Clone, Copy, Default)]
pub struct SeriesState {
    pub value: u64,
    /// The last value minus the one before it.
    pub delta: u64,
    /// What the series gives when it is a key: its value's ring index, or without a value cache the
    /// value's low bits.
    key_value: u16,
    pub model: SeriesModel,
    cache: CacheState,
}

/// The states of all series of a block.
#[derive(Default)]
pub struct SeriesStates {
    /// Indexed by [`SeriesId::number`].
    states: Table<SeriesState>,
    caches: CacheTables,
}

/// One use of a series in progress. The encoder calls [`decide`](Self::decide), and then both sides
/// call [`apply`](Self::apply).
pub struct SeriesUse<'a> {
    pub state: &'a mut SeriesState,
    caches: &'a mut CacheTables,
    /// The sum of the predictor's terms.
    predicted: u64,
    /// The key value of the series that is this one's key.
    pub key_value: u16,
    /// The index of the move-to-front list that the key selects.
    mtf: usize,
}

impl SeriesStates {
    pub fn reset_to(&mut self, origin: &SeriesStates) -> Result<(), OutOfMemory> {
        self.states.reset_to(&origin.states)?;
        self.caches.reset_to(&origin.caches)
    }

    /// What a decoder has allocated here.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.states) + self.caches.bytes()
    }

    /// Adds the next series.
    pub fn add(&mut self, model: SeriesModel) -> Result<SeriesId, OutOfMemory> {
        if self.states.is_empty() {
            // The state of `SeriesId::NONE`.
            self.states.push(SeriesState::default())?;
        }
        let cache = model.cache.as_ref().map(CacheState::new).unwrap_or_default();
        let number = self.states.push(SeriesState { model, cache, ..SeriesState::default() })?;
        Ok(SeriesId::from_number(number as usize))
    }

    /// Builds the encoder's index of each ring now. Otherwise every block that starts from these
    /// states would build it again.
    pub fn index_rings(&mut self) -> Result<(), OutOfMemory> {
        for index in 0..self.states.len() {
            let state = self.states.get_mut(index);
            if !state.model.is_choice {
                self.caches.find(&mut state.cache, 0)?;
            }
        }
        Ok(())
    }

    /// Begins a use of the series `id`.
    #[inline(always)]
    pub fn begin(&mut self, id: SeriesId) -> Result<SeriesUse<'_>, OutOfMemory> {
        let own = id.number();
        let written = own..own + 1;
        let states = self.states.writing([written]);
        let SeriesModel { value_of, delta_of, key, .. } = states[own].model;
        let predicted =
            states[value_of.number()].value.wrapping_add(states[delta_of.number()].delta);
        let key_value = states[key.number()].key_value;
        let state = &mut states[own];
        let caches = &mut self.caches;
        let is_cached = state.model.cache.is_some();
        let mtf = if is_cached { caches.select_mtf(&mut state.cache, key_value)? } else { 0 };
        Ok(SeriesUse { state, caches, predicted, key_value, mtf })
    }
}

impl SeriesUse<'_> {
    /// The move-to-front list of this use. The head must have a value cache.
    #[inline(always)]
    pub fn mtf(&self) -> &MtfList {
        &self.caches.mtf_lists[self.mtf]
    }

    /// The value in the mode [`PREDICTED`](mode::PREDICTED).
    #[inline(always)]
    fn expected(&self) -> u64 {
        let SeriesState { model, cache, .. } = &*self.state;
        if model.is_choice && model.cache.is_some() {
            cache.inserted.into()
        } else if model.follows_key && self.mtf().history > 0 {
            self.caches.value(cache, self.mtf().at(0)) & model.mask()
        } else {
            self.predicted & model.mask()
        }
    }

    /// The encoder's choice of how to give `value`.
    #[inline(always)]
    pub fn decide(&mut self, value: u64) -> Result<Decision, OutOfMemory> {
        let SeriesModel { spare_bits, is_choice, is_letters, prefers_prediction, cache, .. } =
            self.state.model;
        let value = if is_letters { value } else { value & self.state.model.mask() };
        // Sign-extended from the width of the values.
        let residual =
            ((value.wrapping_sub(self.expected()) << spare_bits) as i64 >> spare_bits) as u64;
        let mode = if residual == 0 { mode::PREDICTED } else { mode::RESIDUAL };
        let as_new = Decision { mode, number: residual };
        let Some(cache) = cache else { return Ok(as_new) };
        if residual == 0 && (prefers_prediction && !is_letters || is_choice) {
            return Ok(as_new);
        }
        if cache.deltas_only {
            let is_front = residual == 0 && self.state.model.follows_key && self.mtf().history > 0;
            return Ok(if is_front { Decision { mode: 0, number: 0 } } else { as_new });
        }
        let state = &mut *self.state;
        let last = state.key_value;
        let found = if is_choice {
            Some(value as u16)
        } else if state.cache.inserted > 0 && value == self.caches.value(&state.cache, last) {
            Some(last)
        } else {
            self.caches.find(&mut state.cache, value)?
        };
        let Some(ring_index) = found else { return Ok(as_new) };
        let mtf = self.mtf();
        let rank = mtf.rank(ring_index).filter(|_| mtf.history > 0 && cache.has_mtf);
        Ok(match rank {
            Some(rank) if rank == 0 || ring_index != last => Decision { mode: rank, number: 0 },
            _ if ring_index == last && cache.has_mtf => Decision { mode: mode::AGAIN, number: 0 },
            _ => Decision { mode: mode::IN_RING, number: self.named(ring_index.into()).into() },
        })
    }

    /// The ring index that has this name, or equally the name of this ring index.
    #[inline(always)]
    fn named(&self, name: u32) -> u16 {
        let SeriesState { model, cache, .. } = &*self.state;
        let by_age = model.cache.is_some_and(|cache| cache.by_age);
        cache::named(name, by_age, cache.inserted, cache.ring_mask)
    }

    /// Returns the value that `decision` gives, and updates the series. For a head of letters,
    /// `at` is the address at which a new stretch will lie.
    #[inline(always)]
    pub fn apply(&mut self, decision: Decision, at: usize) -> Result<(u64, Outcome), Fault> {
        let Decision { mode, number } = decision;
        let SeriesModel { is_choice, is_letters, cache, .. } = self.state.model;
        let mask = self.state.model.mask();
        let (value, key_value, outcome) = if decision.is_new() {
            let value = self.expected().wrapping_add(number) & mask;
            let value = if is_letters { Stretch { at, len: value as usize }.pack() } else { value };
            let key_value = match cache {
                None => value as u16,
                Some(_) if is_choice && mode == mode::RESIDUAL => {
                    return Err(Fault::Invalid("a choice has a residual"));
                }
                Some(_) => self.caches.insert(&mut self.state.cache, value)?,
            };
            let is_surprise = is_choice || mode == mode::RESIDUAL;
            (value, key_value, if is_surprise { Outcome::New } else { Outcome::Expected })
        } else {
            let (ring_index, outcome) = if mode == mode::IN_RING {
                (self.named(number as u32), Outcome::Old)
            } else {
                let ranked = self.mtf().at(mode);
                let ring_index =
                    select_unpredictable(mode == mode::AGAIN, self.state.key_value, ranked);
                (ring_index, select_unpredictable(mode == 0, Outcome::Expected, Outcome::Recent))
            };
            // Alternatives are inserted in their order, so an alternative is its own ring index.
            let cache = &self.state.cache;
            let value =
                if is_choice { ring_index.into() } else { self.caches.value(cache, ring_index) };
            (value, ring_index, outcome)
        };
        if cache.is_some() {
            let mtf = self.caches.mtf_lists.get_mut(self.mtf);
            mtf.promote(mode, key_value);
            mtf.history = 1 + outcome as u16;
        }
        let state = &mut *self.state;
        state.delta = (value & mask).wrapping_sub(state.value);
        state.value = value & mask;
        state.key_value = key_value;
        Ok((value, outcome))
    }
}
