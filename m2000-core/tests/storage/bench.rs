//! A flash that misbehaves, and a board to run a module on.

use std::cell::{RefCell, RefMut};
use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;
use std::rc::Rc;

use embedded_hal_nb::serial;
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use m2000_core::{Board, Device, Module};
use rs485_port::{Hardware, Instant};

#[derive(Clone, Default)]
pub(crate) struct Cells {
    pub(crate) bytes: Vec<u8>,
    /// Power fails in the operation after this many. A cut write leaves one bit half-programmed.
    pub(crate) cut_after: Option<u64>,
    pub(crate) is_off: bool,
    pub(crate) reads_fail: bool,
    /// Pages with one bit that no erase sets.
    pub(crate) bad_pages: Vec<usize>,
    pub(crate) bytes_read: usize,
    pub(crate) erases: usize,
    pub(crate) writes: usize,
    half_programmed: BTreeMap<usize, u8>,
}

impl Cells {
    /// Whether power fails in the operation that begins now.
    fn is_cut(&mut self) -> bool {
        self.is_off = self.cut_after == Some(0);
        self.cut_after = self.cut_after.and_then(|left| left.checked_sub(1));
        self.is_off
    }
}

/// Clones share their cells.
#[derive(Clone)]
pub(crate) struct Flash<const WORD: usize, const PAGE: usize>(Rc<RefCell<Cells>>);

impl<const WORD: usize, const PAGE: usize> Flash<WORD, PAGE> {
    pub(crate) fn new(pages: usize) -> Self {
        Self(Rc::new(RefCell::new(Cells {
            bytes: vec![0xFF; pages * PAGE],
            ..Cells::default()
        })))
    }

    pub(crate) fn cells(&self) -> RefMut<'_, Cells> {
        self.0.borrow_mut()
    }

    /// Until the next power-up, each half-programmed bit reads as `is_programmed` says.
    pub(crate) fn power_up(&self, mut is_programmed: impl FnMut() -> bool) {
        let cells = &mut *self.cells();
        (cells.is_off, cells.cut_after) = (false, None);
        for (&at, &bit) in &cells.half_programmed {
            cells.bytes[at] = if is_programmed() {
                cells.bytes[at] & !bit
            } else {
                cells.bytes[at] | bit
            };
        }
    }
}

impl<const WORD: usize, const PAGE: usize> ErrorType for Flash<WORD, PAGE> {
    type Error = NorFlashErrorKind;
}

impl<const WORD: usize, const PAGE: usize> ReadNorFlash for Flash<WORD, PAGE> {
    const READ_SIZE: usize = 1;

    fn capacity(&self) -> usize {
        self.cells().bytes.len()
    }

    fn read(&mut self, at: u32, into: &mut [u8]) -> Result<(), Self::Error> {
        let mut cells = self.cells();
        if cells.is_off || cells.reads_fail {
            return Err(NorFlashErrorKind::Other);
        }
        cells.bytes_read += into.len();
        into.copy_from_slice(&cells.bytes[at as usize..][..into.len()]);
        Ok(())
    }
}

impl<const WORD: usize, const PAGE: usize> NorFlash for Flash<WORD, PAGE> {
    const WRITE_SIZE: usize = WORD;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        let mut cells = self.cells();
        for page in from as usize / PAGE..to as usize / PAGE {
            let span = page * PAGE..(page + 1) * PAGE;
            if cells.is_off {
                return Err(NorFlashErrorKind::Other);
            }
            if cells.is_cut() {
                cells.bytes[span]
                    .iter_mut()
                    .step_by(3)
                    .for_each(|byte| *byte |= 0x5A);
                return Err(NorFlashErrorKind::Other);
            }
            cells.erases += 1;
            cells.half_programmed.retain(|at, _| !span.contains(at));
            cells.bytes[span].fill(0xFF);
            if cells.bad_pages.contains(&page) {
                cells.bytes[page * PAGE + 100] = 0xFE;
            }
        }
        Ok(())
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        let mut cells = self.cells();
        cells.writes += 1;
        for (word, at) in bytes.chunks(WORD).zip((at as usize..).step_by(WORD)) {
            if cells.is_off {
                return Err(NorFlashErrorKind::Other);
            }
            cells.bytes[at..]
                .iter_mut()
                .zip(word)
                .for_each(|(cell, byte)| *cell &= byte);
            if cells.is_cut() {
                if let Some(last) = word.iter().rposition(|&byte| byte != 0xFF) {
                    cells
                        .half_programmed
                        .insert(at + last, 1 << word[last].trailing_ones());
                }
                return Err(NorFlashErrorKind::Other);
            }
        }
        Ok(())
    }
}

