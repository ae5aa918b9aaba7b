//! Printed floats, spelt with integers alone.
//!
//! A value is the rank of a number among those of a floating-point [`FloatFormat`], so near numbers
//! have near values and predictors work on them. Spelling takes the rank to its number, the number
//! to decimal digits, and the digits to text.

mod fit;
mod format;
mod printed;
mod rounding;
mod scale;
mod style;
#[cfg(test)]
mod tests;

pub use format::FloatFormat;
pub use printed::{Float, Grid, Printing};
pub use style::Style;
