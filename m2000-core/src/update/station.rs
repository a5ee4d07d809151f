//! Where a firmware asks its bootloader to wait.

use rs485_port::{LineSettings, Parity, StopBits};

const HAS_PARITY: u32 = 1 << 8;
const ODD_PARITY: u32 = 1 << 9;
const TWO_STOP_BITS: u32 = 1 << 10;

/// An address and line settings, as they are stored. RTU always has eight data bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Station {
    /// The address in the low byte, and the flags above it.
    pub(super) format: u32,
    pub(super) baud: u32,
}

impl Station {
    /// Wait at the bootloader's own address and speed.
    pub(super) const NONE: Self = Self { format: 0, baud: 0 };

    pub(super) const fn new(address: u8, line: LineSettings) -> Self {
        let parity = match line.parity() {
            Parity::None => 0,
            Parity::Even => HAS_PARITY,
            Parity::Odd => HAS_PARITY | ODD_PARITY,
        };
        let stop_bits = match line.stop_bits() {
            StopBits::One => 0,
            StopBits::Two => TWO_STOP_BITS,
        };
        Self {
            format: address as u32 | parity | stop_bits,
            baud: line.baud(),
        }
    }

    /// `None` for the broadcast address, at which nothing would be answered.
    #[cfg(feature = "update")]
    pub(super) fn unpack(self) -> Option<(u8, LineSettings)> {
        let has = |flag| self.format & flag != 0;
        let mut line = LineSettings::new(self.baud);
        if has(HAS_PARITY) {
            line = line.with_parity(if has(ODD_PARITY) {
                Parity::Odd
            } else {
                Parity::Even
            });
        }
        if has(TWO_STOP_BITS) {
            line = line.with_stop_bits(StopBits::Two);
        }
        let address = self.format as u8;
        (address != 0).then_some((address, line))
    }
}