/// A UART, a clock and a flash.
pub(crate) struct Bench<F> {
    pub(crate) flash: F,
    pub(crate) received: VecDeque<u8>,
    pub(crate) sent: Vec<u8>,
    pub(crate) micros: u32,
}

impl<F> Bench<F> {
    pub(crate) fn new(flash: F) -> Self {
        Self {
            flash,
            received: VecDeque::new(),
            sent: Vec::new(),
            micros: 0,
        }
    }

    pub(crate) fn wait(&mut self, millis: u32, poll: &mut impl FnMut(&mut Self)) {
        for _ in 0..millis * 4 {
            self.micros += 250;
            poll(self);
        }
    }

    /// Sends a request at 9600 baud, and gives the reply without its address and CRC.
    pub(crate) fn exchange(
        &mut self,
        address: u8,
        request: &[u8],
        mut poll: impl FnMut(&mut Self),
    ) -> Vec<u8> {
        let mut frame = [&[address], request].concat();
        frame.extend(modbus_slave::crc16(&frame).to_le_bytes());
        self.wait(10, &mut poll);
        self.sent.clear();
        for byte in frame {
            self.received.push_back(byte);
            self.wait(1, &mut poll);
        }
        self.wait(100, &mut poll);
        self.sent
            .get(1..self.sent.len().saturating_sub(2))
            .unwrap_or_default()
            .to_vec()
    }
}

impl<F: NorFlash> Bench<F> {
    pub(crate) fn start<D: Device<Self>>(&mut self, device: D) -> Module<D, Self> {
        let mut module = Module::new(device);
        self.run(&mut module, 100);
        module
    }

    pub(crate) fn run<D: Device<Self>>(&mut self, module: &mut Module<D, Self>, millis: u32) {
        self.wait(millis, &mut |bench| _ = module.poll(bench));
    }

    /// Whether a write of one holding register is acknowledged.
    pub(crate) fn write<D: Device<Self>>(
        &mut self,
        module: &mut Module<D, Self>,
        register: u8,
        value: u16,
    ) -> bool {
        let [high, low] = value.to_be_bytes();
        let request = [6, 0, register, high, low];
        self.exchange(1, &request, |bench| _ = module.poll(bench)) == request
    }
}

impl<F> serial::ErrorType for Bench<F> {
    type Error = Infallible;
}

impl<F> serial::Read for Bench<F> {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        self.received.pop_front().ok_or(nb::Error::WouldBlock)
    }
}

impl<F> serial::Write for Bench<F> {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        self.sent.push(byte);
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }
}

impl<F> Hardware for Bench<F> {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        Instant::from_micros(self.micros)
    }
}

impl<F: NorFlash> Board for Bench<F> {
    type Flash = F;

    fn flash(&mut self) -> &mut F {
        &mut self.flash
    }

    fn feed_watchdog(&mut self) {}
}

/// Makes a register map a device at address 1, with an optional tick.
macro_rules! device {
    ($map:ty $(, $tick:expr)?) => {
        impl<B> m2000_core::Device<B> for $map {
            type Engine = modbus_slave::Rtu;
            const ENGINE: Self::Engine = modbus_slave::Rtu::new(1, rs485_port::LineSettings::new(9600));
            const TICK: rs485_port::Duration = rs485_port::Duration::from_millis(10);

            fn tick(&mut self, _: &mut B) {
                $(($tick as fn(&mut Self))(self);)?
            }
        }
    };
}

pub(crate) use device;
