//! A module with a bootloader, on a wire that runs in simulated time.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::ops::Range;
use std::sync::LazyLock;

use embedded_hal_nb::serial;
use m2000_core::store::{Region, Store};
use m2000_core::update::image::{FIRMWARE_OFFSET, public_key};
use m2000_core::update::{self, Boot, Bootloader, Layout, Transfer, Trust};
use m2000_sim::flash::SimFlash;
use m2000_update::Error;
use rs485_port::{Duration, Hardware, Instant, LineSettings};

pub(crate) const DEVICE_TYPE: u32 = 62;
const LINE: LineSettings = LineSettings::new(9600);
const SETTINGS: [(u32, u32); 2] = [(7, 1234), (8, 5678)];

pub(crate) static SECRET: LazyLock<[u8; 32]> = LazyLock::new(|| {
    let mut secret = [0; 32];
    getrandom::fill(&mut secret).unwrap();
    secret
});

pub(crate) static TRUST: LazyLock<Trust> = LazyLock::new(|| Trust {
    device_type: DEVICE_TYPE,
    public_key: public_key(&SECRET),
});

/// Bytes that differ from page to page and from version to version.
pub(crate) fn firmware(version: u32, len: usize) -> Vec<u8> {
    let byte = |at: u32| ((at ^ version << 16).wrapping_mul(0x9E37_79B1) >> 23) as u8;
    (0..len as u32).map(byte).collect()
}

/// A signed image of `len` bytes.
pub(crate) fn image(version: u32, len: usize) -> Vec<u8> {
    let firmware = firmware(version, len - FIRMWARE_OFFSET);
    m2000_update::sign(&firmware, &SECRET, DEVICE_TYPE, version).unwrap()
}

#[derive(Clone)]
pub(crate) struct Module<const WRITE: usize = 4, const PAGE: usize = 256> {
    pub(crate) flash: SimFlash<WRITE, PAGE>,
    pub(crate) layout: Layout,
    pub(crate) trust: Trust,
    settings: Range<u32>,
}

impl<const WRITE: usize, const PAGE: usize> Module<WRITE, PAGE> {
    /// As it leaves the factory, with `image` in a slot of `room` bytes; then given some settings.
    pub(crate) fn new(room: usize, image: &[u8]) -> Self {
        let mut end = 0;
        let mut take = |len: usize| {
            end += len as u32;
            end - len as u32..end
        };
        let layout = Layout {
            active: take(room),
            state: take(2 * PAGE),
            spare: take(room + PAGE),
        };
        let settings = take(2 * PAGE);
        let mut bytes = image.to_vec();
        bytes.resize(end as usize, 0xFF);
        let mut flash = SimFlash::from_bytes(&bytes).unwrap();
        let mut region = Region::new(&mut flash, settings.clone());
        let stored = Store::open(&mut region).commit(&mut region, SETTINGS.into_iter());
        stored.unwrap();
        Self {
            flash,
            layout,
            trust: *TRUST,
            settings,
        }
    }

    pub(crate) fn bootloader(&mut self) -> Bootloader<&mut SimFlash<WRITE, PAGE>> {
        Bootloader::new(&mut self.flash, self.layout.clone(), self.trust).unwrap()
    }

    pub(crate) fn state(&mut self) -> Region<&mut SimFlash<WRITE, PAGE>> {
        Region::new(&mut self.flash, self.layout.state.clone())
    }

    pub(crate) fn reset(&mut self) -> Boot {
        self.bootloader().prepare()
    }

    /// The firmware asks for a transfer, and the bootloader begins one.
    pub(crate) fn enter_transfer(&mut self) -> Wire<'_, WRITE, PAGE> {
        update::request_transfer(&mut self.state()).unwrap();
        assert_eq!(self.reset(), Boot::Transfer);
        self.wire()
    }

    pub(crate) fn wire(&mut self) -> Wire<'_, WRITE, PAGE> {
        Wire {
            transfer: Transfer::new(self.bootloader(), LINE),
            uart: Uart::default(),
            has_restarted: false,
            disturb: Box::new(|_| {}),
        }
    }

    pub(crate) fn send(&mut self, image: &[u8]) -> Result<(), Error> {
        m2000_update::send(self.enter_transfer(), image, |_| {})
    }

    pub(crate) fn holds(&self, image: &[u8]) -> bool {
        self.flash.to_bytes().starts_with(image)
    }

    /// The settings are there, and no rule of the flash has been broken.
    pub(crate) fn assert_unharmed(&mut self) {
        let mut region = Region::new(&mut self.flash, self.settings.clone());
        let store = Store::open(&mut region);
        for (key, value) in SETTINGS {
            assert_eq!(store.get(&mut region, key), Ok(Some(value)));
        }
        assert_eq!(self.flash.misuses(), 0);
    }
}

#[derive(Default)]
struct Uart {
    now: Instant,
    received: Option<u8>,
    sent: VecDeque<u8>,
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
        self.now
    }
}

type Disturbance = Box<dyn FnMut(&mut Vec<u8>)>;

/// The master's end of the bus.
pub(crate) struct Wire<'a, const WRITE: usize, const PAGE: usize> {
    pub(crate) transfer: Transfer<&'a mut SimFlash<WRITE, PAGE>>,
    uart: Uart,
    pub(crate) has_restarted: bool,
    /// May change each frame, in either direction.
    pub(crate) disturb: Disturbance,
}

impl<const WRITE: usize, const PAGE: usize> Wire<'_, WRITE, PAGE> {
    pub(crate) fn wait(&mut self, time: Duration) {
        let end = self.uart.now + time;
        while !self.has_restarted {
            match self.transfer.poll(&mut self.uart) {
                None => self.has_restarted = true,
                Some(wake) if self.uart.now.has_reached(wake) => {}
                Some(_) if self.uart.now == end => break,
                Some(wake) => self.uart.now = wake.earlier(end),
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

impl<const WRITE: usize, const PAGE: usize> io::Write for Wire<'_, WRITE, PAGE> {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        let mut request = frame.to_vec();
        (self.disturb)(&mut request);
        self.uart.sent.clear();
        for byte in request {
            self.uart.received = Some(byte);
            self.wait(LINE.character_time());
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

impl<const WRITE: usize, const PAGE: usize> io::Read for Wire<'_, WRITE, PAGE> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.uart.sent.read(bytes)? {
            0 => Err(io::ErrorKind::TimedOut.into()),
            len => Ok(len),
        }
    }
}
