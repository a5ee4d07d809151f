//! The ranges behind the classic type codes.

use super::Range;

/// ±`end` thousandths of a V, mV or mA, counted in millionths.
const fn signal(end: i32) -> Range {
    Range::new(-end * 1000, end * 1000, 6)
}

/// From `low` to `high` °C, V or mA, counted in thousandths.
const fn between(low: i32, high: i32) -> Range {
    Range::new(low * 1000, high * 1000, 3)
}

const TYPES: [(u8, Range); 42] = [
    (0x00, signal(15_000)),
    (0x01, signal(50_000)),
    (0x02, signal(100_000)),
    (0x03, signal(500_000)),
    (0x04, signal(1000)),
    (0x05, signal(2500)),
    (0x06, signal(20_000)),
    (0x07, Range::new(4_000_000, 20_000_000, 6)),
    (0x08, signal(10_000)),
    (0x09, signal(5000)),
    (0x0A, signal(1000)),
    (0x0B, signal(500_000)),
    (0x0C, signal(150_000)),
    (0x0D, signal(20_000)),
    (0x0E, between(-210, 1200)),
    (0x0F, between(-270, 1372)),
    (0x10, between(-270, 400)),
    (0x11, between(-270, 1000)),
    (0x12, between(-50, 1750)),
    (0x13, between(-50, 1750)),
    (0x14, between(0, 1820)),
    (0x15, between(-270, 1300)),
    (0x1A, Range::new(0, 20_000_000, 6)),
    (0x20, between(-100, 100)),
    (0x21, between(0, 100)),
    (0x22, between(0, 200)),
    (0x23, between(0, 600)),
    (0x24, between(-100, 100)),
    (0x25, between(0, 100)),
    (0x26, between(0, 200)),
    (0x27, between(0, 600)),
    (0x28, between(-80, 100)),
    (0x29, between(0, 100)),
    (0x2A, between(-200, 600)),
    (0x2B, between(-200, 200)),
    (0x2C, between(-50, 200)),
    (0x30, between(0, 20)),
    (0x31, between(4, 20)),
    (0x32, between(0, 10)),
    (0x33, between(-10, 10)),
    (0x34, between(0, 5)),
    (0x35, between(-5, 5)),
];

impl Range {
    /// The range of a classic type code (TT). In a constant, the table is not linked.
    ///
    /// | code | range | values count |
    /// |---|---|---|
    /// | 00–03, 0B, 0C | ±15, ±50, ±100, ±500, ±500, ±150 mV | nV |
    /// | 04, 05, 08–0A | ±1, ±2.5, ±10, ±5, ±1 V | µV |
    /// | 06, 0D | ±20 mA | nA |
    /// | 07, 1A | 4–20, 0–20 mA | nA |
    /// | 0E–15 | thermocouples J, K, T, E, R, S, B, N | 0.001 °C |
    /// | 20–2C | RTDs, as on the PRE-8TR | 0.001 °C |
    /// | 30, 31 | outputs 0–20, 4–20 mA | µA |
    /// | 32–35 | outputs 0–10, ±10, 0–5, ±5 V | mV |
    pub const fn of_type(code: u8) -> Option<Self> {
        let mut rest: &[(u8, Self)] = &TYPES;
        while let [(listed, range), others @ ..] = rest {
            if *listed == code {
                return Some(*range);
            }
            rest = others;
        }
        None
    }
}
