//! Heads that have a value at each use, and the models that predict those values.
//!
//! The successive values of one head are its *series*. A numeral's value is its number, the value
//! of a head of letters is the length of its stretch, and a choice's value is the index of the
//! alternative taken. A series' *delta* is its last value minus the one before. Both start at 0.

use super::{Digits, Spelling, Symbol, ValueCache};

/// A head that derives the integers, each in one spelling.
///
/// A value has exactly one spelling under a head. A number that is written in another way belongs
/// to another head, or stays in the grammar as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numeral {
    pub spelling: Spelling,
    pub model: ValueModel,
}

impl Numeral {
    /// An unsigned decimal integer without padding or prediction.
    pub const PLAIN: Numeral = Numeral::new(Spelling::Decimal(Digits::PLAIN));

    /// A numeral that predicts nothing.
    pub const fn new(spelling: Spelling) -> Numeral {
        Numeral { spelling, model: ValueModel::NONE }
    }
}

/// The definition of a head that has a series, without the bodies that a choice also has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeriesHead {
    Numeral(Numeral),
    /// See [`Head::Letters`](super::Head::Letters).
    Letters(ValueModel),
    /// A choice predicts nothing, so its model is just a value cache, if it has one.
    Choice(Option<ValueCache>),
}

impl SeriesHead {
    /// How the head's values are predicted and coded.
    pub fn model(&self) -> ValueModel {
        match *self {
            SeriesHead::Numeral(Numeral { model, .. }) | SeriesHead::Letters(model) => model,
            SeriesHead::Choice(cache) => ValueModel { cache, ..ValueModel::NONE },
        }
    }

    /// Changes the head's model. A choice keeps only the changes to the value cache.
    pub fn update_model(&mut self, update: impl FnOnce(&mut ValueModel)) {
        let mut updated = self.model();
        update(&mut updated);
        match self {
            SeriesHead::Numeral(Numeral { model, .. }) | SeriesHead::Letters(model) => {
                *model = updated;
            }
            SeriesHead::Choice(cache) => *cache = updated.cache,
        }
    }

    /// How many high bits of a `u64` the values leave unused. Arithmetic wraps below those bits.
    pub fn spare_bits(&self) -> u32 {
        match self {
            SeriesHead::Numeral(numeral) => numeral.spelling.spare_bits(),
            SeriesHead::Letters(_) => 32,
            SeriesHead::Choice(_) => 0,
        }
    }
}

/// How the values of a series are predicted, and how a *residual* (a value minus its prediction)
/// is coded. A taped payload ignores `magnitude`, `floor` and `depth`: its bins replace them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueModel {
    pub predictor: Predictor,
    /// For values that come back.
    pub cache: Option<ValueCache>,
    /// The context in which the bit length of a residual is coded.
    pub magnitude: Magnitude,
    /// Residuals from `2^floor` up to `2^(floor + 15)` are the quickest to code. At most
    /// [`Self::MAX_FLOOR`].
    pub floor: u8,
    /// How many bits of a residual, below its top bit, are modelled. The rest are coded as raw
    /// bits. At most [`Self::MAX_DEPTH`].
    pub depth: u8,
}

impl ValueModel {
    pub const MAX_DEPTH: u8 = 8;
    pub const MAX_FLOOR: u8 = 49;

    /// The model that predicts 0 and caches nothing.
    pub const NONE: ValueModel = ValueModel {
        predictor: Predictor::Zero,
        cache: None,
        magnitude: Magnitude::Steady,
        floor: 0,
        depth: 0,
    };

    /// The heads that this model names: its predictor's other head, and its cache's key.
    pub fn links(&mut self) -> impl Iterator<Item = &mut Symbol> {
        let other = match &mut self.predictor {
            Predictor::ValueOf(other) | Predictor::DeltaOf(other) => Some(other),
            _ => None,
        };
        other.into_iter().chain(self.cache.as_mut().and_then(|cache| cache.key.as_mut()))
    }

    /// Renames the heads that this model names. Where `rename` gives `None` the model does without
    /// that head: the predictor becomes [`Predictor::Last`], or the cache loses its key.
    pub fn relink(&mut self, rename: impl Fn(Symbol) -> Option<Symbol>) {
        if let Predictor::ValueOf(other) | Predictor::DeltaOf(other) = &mut self.predictor {
            match rename(*other) {
                Some(renamed) => *other = renamed,
                None => self.predictor = Predictor::Last,
            }
        }
        if let Some(cache) = &mut self.cache {
            match cache.key.and_then(rename) {
                Some(renamed) => cache.key = Some(renamed),
                None => cache.remove_key(),
            }
        }
    }
}

/// The value that a head expects next. Another head that it names must be first used before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    Zero,
    /// This head's last value. If its value cache has a key: the last value under that key.
    Last,
    /// This head's last value plus its own delta.
    Linear,
    /// Another head's last value.
    ValueOf(Symbol),
    /// This head's last value plus another head's delta.
    DeltaOf(Symbol),
}

/// A prediction as a sum of up to two terms, each taken from a head that a `T` identifies.
pub struct Terms<T> {
    /// The head whose last value is added.
    pub value_of: Option<T>,
    /// The head whose delta is added.
    pub delta_of: Option<T>,
}

impl Predictor {
    /// The terms of the prediction for the head `own`. `identify` translates other heads.
    #[inline]
    pub fn terms<T: Copy>(self, own: T, identify: impl Fn(Symbol) -> T) -> Terms<T> {
        let value_of = match self {
            Predictor::Zero => None,
            Predictor::ValueOf(other) => Some(identify(other)),
            Predictor::Last | Predictor::Linear | Predictor::DeltaOf(_) => Some(own),
        };
        let delta_of = match self {
            Predictor::Linear => Some(own),
            Predictor::DeltaOf(other) => Some(identify(other)),
            _ => None,
        };
        Terms { value_of, delta_of }
    }
}

/// What the bit length of a residual is expected to depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Magnitude {
    /// Nothing.
    #[default]
    Steady,
    /// The bit lengths of this head's last residuals.
    Own,
    /// The bit length of the residual of the value just before it in the text.
    Left,
}
