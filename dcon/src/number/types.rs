//! The ranges behind the classic type codes.

use super::Range;

/// ±`end` thousandths of a V, mV or mA, counted in millionths.
const fn signal(end: i32) -> Range {
    Range::new(-end * 1000, end * 1000, 6)
}

const fn celsius(low: i32, high: i32) -> Range {
    Range::new(low * 1000, high * 1000, 3)
}

const fn output(low: i32, high: i32) -> Range {
    Range::new(low * 1000, high * 1000, 3)
}

const TYPES: [(u8, Range); 39] = [
    (0x00, signal(15_000)),
    (0x01, signal(50_000)),
    (0x02, signal(100_000)),
    (0x03, signal(500_000)),
    (0x04, signal(1000)),
    (0x05, signal(2500)),
    (0x06, signal(20_000)),
    (0x08, signal(10_000)),
    (0x09, signal(5000)),
    (0x0A, signal(1000)),
    (0x0C, signal(150_000)),
    (0x0D, signal(20_000)),
    (0x0E, celsius(-210, 1200)),
    (0x0F, celsius(-270, 1372)),
    (0x10, celsius(-270, 400)),
    (0x11, celsius(-270, 1000)),
    (0x12, celsius(-50, 1750)),
    (0x13, celsius(-50, 1750)),
    (0x14, celsius(0, 1820)),
    (0x15, celsius(-270, 1300)),
    (0x20, celsius(-100, 100)),
    (0x21, celsius(0, 100)),
    (0x22, celsius(0, 200)),
    (0x23, celsius(0, 600)),
    (0x24, celsius(-100, 100)),
    (0x25, celsius(0, 100)),
    (0x26, celsius(0, 200)),
    (0x27, celsius(0, 600)),
    (0x28, celsius(-80, 100)),
    (0x29, celsius(0, 100)),
    (0x2A, celsius(-200, 600)),
    (0x2B, celsius(-200, 200)),
    (0x2C, celsius(-50, 200)),
    (0x30, output(0, 20)),
    (0x31, output(4, 20)),
    (0x32, output(0, 10)),
    (0x33, output(-10, 10)),
    (0x34, output(0, 5)),
    (0x35, output(-5, 5)),
];

impl Range {
    /// The range of a classic type code (TT). In a constant, the table is not linked.
    ///
    /// | code | range | values count |
    /// |---|---|---|
    /// | 00–03, 0C | ±15, ±50, ±100, ±500, ±150 mV | nV |
    /// | 04, 05, 08–0A | ±1, ±2.5, ±10, ±5, ±1 V | µV |
    /// | 06, 0D | ±20 mA | nA |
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
