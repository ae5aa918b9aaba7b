//! The `pcfg` command, run as its users run it: from a shell, in a scratch directory.

#![cfg(all(feature = "cli", target_os = "linux"))]

mod append;
mod damage;
mod flags;
mod folders;
mod follow;
mod grammars;
mod habits;
mod hazards;
mod live;
mod losses;
mod repack;
mod rotation;
mod shell;
mod spy;
mod terminal;
mod threads;
