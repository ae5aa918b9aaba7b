//! Entropy coding, which knows nothing of grammars.
//!
//! [`range`] codes decisions. A [`model_coder`] codes values with adaptive probabilities: down a
//! [`tree`] of [`counter`]s or [`cdf`]s, or through the [`mixer`]. [`ans`] codes long strings of
//! symbols with stated probabilities.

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
