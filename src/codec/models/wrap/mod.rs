//! What is added to a block's text last: the rows of its wrapped lines, and then its width.
//!
//! [`model`] codes both, [`rows`] prints the one and [`widen`] the other. Both work in place, from
//! the back, in the buffer that has the content's size.

mod model;
mod rows;
#[cfg(test)]
mod tests;
mod widen;

pub use self::model::{Unwrapped, WrapModel};
