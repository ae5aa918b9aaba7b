//! The C ABI: a thin layer over the safe Rust API.
//!
//! Three modules hold what every function shares. [`guard`] turns errors and panics into statuses,
//! [`buffers`] turns a pointer and a length into a slice, and [`results`] stores values through the
//! caller's result pointers. A handle crosses as `Option<&mut T>` or `Option<Box<T>>`, both of which
//! are nullable pointers in C.
//!
//! The comments on public items become `include/pcfg.h`, so they are written for a C programmer.
//! `preface.txt` opens that header, and is the safety contract of every function here.

#![allow(unsafe_code, non_camel_case_types)]

mod buffers;
mod decoder;
mod encoder;
mod guard;
mod ranges;
mod recovery;
mod reference;
mod results;
mod search;
mod settings;
mod shared;
mod simple;
mod source;
mod status;
mod version;
/// cbindgen:ignore
#[cfg(target_family = "wasm")]
mod wasm;
