//! Everything that the commands do differently from one operating system to another.
//!
//! The modules `unix` and `windows` export the same names. `unix` documents what each one means,
//! and `windows` only says where it differs.

#![allow(unsafe_code)]

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;
