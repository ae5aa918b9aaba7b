//! All that an adaptive block has learnt. A block under a shared grammar, or later in a chain,
//! starts from the state in which an earlier block ended.

use super::choice::Choices;
use super::piece::BodyPiece;
use super::series::SeriesCoder;
use crate::codec::entropy::mixer::Mixer;
use crate::codec::entropy::model_coder::{CounterLayout, Estimator};
use crate::codec::models::set::Models;
use crate::codec::table::Table;
use crate::grammar::{Grammar, Symbol};
use crate::memory::OutOfMemory;

pub struct State {
    pub estimator: Estimator,
    pub models: Models,
    pub heads: StoredHeads,
}

/// The definitions of the heads so far, in the form in which they are derived.
pub struct StoredHeads {
    /// The bodies that may have to be walked, back to back. A body is known by its first index.
    pub bodies: Table<BodyPiece>,
    pub choices: Choices,
    pub series: SeriesCoder,
}

impl State {
    /// A bound on what a fresh state allocates, not counting the mixer's slots.
    pub const BYTES: u64 = 2 << 20;

    /// The state before a block of `len` bytes.
    pub fn new(len: usize, mixing: bool) -> Result<State, OutOfMemory> {
        let mixer = mixing.then(|| Mixer::new(len)).transpose()?;
        let mut layout = CounterLayout::default();
        let heads = StoredHeads {
            bodies: Table::default(),
            choices: Choices::new(&mut layout),
            series: SeriesCoder::new(&mut layout),
        };
        let models = Models::new(&mut layout)?;
        Ok(State { estimator: Estimator::new(layout, mixer)?, models, heads })
    }

    /// An empty grammar that may use the heads of this state.
    pub fn extension(&self) -> Grammar {
        Grammar::beginning_at(Symbol(self.models.symbols.len() as u32))
    }

    /// Builds the indexes that only an encoder keeps, so that one can go on where a decoder ended.
    pub fn prepare_for_encoding(&mut self) -> Result<(), OutOfMemory> {
        self.models.tokens.names.find_places();
        self.heads.series.states.index_rings()
    }

    /// Makes this state equal to `origin`, which has the same estimator and is the same at every
    /// call. All calls but the first take time only for what has changed.
    pub fn reset_to(&mut self, origin: &State) -> Result<(), OutOfMemory> {
        self.estimator.reset_to(&origin.estimator)?;
        self.models.reset_to(&origin.models)?;
        self.heads.bodies.reset_to(&origin.heads.bodies)?;
        self.heads.choices.reset_to(&origin.heads.choices)?;
        self.heads.series.reset_to(&origin.heads.series)
    }
}
