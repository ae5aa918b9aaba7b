//! The taped block: the grammar and its probabilities first, then each head's values on a tape.
//!
//! An adaptive block makes several dependent decisions for each value, and none can be passed over.
//! Here a use is one symbol of its head's own tape, with raw bits beside it. So symbols are decoded
//! thousands at a time in a tight loop, and a search reads only the tapes that it needs.
//!
//! The [`listing`] of the heads becomes a [`program`] of flattened templates. Each [`tape`] has a
//! [`header`] that states its [`bins`] and its chain. The [`walk`] plans a [`batch`] of steps, and
//! the [`heads`] work out its values column by column: a [`series`] with its [`queues`], then the
//! [`digits`] or [`clocks`]. [`read`] and [`write`] do it all in order. A search sees the block's
//! [`outline`] first.

mod batch;
mod bins;
mod clocks;
mod copies;
#[cfg(test)]
pub mod dictation;
mod digits;
mod header;
mod heads;
mod inspect;
mod listing;
mod outline;
mod program;
mod queues;
pub mod read;
mod series;
mod tape;
mod walk;
pub mod write;

pub use outline::{Outline, Part, Rest, Sieve, Sifted, Tail, sift, stand_in};
pub use program::{Op, Piece, Program, Step};
