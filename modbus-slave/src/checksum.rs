//! The checksums of RTU and ASCII frames.

/// The CRC of an RTU frame, which follows it low byte first.
///
/// ```
/// let crc = modbus_slave::crc16(&[0x01, 0x04, 0x00, 0x08, 0x00, 0x01]);
/// assert_eq!(crc.to_le_bytes(), [0xB0, 0x08]);
/// ```
pub fn crc16(bytes: &[u8]) -> u16 {
    let mut crc = Crc::new();
    for &byte in bytes {
        crc.push(byte);
    }
    crc.value()
}

/// The LRC of an ASCII frame, taken over its bytes rather than their hex digits.
///
/// ```
/// assert_eq!(modbus_slave::lrc(&[0x01, 0x04, 0x00, 0x08, 0x00, 0x01]), 0xF2);
/// ```
pub fn lrc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |lrc, &byte| lrc.wrapping_sub(byte))
}

/// A running CRC-16/MODBUS that needs neither a table nor a loop over bits.
///
/// The polynomial is (x + 1)(x¹⁵ + x + 1). Dividing a byte by the second factor takes two shifts,
/// and the remainder by the first is the message's parity. They are joined once, at the end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crc {
    remainder: u16,
    all_bytes_xored: u8,
}

impl Crc {
    /// x¹⁵ + x + 1, highest power in bit 0. It has three terms, so adding it flips the parity.
    const SECOND_FACTOR: u16 = 0xC001;

    pub(crate) const fn new() -> Self {
        Self {
            remainder: 0xFFFF,
            all_bytes_xored: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, byte: u8) {
        let quotient = (self.remainder ^ u16::from(byte)) & 0xFF;
        self.remainder = self.remainder >> 8 ^ quotient << 6 ^ quotient << 7;
        self.all_bytes_xored ^= byte;
    }

    pub(crate) fn value(self) -> u16 {
        let mut parity = u32::from(self.remainder ^ u16::from(self.all_bytes_xored));
        parity ^= parity >> 8;
        parity ^= parity >> 4;
        parity ^= parity >> 2;
        parity ^= parity >> 1;
        if parity & 1 == 0 {
            self.remainder
        } else {
            self.remainder ^ Self::SECOND_FACTOR
        }
    }
}
