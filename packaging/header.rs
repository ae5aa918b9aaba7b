//! Generates the C header into `OUT_DIR`, from `build.rs`.
//! `tests/header.rs` checks that the committed `include/pcfg.h` equals the result.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use cbindgen::{Builder, Config, ItemType};

/// The files of `src/ffi` that declare the ABI, with their titles, in the order of the header.
const CHAPTERS: [(&str, &str); 11] = [
    ("status", "Statuses"),
    ("simple", "One call"),
    ("settings", "Settings"),
    ("encoder", "The encoder"),
    ("decoder", "The decoder"),
    ("ranges", "Ranges and listing"),
    ("shared", "Shared grammars"),
    ("reference", "References"),
    ("recovery", "Recovery"),
    ("search", "Search"),
    ("version", "The release"),
];

/// What stands between the preface and the first chapter.
const OPENING: &str = r#"
#ifndef PCFG_H
#define PCFG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/// Marks what the library exports. A program that links the DLL may define PCFG_DLL, which spares
/// each call a jump; CMake's pcfg::pcfg does so.
#if defined(_WIN32) && defined(PCFG_DLL)
#  define PCFG_API __declspec(dllimport)
#elif !defined(_WIN32) && defined(__GNUC__)
#  define PCFG_API __attribute__((visibility("default")))
#else
#  define PCFG_API
#endif

#ifdef __cplusplus
extern "C" {
#endif
"#;

/// What ends the header.
const CLOSING: &str = "
#ifdef __cplusplus
}
#endif

#endif
";

/// Writes `pcfg.h` into `OUT_DIR`.
pub fn generate() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi");

    let mut header = fs::read_to_string("src/ffi/preface.txt")? + OPENING;
    for (number, (file, title)) in (1..).zip(CHAPTERS) {
        let title = format!("{number}. {title} ");
        header += &format!("\n/* ---- {title:-<89} */\n\n{}\n", declarations(file)?.trim());
    }
    header += &(version_macros() + CLOSING);
    fs::write(Path::new(&env::var("OUT_DIR")?).join("pcfg.h"), header)?;
    Ok(())
}

/// The C declarations of one file of `src/ffi`. cbindgen sorts its output by kind of item, so it is
/// given one file at a time to keep each chapter together.
fn declarations(file: &str) -> Result<String, Box<dyn Error>> {
    let mut config = Config::from_file("cbindgen.toml")?;
    config.export.item_types.push(ItemType::Constants);
    config.function.prefix = Some("PCFG_API".into());
    let builder = Builder::new().with_config(config).with_no_includes();
    let mut text = Vec::new();
    builder.with_src(format!("src/ffi/{file}.rs")).generate()?.write(&mut text);
    Ok(String::from_utf8(text)?)
}

/// The PCFG_VERSION_ macros, from the version in `Cargo.toml`.
fn version_macros() -> String {
    format!(
        r#"
/// The release that this header came with.
#define PCFG_VERSION_MAJOR {}
#define PCFG_VERSION_MINOR {}
#define PCFG_VERSION_PATCH {}
#define PCFG_VERSION_STRING "{}"
#define PCFG_VERSION_NUMBER \
  (PCFG_VERSION_MAJOR * 10000 + PCFG_VERSION_MINOR * 100 + PCFG_VERSION_PATCH)
"#,
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
        env!("CARGO_PKG_VERSION"),
    )
}
