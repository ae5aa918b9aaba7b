//! Links the release build of the command statically against glibc, from `build.rs`.
//!
//! Loading shared libraries takes a fifth of the time in which a small file is decompressed.
//! Cargo cannot give `crt-static` to one target alone, and the C library must not have it. So the
//! command's linker is pointed at a folder of linker scripts, which are named like the shared
//! libraries (`libc.so` and so on) but list the static archives.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs, io};

/// The libraries that Rust's standard library asks the linker for.
const SHARED: [&str; 7] = ["c", "dl", "gcc_s", "m", "pthread", "rt", "util"];
/// The text of each linker script.
const ARCHIVES: &str = "GROUP(-l:libc.a -l:libm.a -l:libgcc_eh.a -l:libgcc.a)";

/// Gives Cargo the flags for static linking. The command stays dynamic if `PCFG_DYNAMIC` is set, or
/// if a trial C program cannot be linked and run with those flags.
pub fn arrange() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=PCFG_DYNAMIC");
    let var = |name| env::var(name).unwrap_or_default();
    let is_native = var("TARGET") == var("HOST") && var("TARGET").ends_with("-linux-gnu");
    // Sanitizers and other linkers come with needs of their own.
    let is_plain = var("CARGO_CFG_SANITIZE").is_empty() && var("RUSTC_LINKER").is_empty();
    if !is_native || !is_plain || var("PROFILE") != "release" || !var("PCFG_DYNAMIC").is_empty() {
        return Ok(());
    }
    let folder = PathBuf::from(var("OUT_DIR")).join("static");
    fs::create_dir_all(&folder)?;
    for name in SHARED {
        fs::write(folder.join(format!("lib{name}.so")), ARCHIVES)?;
    }
    let flags = [format!("-L{}", folder.display()), "-static-pie".into()];

    fs::write(folder.join("probe.c"), "int main(void) { return 0; }")?;
    let mut link = Command::new("cc");
    link.args(["probe.c", "-oprobe", "-nodefaultlibs", "-Wl,-Bdynamic", "-lc", "-pie"]);
    link.args(&flags).current_dir(&folder);
    if succeeds(&mut link) && succeeds(&mut Command::new(folder.join("probe"))) {
        flags.iter().for_each(|flag| println!("cargo::rustc-link-arg-bins={flag}"));
    }
    Ok(())
}

/// Whether `command` runs and exits with 0. Its output is discarded.
fn succeeds(command: &mut Command) -> bool {
    command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .is_ok_and(|status| status.success())
}
