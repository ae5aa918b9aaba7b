//! Tabled asymmetric numeral systems (tANS) over a Markov markov.
//!
//! A [`markov`] states a distribution for each context, and which context follows a symbol. One
//! table lookup then gives a symbol, the bits to read and the next context at once. Symbols come in
//! chunks, each split among four states, so that four lookups are under way at a time. ANS is a
//! stack: [`encoding`] runs backwards, so that [`decoding`] can read its [`bits`] forwards.

pub mod bits;
pub mod decoding;
pub mod encoding;
pub mod markov;
