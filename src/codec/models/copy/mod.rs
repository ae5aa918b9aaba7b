//! Copies: the head whose alternatives are all the stretches derived so far.
//!
//! Nearly every byte of a copy is as in its source, so the derivation records only the events, and
//! the gap before each. Decoding costs time for each event, and a plain move for the bytes between.

mod gap;
mod kinds;
mod script;
mod source;

pub use script::{CopyIo, CopyModel};
