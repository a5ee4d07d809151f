//! The server and its three framings, through the public API.

mod ascii;
mod device;
mod diagnostics;
mod frames;
mod functions;
mod hooks;
mod master;
mod model;
mod properties;
mod relaxed;
mod rtu;
mod tcp;
mod tcp_tolerances;
mod tolerances;
mod units;
mod values;
mod vectors;

use proptest::test_runner::{Config, RngSeed};

fn config(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x4D42),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Bytes from hex digits, spaced freely.
fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    let pairs = (0..digits.len()).step_by(2).map(|at| &digits[at..at + 2]);
    pairs
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect()
}
