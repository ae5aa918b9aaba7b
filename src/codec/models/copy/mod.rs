//! Coding copies: the built-in head that derives any stretch of earlier text, with edits.
//!
//! Nearly every byte of a copy is as in its source, so the derivation records only the *events* (a
//! substitution, a jump to another source, and so on) and the *gap* of copied bytes before each.
//! Decoding costs time for each event, and a plain move for the bytes between.
//!
//! [`script`] codes the events of one copy, [`gap`] their gaps, and [`source`] the target of a
//! jump.

mod gap;
mod kinds;
mod script;
mod source;

pub use script::{CopyIo, CopyModel};
