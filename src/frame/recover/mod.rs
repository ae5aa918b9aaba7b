//! Recovery: every block of a damaged input that can be proved right, and what was lost.
//!
//! The [`reader`] goes from block to block as any other does. At a fault it asks [`resume`] where to
//! go on: at one of the [`landmarks`], or at what looks like an [`unmarked`] block of format 1. A
//! wrong answer costs only time, since nothing counts until its checksum has matched.

mod cursor;
mod landmarks;
mod reader;
mod resume;
mod unmarked;

pub use reader::{Loss, Recovered, Recovery};
