//! Tabled asymmetric numeral systems (tANS, as in zstd's FSE) over a Markov model.
//!
//! A [`markov`] model states a distribution for each context, and which context follows each
//! symbol. One table look-up then gives a symbol, the number of bits to read, and the next context.
//!
//! Symbols come in chunks. A whole chunk is split into four *lanes* with a state each, so that four
//! look-ups are in flight at a time. ANS is a stack: [`encoding`] runs backwards, so that
//! [`decoding`] can read its [`bits`] forwards.

pub mod bits;
pub mod decoding;
pub mod encoding;
pub mod markov;
