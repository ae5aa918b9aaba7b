//! Generates the C header into `OUT_DIR`. A test holds `include/pcfg.h` equal to it.
//! Also says how the command is linked.

#[path = "packaging/static_command.rs"]
mod static_command;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use cbindgen::{Builder, Config, ItemType};

/// The files of `src/ffi` that declare the ABI, in the order in which the header reads best.
const CHAPTERS: [&str; 8] =
    ["status", "simple", "settings", "encoder", "decoder", "ranges", "shared", "version"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi");

    let mut config = Config::from_file("cbindgen.toml")?;
    config.export.item_types.push(ItemType::Constants);
    let mut builder = Builder::new()
        .with_config(config)
        .with_header(fs::read_to_string("src/ffi/preface.txt")?.trim_end())
        .with_include_guard("PCFG_H")
        .with_cpp_compat(true)
        .with_no_includes()
        .with_sys_include("stdbool.h")
        .with_sys_include("stddef.h")
        .with_sys_include("stdint.h")
        .with_after_include(version_macros());
    for chapter in CHAPTERS {
        builder = builder.with_src(format!("src/ffi/{chapter}.rs"));
    }
    builder.generate()?.write_to_file(Path::new(&env::var("OUT_DIR")?).join("pcfg.h"));
    Ok(static_command::arrange()?)
}

fn version_macros() -> String {
    format!(
        r#"
/**
 * The release that this header came with. pcfg_version() gives that of the library in use.
 */
#define PCFG_VERSION_MAJOR {}
#define PCFG_VERSION_MINOR {}
#define PCFG_VERSION_PATCH {}
#define PCFG_VERSION_STRING "{}"
#define PCFG_VERSION_NUMBER \
  (PCFG_VERSION_MAJOR * 10000 + PCFG_VERSION_MINOR * 100 + PCFG_VERSION_PATCH)"#,
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
        env!("CARGO_PKG_VERSION"),
    )
}
