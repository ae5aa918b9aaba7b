//! The bytes around payloads, as `spec/frame.md` lays them out.

pub mod fields;
pub mod grammar_file;
pub mod header;
pub mod index;
