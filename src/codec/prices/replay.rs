//! Running the coder's own model of one series, without the rest of the block.
//!
//! A series may depend on two other heads: one gives its prediction, and one is the key of its
//! value cache. Here the caller supplies what those heads would give, and two stand-in series pass
//! it on.

use crate::codec::fault::Fault;
use crate::codec::walk::series::{Decision, SeriesModel, SeriesStates, mode};
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::{Predictor, SeriesHead, Symbol};
use crate::memory::OutOfMemory;

/// One use of a head, with what other heads contribute to it.
#[derive(Clone, Copy)]
pub struct Observation {
    /// For a choice, alternatives are numbered in the order of their first uses.
    pub value: u64,
    /// The predicted value. It is read only if the head's predictor names another head.
    pub prediction: u64,
    /// The key value. It is read only if the head's value cache has a key.
    pub key_value: u16,
}

/// Shows `visit` the decision by which the encoder would give each of the `uses` of `head`.
#[inline(always)]
pub fn replay(
    head: &SeriesHead,
    uses: impl Iterator<Item = Observation>,
    mut visit: impl FnMut(Decision) -> Result<(), OutOfMemory>,
) -> Result<(), Fault> {
    const SYMBOLS: [Symbol; 3] = [Symbol(0), Symbol(1), Symbol(2)];
    let mut head = *head;
    let mut is_linked = false;
    let mut is_keyed = false;
    head.update_model(|model| {
        if let Predictor::ValueOf(_) | Predictor::DeltaOf(_) = model.predictor {
            model.predictor = Predictor::ValueOf(SYMBOLS[0]);
            is_linked = true;
        }
        if let Some(key) = model.cache.as_mut().and_then(|cache| cache.key.as_mut()) {
            *key = SYMBOLS[1];
            is_keyed = true;
        }
    });
    let mut states = SeriesStates::default();
    let predictor = states.add(SeriesModel::default())?;
    let key = states.add(SeriesModel::default())?;
    let own = states.add(SeriesModel::new(&head, SeriesId::from_number(3), &SYMBOLS))?;
    // A stand-in predicts 0, so its residual is its value.
    let stating = |number| Decision { mode: mode::RESIDUAL, number };
    for observation in uses {
        if is_linked {
            states.begin(predictor)?.apply(stating(observation.prediction), 0)?;
        }
        if is_keyed {
            states.begin(key)?.apply(stating(observation.key_value.into()), 0)?;
        }
        let mut current = states.begin(own)?;
        let decision = current.decide(observation.value)?;
        current.apply(decision, 0)?;
        visit(decision)?;
    }
    Ok(())
}
