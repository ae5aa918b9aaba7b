//! The adaptive block: a grammar and its derivation, interleaved under one range coder.
//!
//! [`token`] and a module for each kind of symbol are the models, and [`state`] holds them all.
//! [`derive`] and [`define`] walk the tree, and [`block`] puts a payload together. Each is written
//! once, for both directions.

pub mod block;
mod choice;
pub mod copy;
mod define;
mod derive;
pub mod inspect;
pub mod letters;
mod name;
pub mod noise;
pub mod numeral;
pub mod state;
pub mod token;
pub mod wrap;
