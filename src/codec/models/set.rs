//! The models that every block has, whichever its payload.

use super::copy::CopyModel;
use super::definition::DefinitionModel;
use super::letters::LetterModel;
use super::noise::NoiseModel;
use super::token::TokenModel;
use super::wrap::WrapModel;
use crate::codec::entropy::model_coder::CounterLayout;
use crate::codec::walk::symbols::{self, Symbols};
use crate::memory::OutOfMemory;

/// Each model knows where its counters lie. The counters themselves are in the block's
/// [`Estimator`](crate::codec::entropy::model_coder::Estimator).
pub struct Models {
    /// The symbols defined so far.
    pub symbols: Symbols,
    pub tokens: TokenModel,
    pub definitions: DefinitionModel,
    pub copies: CopyModel,
    pub letters: LetterModel,
    pub noise: NoiseModel,
    pub wraps: WrapModel,
}

impl Models {
    /// Fresh models, which take their counters from `layout`.
    pub fn new(layout: &mut CounterLayout) -> Result<Models, OutOfMemory> {
        let symbols = symbols::built_in()?;
        Ok(Models {
            definitions: DefinitionModel::new(layout),
            copies: CopyModel::new(layout),
            noise: NoiseModel::new(layout),
            wraps: WrapModel::new(layout),
            tokens: TokenModel::new(layout, &symbols)?,
            letters: LetterModel::new(layout),
            symbols,
        })
    }

    /// Makes these models equal to `origin`. Those not mentioned have no state but their counters.
    pub fn reset_to(&mut self, origin: &Models) -> Result<(), OutOfMemory> {
        self.letters = origin.letters;
        self.copies = origin.copies;
        self.symbols.reset_to(&origin.symbols)?;
        self.tokens.reset_to(&origin.tokens)
    }
}
