//! The platform layer for Linux, macOS and other Unix systems.

mod acl;
mod files;
mod heap;
mod memory;
mod signals;
mod stat;
mod watch;
mod writers;

#[allow(unused_imports, reason = "each command uses a part")]
pub use {files::*, heap::*, memory::*, signals::*, stat::*, watch::*, writers::*};
