//! Taking out of a block what the decoder adds last: its width, and the rows of its sequences.
//!
//! One inserted letter moves every later line end of a sequence, so copies need the lines joined.
//! Only rows of letters are joined: the line ends of fixed-width records carry structure. [`lines`]
//! and [`margins`] each know one kind of row, [`wide`] narrows UTF-16, and [`joined`] runs them.

mod joined;
mod lines;
mod margins;
#[cfg(test)]
mod tests;
mod wide;

pub use self::joined::Joined;
