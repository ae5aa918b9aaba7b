//! The bytes around payloads, as `spec/frame.md` lays them out.
//!
//! The header of a [`frame`] and that of a [`block`] are made of [`fields`]. A block's is read and
//! written at a [`place`] in its frame, which adds the mark. The [`index`] repeats them all.

pub mod block;
pub mod fields;
pub mod frame;
pub mod grammar_file;
pub mod index;
pub mod place;
