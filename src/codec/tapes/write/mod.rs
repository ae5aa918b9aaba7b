//! Writing a taped block.
//!
//! The [`start`] sequence may become a choice. The derivation is [`split`] among the series. Each
//! series' decisions get their [`binning`] and the [`contexts`] of a Markov model, and go on its
//! [`tapes`]. Every such choice is made at the [`prices`] of the level. [`block`] then walks what
//! it has written, as a decoder will.

mod binning;
mod block;
mod contexts;
mod prices;
mod split;
mod start;
pub mod substitutions;
mod tapes;

pub use binning::Decisions;
#[cfg(test)]
pub use block::{Attempt, Reason, write};
pub use block::{Texts, write_itemised};
pub use tapes::tape_cost;
