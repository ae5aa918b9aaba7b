//! Writing a taped block.
//!
//! The [`start`] sequence may become a choice. The derivation is [`split`] among the heads; each
//! one's decisions get their [`binning`] and a [`markov`] chain, and go on its [`tapes`], all at the
//! [`prices`] of the level. [`block`] then walks what it has written, as a decoder will.

mod binning;
mod block;
mod markov;
mod prices;
mod split;
mod start;
pub mod substitutions;
mod tapes;

pub use block::write;
