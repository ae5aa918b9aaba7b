//! The library as a Rust program uses it.

mod buffers;
mod damage;
mod limits;
mod ranges;
mod streams;
mod texts;
