//! Lossless compression of data that repeats almost exactly.

mod codec;
mod grammar;
mod infer;
mod memory;
