//! All that the commands do differently from one operating system to another.
//!
//! Both halves export the same names. The Unix half documents them.

#![allow(unsafe_code)]

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;
