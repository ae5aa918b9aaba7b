//! The library as a Rust program uses it.

mod buffers;
mod damage;
mod limits;
mod ranges;
mod shared;
mod streams;
mod texts;
