//! Fast Modbus arbitration, as the master and the passing of time meet it.

use std::time::Duration;

use rs485_port::{LineSettings, Windows};

use super::master::Symbol;

/// The windows of a scan, and one more for the winner's first character.
const MOST_WINDOWS: u32 = 33;

/// Whether `symbols` end in a scan's step or a poll for events, with at most a glitch after it.
pub(super) fn opens_contest(symbols: &[Symbol]) -> bool {
    use Symbol::Byte;
    let tail = &symbols[symbols.len().saturating_sub(10)..];
    (tail.windows(3))
        .any(|head| matches!(head, [Byte(0xFD), Byte(0x46 | 0x60), Byte(1 | 2 | 0x10)]))
}

/// The longest that a contest takes on `line`, with the usual windows of either function code.
pub(super) fn longest_contest(line: LineSettings) -> Duration {
    let usual = Windows::usual(line.baud());
    let bits = u32::from(usual.start().max(44)) + MOST_WINDOWS * u32::from(usual.width().max(20));
    Duration::from_secs(bits.into()) / line.baud()
}
