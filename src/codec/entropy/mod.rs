//! Entropy coding, which knows nothing of grammars.
//!
//! [`range`] is a range coder. A [`model_coder`] drives it with adaptive probabilities from one of
//! two *estimators*. The light estimator uses a [`tree`] of [`counter`]s or [`cdf`]s alone. The
//! mixing estimator refines each counter's probability in the [`mixer`].
//!
//! [`ans`] codes long strings of symbols with probabilities that the payload states.

pub mod ans;
mod cdf;
mod counter;
pub mod cpu;
pub mod field;
mod lanes;
pub mod mixer;
pub mod model_coder;
pub mod range;
mod tree;

pub use counter::Counter;
