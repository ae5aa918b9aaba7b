//! The adaptive models that both payloads use, each written once for both directions.
//!
//! A model's `code` method takes the value that the encoder has, and returns the value that was
//! coded. A decoder passes a placeholder, which is ignored. Such a parameter is usually called
//! `given`.
//!
//! [`token_loop`] codes the structure of a grammar, as [`token`]s that [`name`] its symbols, with a
//! [`definition`] for each series. [`copy`], [`letters`], [`noise`] and [`wrap`] code those parts
//! of a derivation. [`set`] holds one of each, and [`pass`] codes what surrounds a block's grammar.

pub mod copy;
pub mod definition;
pub mod letters;
pub mod name;
pub mod noise;
pub mod pass;
pub mod set;
pub mod token;
pub mod token_loop;
pub mod wrap;
