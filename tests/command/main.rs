//! The `pcfg` command, run as its users run it: from a shell, in a scratch directory.

#![cfg(all(feature = "cli", target_os = "linux"))]

mod flags;
mod grammars;
mod hazards;
mod shell;
mod terminal;
