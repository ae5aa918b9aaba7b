//! The `pcfg` command.

fn main() {}
