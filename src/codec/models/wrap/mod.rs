//! What is added to a block's text last: the breaks of its wrapped lines, and then its widening to
//! UTF-16.
//!
//! [`model`] codes both, [`rows`] inserts the breaks, and [`widen`] converts the characters. The
//! last two work in place, from the back, in the buffer that has the size of the block's content.

mod model;
mod rows;
#[cfg(test)]
mod tests;
mod widen;

pub use self::model::{Unwrapped, WrapModel};
