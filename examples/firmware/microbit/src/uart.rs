use embedded_hal_nb::serial::{ErrorKind, ErrorType, Read, Write};
use nrf51_hal::gpio::{Input, Output, Pin, PullUp, PushPull};
use nrf51_hal::pac::UART0;
use rs485_port::{DataBits, LineError, LineSettings, Parity};

const OVERRUN: u32 = 1 << 0;
const PARITY: u32 = 1 << 1;

/// Bit n is the even parity of the number n.
const EVEN_PARITY: u32 = 0x6996;

/// The UART.
///
/// The chip has only 8N1 and 8E1. Formats with seven data bits are made from 8N1 in software.
/// A second stop bit is not sent, which receivers do not notice. 8O1 cannot be had, and gives 8E1.
pub struct Uart {
    registers: UART0,
    sending: bool,
    /// With seven data bits: the eighth, by the four bits that the others fold into. Otherwise 0.
    eighth_bits: u32,
    #[cfg(feature = "qemu")]
    input_held: bool,
}

// SAFETY, for each `bits`: the registers take any of these values.
impl Uart {
    pub(crate) fn new(registers: UART0, tx: Pin<Output<PushPull>>, rx: Pin<Input<PullUp>>) -> Self {
        registers
            .pseltxd
            .write(|w| unsafe { w.bits(tx.psel_bits()) });
        registers
            .pselrxd
            .write(|w| unsafe { w.bits(rx.psel_bits()) });
        registers.enable.write(|w| w.enable().enabled());
        registers.intenset.write(|w| w.rxdrdy().set());
        registers.tasks_starttx.write(|w| unsafe { w.bits(1) });
        registers.tasks_startrx.write(|w| unsafe { w.bits(1) });
        Self {
            registers,
            sending: false,
            eighth_bits: 0,
            #[cfg(feature = "qemu")]
            input_held: false,
        }
    }

    pub(crate) fn has_character(&self) -> bool {
        self.registers.events_rxdrdy.read().bits() != 0
    }

    /// There must [be one](Self::has_character). It may have a [fault](Self::fault_in).
    #[inline(always)]
    pub(crate) fn take_character(&mut self) -> u8 {
        // Reading the data raises the event again if more is waiting, so clear it first.
        self.registers.events_rxdrdy.reset();
        self.registers.rxd.read().bits() as u8
    }

    /// Whether the character just taken came with an error, or has seven data bits.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.registers.events_error.read().bits() | self.eighth_bits != 0
    }

    /// Whether the last character has left. There must have been one.
    pub(crate) fn has_sent(&self) -> bool {
        self.registers.events_txdrdy.read().bits() != 0
    }

    /// No other character may be on its way out.
    #[inline(always)]
    pub(crate) fn send(&mut self, mut byte: u8) {
        if self.eighth_bits != 0 {
            core::hint::cold_path();
            byte = with_eighth_bit(byte, self.eighth_bits);
        }
        self.registers.events_txdrdy.reset();
        self.registers.txd.write(|w| unsafe { w.bits(byte.into()) });
    }

    pub(crate) fn set_line(&mut self, line: LineSettings) {
        // baud × 2^32 / 16 MHz, in the register's steps of 2^12.
        let baud = line.baud().min(1_000_000);
        let rate = (baud * 268 + baud * 7 / 16 + 0x800) & !0xFFF;
        self.registers.baudrate.write(|w| unsafe { w.bits(rate) });
        let has_parity = line.parity() != Parity::None;
        let is_seven = line.data_bits() == DataBits::Seven;
        self.eighth_bits = 0;
        // QEMU's pseudo-terminal carries the data bits alone.
        if is_seven && !cfg!(feature = "qemu") {
            self.eighth_bits = if has_parity { EVEN_PARITY } else { u32::MAX };
            if line.parity() == Parity::Odd {
                self.eighth_bits = !EVEN_PARITY;
            }
        }
        self.registers.config.write(|w| {
            if has_parity && !is_seven {
                w.parity().included()
            } else {
                w.parity().excluded()
            }
        });
    }

    /// What is wrong with a character that is [in doubt](Self::is_in_doubt).
    pub(crate) fn fault_in(&mut self, byte: u8) -> Option<LineError> {
        let registers = &self.registers;
        if registers.events_error.read().bits() == 0 {
            return (byte != with_eighth_bit(byte, self.eighth_bits)).then_some(LineError::Parity);
        }
        registers.events_error.reset();
        let errors = registers.errorsrc.read().bits();
        registers.errorsrc.write(|w| unsafe { w.bits(errors) });
        Some(match errors {
            _ if errors & OVERRUN != 0 => LineError::Overrun,
            PARITY => LineError::Parity,
            _ => LineError::Framing,
        })
    }

    #[cold]
    #[inline(never)]
    fn checked(&mut self, byte: u8) -> Result<u8, ErrorKind> {
        match self.fault_in(byte) {
            None => Ok(byte),
            Some(LineError::Overrun) => Err(ErrorKind::Overrun),
            Some(LineError::Parity) => Err(ErrorKind::Parity),
            Some(_) => Err(ErrorKind::FrameFormat),
        }
    }

    #[cfg(feature = "qemu")]
    pub(crate) fn hold_input(&mut self, held: bool) {
        self.input_held = held;
    }
}

/// Seven data bits with their parity bit or, if there is none, their stop bit.
#[inline(never)]
fn with_eighth_bit(byte: u8, eighth_bits: u32) -> u8 {
    let data = byte & 0x7F;
    data | ((eighth_bits >> ((data ^ data >> 4) & 0xF)) << 7) as u8
}

impl ErrorType for Uart {
    type Error = ErrorKind;
}

impl Read for Uart {
    #[inline(always)]
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        if !self.has_character() {
            return Err(nb::Error::WouldBlock);
        }
        #[cfg(feature = "qemu")]
        if self.input_held {
            core::hint::cold_path();
            return Err(nb::Error::WouldBlock);
        }
        let byte = self.take_character();
        if self.is_in_doubt() {
            return Ok(self.checked(byte)?);
        }
        Ok(byte)
    }
}

impl Write for Uart {
    #[inline(always)]
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        self.flush()?;
        self.send(byte);
        self.sending = true;
        Ok(())
    }

    #[inline(always)]
    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        if !self.has_sent() && self.sending {
            return Err(nb::Error::WouldBlock);
        }
        Ok(())
    }
}
