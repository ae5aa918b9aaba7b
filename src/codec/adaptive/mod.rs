//! The adaptive payload: a grammar and its derivation, interleaved under one range coder.
//!
//! Text is derived as soon as its tokens are known, and each decision is coded when the derivation
//! reaches it. [`define`] builds the grammar from its tokens, and [`derive`](mod@derive) expands
//! one symbol, with the help of [`choice`] and [`series`]. [`state`] holds all that a block learns,
//! and [`block`] puts a payload together. Each is written once, for both directions.

pub mod block;
mod choice;
mod define;
mod derive;
pub mod inspect;
mod piece;
mod series;
pub mod state;
mod value;
