//! The `m2000-update` command.

fn main() {}
