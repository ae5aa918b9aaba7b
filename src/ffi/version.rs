//! The library's version. `packaging/header.rs` writes the matching macros.

use std::ffi::c_char;

/// Parses one part of the version at compile time.
const fn number(digits: &str) -> u32 {
    match u32::from_str_radix(digits, 10) {
        Ok(number) => number,
        Err(_) => panic!("Cargo gives each part of a version in digits"),
    }
}

/// The release of the library in use, in the form of PCFG_VERSION_STRING. In static storage.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The release of the library in use, in the form of PCFG_VERSION_NUMBER.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_version_number() -> u32 {
    const {
        number(env!("CARGO_PKG_VERSION_MAJOR")) * 10_000
            + number(env!("CARGO_PKG_VERSION_MINOR")) * 100
            + number(env!("CARGO_PKG_VERSION_PATCH"))
    }
}
