//! All that a block has learnt, and that a block under a shared grammar starts from.

use super::choice::Choices;
use super::copy::Copies;
use super::letters::Letters;
use super::noise::Noises;
use super::numeral::Numerals;
use super::token::Tokens;
use super::wrap::Wraps;
use crate::codec::entropy::mixer::Mixer;
use crate::codec::entropy::model_coder::{Estimator, Layout};
use crate::codec::table::Table;
use crate::codec::walk::symbols::{self, Piece, Symbols};
use crate::memory::OutOfMemory;

pub struct State {
    pub estimator: Estimator,
    pub models: Models,
}

/// The grammar so far, and the model of each kind of symbol.
pub struct Models {
    pub symbols: Symbols,
    pub bodies: Table<Piece>,
    pub tokens: Tokens,
    pub choices: Choices,
    pub numerals: Numerals,
    pub copies: Copies,
    pub letters: Letters,
    pub noises: Noises,
    pub wraps: Wraps,
}

impl State {
    /// A bound on what a fresh state allocates, the mixer's slots aside.
    pub const BYTES: u64 = 2 << 20;

    /// The state before a block of `len` bytes.
    pub fn new(len: usize, mixing: bool) -> Result<State, OutOfMemory> {
        State::after(Layout::default(), mixing.then(|| Mixer::new(len)).transpose()?)
    }

    /// The same with the counters of `layout` too.
    pub fn after(mut layout: Layout, mixer: Option<Mixer>) -> Result<State, OutOfMemory> {
        let symbols = symbols::built_in()?;
        let models = Models {
            choices: Choices::new(&mut layout),
            numerals: Numerals::new(&mut layout),
            copies: Copies::new(&mut layout),
            noises: Noises::new(&mut layout),
            wraps: Wraps::new(&mut layout),
            tokens: Tokens::new(&mut layout, &symbols)?,
            letters: Letters::new(&mut layout),
            symbols,
            bodies: Table::default(),
        };
        Ok(State { estimator: Estimator::new(layout, mixer)?, models })
    }

    /// Makes this state equal to `origin`, which has the same estimator and is the same at every
    /// call. All calls but the first take time only for what has changed.
    pub fn reset_to(&mut self, origin: &State) -> Result<(), OutOfMemory> {
        self.estimator.reset_to(&origin.estimator)?;
        let (models, origin) = (&mut self.models, &origin.models);
        models.letters = origin.letters;
        models.symbols.reset_to(&origin.symbols)?;
        models.bodies.reset_to(&origin.bodies)?;
        models.tokens.reset_to(&origin.tokens)?;
        models.choices.reset_to(&origin.choices)?;
        models.numerals.reset_to(&origin.numerals)?;
        models.copies = origin.copies;
        Ok(())
    }
}
