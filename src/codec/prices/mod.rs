//! The price list: what the codec will charge for each part of a parse, in bits and in decoding
//! time.
//!
//! Inference compares ways to describe a text long before a payload exists. Every such comparison
//! takes its prices from here, at one of three grades. Each grade is slower and surer than the
//! last.
//!
//! 1. Fixed prices: the constants of the [`list`], for text that stays in the grammar.
//! 2. Estimates: a [`SeriesPricer`] prices a sample of values, and [`replay`] gives the decisions
//!    that the real value cache makes for them. [`tokens`] prices the symbols of a grammar.
//! 3. The real coder: [`PriceList::series`] for one head, and [`PriceList::parse`] for a parse.

mod estimate;
mod list;
mod replay;
pub mod tokens;

pub use estimate::{MAX_VALUES, SeriesPricer, classify, sign_extend};
pub use list::{Cost, PriceList, bits, head, text};
pub use replay::{Observation, replay};

pub use super::walk::series::{Decision, mode};
