//! From the patterns that the user gave to a matcher of lines.
//!
//! The [`sources`] are read, and [`parse`] makes a syntax tree of each, by way of [`basic`] and
//! [`bracket`] for POSIX's syntax. The [`matcher`] runs the trees as one regular expression, or
//! as a set of fixed [`strings`], which may be [`hashed`], within a [`boundary`]. It also finds the
//! [`required`] strings that the library can look for.

pub mod basic;
mod boundary;
pub mod bracket;
mod hashed;
pub mod matcher;
pub mod parse;
mod required;
pub mod sources;
mod strings;
