//! A bus that runs in simulated time, with a bootloader on it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::rc::Rc;

use embedded_hal_nb::serial;
use embedded_storage::nor_flash::NorFlash;
use m2000_core::update::verify::Verifier;
use m2000_core::update::{Bootloader, Slots, Transfer};
use rs485_port::{Duration, Hardware, Instant, LineSettings};

pub(crate) const LINE: LineSettings = LineSettings::new(9600);

#[derive(Default)]
pub(crate) struct Uart {
    pub(crate) now: Rc<Cell<Instant>>,
    pub(crate) received: Rc<Cell<Option<u8>>>,
    pub(crate) sent: VecDeque<u8>,
    pub(crate) line: Option<LineSettings>,
}

impl serial::ErrorType for Uart {
    type Error = Infallible;
}

impl serial::Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        self.received.take().ok_or(nb::Error::WouldBlock)
    }
}

impl serial::Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        self.sent.push_back(byte);
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }
}

impl Hardware for Uart {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.now.get()
    }

    fn set_line(&mut self, line: LineSettings) {
        self.line = Some(line);
    }
}

type Disturbance = Box<dyn FnMut(&mut Vec<u8>)>;

/// The master's end of the bus.
pub(crate) struct Wire<F, V, L> {
    pub(crate) transfer: Transfer<F, V, L>,
    pub(crate) uart: Uart,
    pub(crate) has_restarted: bool,
    /// May change each frame, in either direction.
    pub(crate) disturb: Disturbance,
}

impl<F: NorFlash, V: Verifier<F>, L: Slots> Wire<F, V, L> {
    pub(crate) fn new(bootloader: Bootloader<F, V, L>) -> Self {
        Self {
            transfer: Transfer::new(bootloader, LINE),
            uart: Uart::default(),
            has_restarted: false,
            disturb: Box::new(|_| {}),
        }
    }

    pub(crate) fn wait(&mut self, time: Duration) {
        let end = self.uart.now.get() + time;
        while !self.has_restarted {
            match self.transfer.poll(&mut self.uart) {
                None => self.has_restarted = true,
                Some(wake) if self.uart.now.get().has_reached(wake) => {}
                Some(_) if self.uart.now.get() == end => break,
                Some(wake) => self.uart.now.set(wake.earlier(end)),
            }
        }
    }

    /// Takes and gives frames without their CRC.
    pub(crate) fn ask(&mut self, request: &[u8]) -> Vec<u8> {
        let frame = [request, &modbus_slave::crc16(request).to_le_bytes()].concat();
        io::Write::write_all(self, &frame).unwrap();
        let mut reply = Vec::from(std::mem::take(&mut self.uart.sent));
        assert!(reply.is_empty() || modbus_slave::crc16(&reply) == 0);
        reply.truncate(reply.len().saturating_sub(2));
        reply
    }
}

impl<F: NorFlash, V: Verifier<F>, L: Slots> io::Write for Wire<F, V, L> {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        let mut request = frame.to_vec();
        (self.disturb)(&mut request);
        self.uart.sent.clear();
        for byte in request {
            self.uart.received.set(Some(byte));
            self.wait(self.uart.line.unwrap_or(LINE).character_time());
        }
        self.wait(Duration::from_millis(500));
        let mut reply = Vec::from(std::mem::take(&mut self.uart.sent));
        if !reply.is_empty() {
            (self.disturb)(&mut reply);
        }
        self.uart.sent = reply.into();
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F: NorFlash, V: Verifier<F>, L: Slots> io::Read for Wire<F, V, L> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.uart.sent.read(bytes)? {
            0 => Err(io::ErrorKind::TimedOut.into()),
            len => Ok(len),
        }
    }
}
