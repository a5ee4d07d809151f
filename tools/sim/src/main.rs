//! The `m2000-sim` command.

fn main() {}
