//! The checksums of RTU and ASCII frames.

/// The CRC of an RTU frame, which follows it low byte first.
///
/// ```
/// let crc = modbus_slave::crc16(&[0x01, 0x04, 0x00, 0x08, 0x00, 0x01]);
/// assert_eq!(crc.to_le_bytes(), [0xB0, 0x08]);
/// ```
#[inline]
pub fn crc16(bytes: &[u8]) -> u16 {
    // This is long division by P = x¹⁶ + x¹⁵ + x² + 1, two bytes at a time, with the highest power
    // in bit 0. The window holds 32 bits, of which the low 16 are about to be divided away. The
    // ones invert the message's first two bytes.
    let mut window: u32 = 0xFFFF << 16;
    let (pairs, odd_byte) = bytes.as_chunks();
    // x³¹ + x¹⁵ + x³ + 1 is a multiple of P whose first two terms lie 16 apart. Dividing by it
    // needs neither a table nor a loop over bits.
    // `fold` tests for the end once a turn, where a `for` loop built for size branches twice.
    window = pairs.iter().fold(window, |window, &pair| {
        let quotient = window & 0xFFFF;
        window >> 16
            ^ quotient
            ^ quotient << 12
            ^ quotient << 15
            ^ u32::from(u16::from_le_bytes(pair))
    });
    if let [byte] = *odd_byte {
        // The same step for one byte. Shifting it to the top of the word masks it.
        let quotient = window << 24;
        window = window >> 8 ^ quotient >> 16 ^ quotient >> 4 ^ quotient >> 1;
        window ^= u32::from(byte) << 8;
    }
    // The last two bytes need P itself: divide by its factor x¹⁵ + x + 1, and then by x + 1.
    let mut quotient = window ^ window << 14 ^ window << 15;
    quotient ^= quotient << 1;
    quotient ^= quotient << 2;
    quotient ^= quotient << 4;
    quotient ^= quotient << 8;
    quotient &= 0xFFFF;
    (window >> 16 ^ quotient ^ quotient >> 2 ^ quotient >> 15) as u16
}

/// The CRC of no bytes.
pub(crate) const CRC_START: u16 = 0xFFFF;

/// The CRC after one more byte. It is slower than [`crc16`], but shows every place where a frame
/// could end.
pub(crate) fn crc16_step(crc: u16, byte: u8) -> u16 {
    let index = crc as u8 ^ byte;
    let mut parity = index ^ index >> 4;
    parity ^= parity >> 2;
    parity ^= parity >> 1;
    let index = u16::from(index);
    crc >> 8 ^ index << 6 ^ index << 7 ^ if parity & 1 == 0 { 0 } else { 0xC001 }
}

/// The LRC of an ASCII frame, taken over its bytes rather than their hex digits.
///
/// ```
/// assert_eq!(modbus_slave::lrc(&[0x01, 0x04, 0x00, 0x08, 0x00, 0x01]), 0xF2);
/// ```
pub fn lrc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |lrc, &byte| lrc.wrapping_sub(byte))
}
