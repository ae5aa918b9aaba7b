//! The library as a Rust program uses it.

mod buffers;
mod damage;
mod limits;
mod lists;
mod live;
mod patches;
mod ranges;
mod rearranged;
mod recovery;
mod released;
mod shared;
mod streams;
mod texts;
