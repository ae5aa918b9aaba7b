//! From the patterns that the user gave to a matcher of lines.
//!
//! The [`sources`] are read, and [`parse`] makes a syntax tree of each, by way of [`basic`] and
//! [`bracket`] for POSIX's syntax. The [`matcher`] runs the trees as one regular expression, or
//! runs many or long fixed [`strings`] as an automaton. It also finds the [`required`] strings that
//! the library can look for.

pub mod basic;
pub mod bracket;
pub mod matcher;
pub mod parse;
mod required;
pub mod sources;
mod strings;
