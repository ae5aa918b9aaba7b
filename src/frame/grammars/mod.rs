//! The grammars that a user gives to an encoder or a decoder.

mod shared;
mod written;

pub use shared::SharedGrammar;
pub use written::WrittenGrammar;
