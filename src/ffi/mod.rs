//! The C ABI: a thin layer over the safe Rust API.
//!
//! Every call runs under the one guard in [`guard`], and every buffer becomes a slice in
//! [`buffers`]. Handles and single results cross as `Option<&mut T>` or `Option<Box<T>>`, which
//! are nullable pointers to C. The comments on public items become `include/pcfg.h`, so they are
//! written for a C programmer, and the preface there is the safety contract of each function.

#![allow(unsafe_code, non_camel_case_types)]

mod buffers;
mod decoder;
mod encoder;
mod guard;
mod ranges;
mod recovery;
mod reference;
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
