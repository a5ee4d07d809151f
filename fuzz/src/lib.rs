//! What the fuzz targets share: a reader of the fuzzer's bytes, and the protocols' rules, written
//! a second time so that they can judge the libraries.

pub mod board;
pub mod dcon;
pub mod device;
mod engine;
mod input;
pub mod modbus;

pub use engine::{hand_over, take_reply};
pub use input::{Character, Input};

/// Prints a line if `FUZZ_TRACE` is set, to tell the story of a finding.
#[macro_export]
macro_rules! trace {
    ($($message:tt)+) => {
        if *$crate::IS_TRACING {
            eprintln!($($message)+);
        }
    };
}

#[doc(hidden)]
pub static IS_TRACING: std::sync::LazyLock<bool> =
    std::sync::LazyLock::new(|| std::env::var_os("FUZZ_TRACE").is_some());

/// The sum of `bytes` modulo 256, which the checksums of both text protocols build on.
fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() as u8
}

/// Two upper-case hex digits.
pub fn hex(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|digit| b"0123456789ABCDEF"[usize::from(digit)])
}

/// `characters` as escaped text, with `¿` for a line error.
pub fn shown(characters: &[Character]) -> String {
    let show = |character: &Character| {
        character.map_or("¿".into(), |byte| byte.escape_ascii().to_string())
    };
    characters.iter().map(show).collect()
}
