//! The crate as a firmware and a master see it.

mod bench;
mod commands;
mod numbers;
mod wire;
