//! Numerals, and choices that recall, under adaptive probabilities.
//!
//! A head has its [`definition`] coded where it is first used, and a [`value`] at each use.
//! [`heads`] keeps them all.

pub mod definition;
mod heads;
mod value;

pub use heads::Numerals;
