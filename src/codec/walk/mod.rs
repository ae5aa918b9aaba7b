//! What every walk of a derivation needs, whichever way its decisions are coded.
//!
//! The encoder reads a parse off its [`input`]. Both sides keep [`symbols`], predict each head's
//! [`series`] of values with the help of its [`recall`], and derive the [`text`] into an [`output`].

pub mod body;
pub mod input;
pub mod keys;
pub mod output;
pub mod recall;
pub mod series;
pub mod stretches;
pub mod symbols;
pub mod text;
