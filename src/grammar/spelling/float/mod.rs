//! Printed floating-point numbers, spelt with integer arithmetic alone.
//!
//! A value is the *rank* of a number: its index among all numbers of a [`FloatFormat`] in ascending
//! order. So close numbers have close values, and predictors work on them.
//!
//! [`printed`] is the spelling. It takes a rank to its number ([`format`](mod@format)), the number
//! to decimal digits ([`rounding`], [`scale`]), and the digits to text ([`style`]). [`fit`] finds
//! the spelling of some sample texts.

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
