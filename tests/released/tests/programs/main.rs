//! Programs written against release 0.1.0. If one fails, mend the library and leave the program.
//!
//! `.ci/checks/70-released.sh` runs them on the release too, so none can come to rely on newer code.

#![allow(deprecated, reason = "what the release had must keep working")]

mod board;
mod command_line;
mod drivers;
mod makers;
mod map;
mod simulator;
mod store;
mod update;

/// Spaces are ignored.
fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

/// An RTU frame, with its CRC.
fn rtu(text: &str) -> Vec<u8> {
    let message = hex(text);
    [&message[..], &modbus_slave::crc16(&message).to_le_bytes()].concat()
}

/// A file that the release made.
fn data(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "data", name].iter().collect()
}
