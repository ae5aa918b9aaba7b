//! The committed C header is the one that `build.rs` generates.

use std::{env, fs};

#[test]
fn the_committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/pcfg.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/pcfg.h");
    if env::var_os("PCFG_UPDATE_HEADER").is_some() {
        fs::write(path, generated).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap();
    assert!(committed == generated, "include/pcfg.h is stale: run `make header`");
}
