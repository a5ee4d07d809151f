//! USART1, which drives the transceiver itself, and TIM14 as the clock.

use embedded_hal_nb::serial::{ErrorKind, ErrorType, Read, Write};
use rs485_port::{Hardware, Instant, LineSettings, Parity, StopBits};

use crate::registers::usart1::*;
use crate::registers::{gpioa, rcc, tim14};

/// The internal oscillator, as after a reset.
pub const CLOCK_HZ: u32 = 16_000_000;

const TX: u32 = 9;
const RX: u32 = 10;
const DRIVER_ENABLE: u32 = 12;

/// A 1 for each of the three pins, in a register with `bits` for each from pin `first` on.
const fn pins(bits: u32, first: u32) -> u32 {
    1 << ((TX - first) * bits) | 1 << ((RX - first) * bits) | 1 << ((DRIVER_ENABLE - first) * bits)
}

pub struct Bus {
    micros: u32,
}

impl Bus {
    pub fn start() -> Self {
        rcc::GPIOENR.write(rcc::GPIOAEN);
        rcc::APBENR2.write(rcc::USART1EN | rcc::TIM14EN);
        // A peripheral needs two cycles once it has its clock.
        rcc::APBENR2.read();
        gpioa::AFRH.write(pins(4, 8));
        // RX floats while the transceiver sends.
        gpioa::PUPDR.write(gpioa::PUPDR.read() | 1 << (2 * RX));
        // From analog, 11b, to the alternate function, 10b.
        gpioa::MODER.write(gpioa::MODER.read() & !pins(2, 0));
        tim14::PSC.write(CLOCK_HZ / 1_000_000 - 1);
        tim14::EGR.write(tim14::UG);
        tim14::CR1.write(tim14::CEN);
        Self { micros: 0 }
    }
}

impl Hardware for Bus {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    /// The timer has 16 bits, so a stall of over 65 ms counts as a shorter one.
    #[inline(never)]
    fn now(&mut self) -> Instant {
        let passed = tim14::CNT.read().wrapping_sub(self.micros) & 0xFFFF;
        self.micros = self.micros.wrapping_add(passed);
        Instant::from_micros(self.micros)
    }

    fn set_line(&mut self, line: LineSettings) {
        CR1.write(0);
        BRR.write((CLOCK_HZ + line.baud() / 2) / line.baud());
        CR2.write(match line.stop_bits() {
            StopBits::One => 0,
            StopBits::Two => TWO_STOP_BITS,
        });
        CR3.write(DEM);
        let parity = match line.parity() {
            Parity::None => 0,
            Parity::Even => M0 | PCE,
            Parity::Odd => M0 | PCE | PS,
        };
        CR1.write(parity | FIFOEN | TE | RE);
        CR1.write(parity | FIFOEN | TE | RE | UE);
    }
}

impl ErrorType for Bus {
    type Error = ErrorKind;
}

impl Read for Bus {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let status = ISR.read();
        if status & RXNE == 0 {
            return Err(nb::Error::WouldBlock);
        }
        ICR.write(status & ERRORS);
        let byte = RDR.read() as u8;
        match status & ERRORS {
            0 => Ok(byte),
            _ => Err(nb::Error::Other(ErrorKind::Other)),
        }
    }
}

impl Write for Bus {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        when(TXE).map(|()| TDR.write(byte.into()))
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        when(TC)
    }
}

fn when(flag: u32) -> nb::Result<(), ErrorKind> {
    match ISR.read() & flag {
        0 => Err(nb::Error::WouldBlock),
        _ => Ok(()),
    }
}
