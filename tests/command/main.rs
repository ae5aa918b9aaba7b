//! The `pcfg` command, run as its users run it: from a shell, in a scratch directory.

#![cfg(all(feature = "cli", target_os = "linux"))]

mod damage;
mod flags;
mod folders;
mod grammars;
mod habits;
mod hazards;
mod live;
mod shell;
mod terminal;
