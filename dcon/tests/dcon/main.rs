//! The crate as a firmware and a master see it.

mod bench;
mod commands;
mod i7000;
mod numbers;
mod wire;
