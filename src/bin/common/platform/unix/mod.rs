//! Linux, macOS and their kin.

mod acl;
mod files;
mod heap;
mod signals;
mod stat;

#[allow(unused_imports, reason = "each command uses a part")]
pub use {files::*, heap::*, signals::*, stat::*};
