//! What every walk of a derivation needs, however its decisions are coded.
//!
//! The encoder reads a parse from its [`input`]. Both sides keep a table of [`symbols`], predict
//! each head's [`series`] of values with the help of its value [`cache`], and derive the [`text`]
//! into an [`output`].

pub mod body;
pub mod cache;
pub mod input;
pub mod markers;
pub mod output;
pub mod series;
pub mod series_id;
pub mod stretches;
pub mod symbols;
pub mod text;
