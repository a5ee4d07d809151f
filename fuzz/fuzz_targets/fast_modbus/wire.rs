//! The hardware behind the port.

use std::collections::VecDeque;

use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{self, ErrorKind};
use m2000_fuzz::Character;
use rs485_port::{Duration, Hardware, Instant};

/// A UART and a clock. Times are in µs since the start.
#[derive(Default)]
pub struct Wire {
    pub start: Instant,
    pub now: u32,
    pub character: u32,
    pub arriving: VecDeque<(u32, Character)>,
    /// With the time at which each began.
    pub sent: Vec<(u32, u8)>,
    pub idle_at: u32,
    pub is_driving: bool,
    pub echoes: bool,
}

impl serial::ErrorType for Wire {
    type Error = ErrorKind;
}

impl serial::Read for Wire {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let arrived = self.arriving.pop_front_if(|(at, _)| *at <= self.now);
        let (_, character) = arrived.ok_or(nb::Error::WouldBlock)?;
        character.map_err(|_| ErrorKind::Parity.into())
    }
}

impl serial::Write for Wire {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        assert!(self.is_driving, "a byte was written with the driver off");
        let start = self.now.max(self.idle_at);
        self.sent.push((start, byte));
        self.idle_at = start + self.character;
        if self.echoes {
            let place = self.arriving.partition_point(|(at, _)| *at <= self.idle_at);
            self.arriving.insert(place, (self.idle_at, Ok(byte)));
        }
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        Ok(())
    }
}

impl Hardware for Wire {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.start + Duration::from_micros(self.now)
    }

    fn set_driver_enable(&mut self, on: bool) {
        assert!(on || self.now >= self.idle_at, "a character was cut");
        self.is_driving = on;
    }
}
