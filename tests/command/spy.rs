//! Builds `spy.c`, a library that prints and disturbs the command's system calls.

use std::sync::LazyLock;

use crate::shell::Shell;

/// A prefix for a command line that preloads the library.
pub static SPY: LazyLock<String> = LazyLock::new(|| {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/spy.c");
    let library = concat!(env!("CARGO_TARGET_TMPDIR"), "/spy.so");
    let flags = "-Wall -Wextra -Werror -shared -fPIC";
    // Renamed into place, because another test process may have it loaded.
    Shell::new()
        .run(&format!("cc {flags} '{source}' -o '{library}'$$; mv '{library}'$$ '{library}'"));
    format!("LD_LIBRARY_PATH='{}' LD_PRELOAD=spy.so", env!("CARGO_TARGET_TMPDIR"))
});
