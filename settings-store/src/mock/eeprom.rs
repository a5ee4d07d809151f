//! A 24Cxx EEPROM on an I²C bus.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;
use std::vec::Vec;
use std::{mem, vec};

use embedded_hal::delay::DelayNs;
use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};

use super::random::Random;

/// Nine clocks at 400 kHz.
const BYTE_TIME: Duration = Duration::from_nanos(22_500);
const WRITE_TIME: Duration = Duration::from_millis(5);

/// A 24Cxx EEPROM on a 400 kHz I²C bus, and the delay that its driver needs. Clones share the chip.
///
/// A write wraps round within its page, and the chip then answers nothing for 5 ms. A write that
/// is cut leaves the whole page old, new, erased or random, or new but for a bit that reads
/// differently at each power-up.
#[derive(Clone)]
pub struct SimEeprom(Rc<RefCell<Chip>>);

struct Chip {
    bytes: Vec<u8>,
    page: usize,
    pointer: usize,
    writes: Vec<u32>,
    bad_pages: Vec<usize>,
    /// Addresses and masks.
    weak_bits: Vec<(usize, u8)>,
    writes_left: Option<u64>,
    is_powered: bool,
    time: Duration,
    busy_until: Duration,
    random: Random,
}

impl SimEeprom {
    /// A blank chip of `size` bytes in pages of `page`. Up to 2 KiB, addresses take one byte.
    pub fn new(size: usize, page: usize) -> Self {
        Self(Rc::new(RefCell::new(Chip {
            bytes: vec![0xFF; size],
            page,
            pointer: 0,
            writes: vec![0; size / page],
            bad_pages: Vec::new(),
            weak_bits: Vec::new(),
            writes_left: None,
            is_powered: true,
            time: Duration::ZERO,
            busy_until: Duration::ZERO,
            random: Random::new(size as u64),
        })))
    }

    /// Cuts the power in the middle of a write, after this many whole ones.
    pub fn cut_power_after(&self, writes: u64) {
        self.0.borrow_mut().writes_left = Some(writes);
    }

    /// Powers the chip up again, cancels any cut to come, and lets each weak bit settle anew.
    pub fn restore_power(&self) {
        let chip = &mut *self.0.borrow_mut();
        (chip.is_powered, chip.writes_left) = (true, None);
        for &(at, mask) in &chip.weak_bits {
            chip.bytes[at] ^= chip.random.byte() & mask;
        }
    }

    /// Makes a page, counted from 0, get a bit wrong in every write.
    pub fn wear_out(&self, page: usize) {
        self.0.borrow_mut().bad_pages.push(page);
    }

    /// Gives `change` the contents, to look at or to damage.
    pub fn with_bytes<T>(&self, change: impl FnOnce(&mut [u8]) -> T) -> T {
        change(&mut self.0.borrow_mut().bytes)
    }

    /// How often each page has been written.
    pub fn writes(&self) -> Vec<u32> {
        self.0.borrow().writes.clone()
    }

    /// The time spent on the bus and in delays.
    pub fn time(&self) -> Duration {
        self.0.borrow().time
    }
}

impl Chip {
    fn write(&mut self, data: &[u8]) {
        let (index, start) = (
            self.pointer / self.page,
            self.pointer / self.page * self.page,
        );
        let mut page = self.bytes[start..][..self.page].to_vec();
        for (offset, &byte) in (self.pointer..).zip(data) {
            page[offset % self.page] = byte;
        }
        if self.bad_pages.contains(&index) {
            page[self.pointer % self.page] ^= 1 << self.random.below(8);
        }
        self.writes[index] += 1;
        self.busy_until = self.time + WRITE_TIME;

        let is_cut = self.writes_left == Some(0);
        self.writes_left = self.writes_left.and_then(|left| left.checked_sub(1));
        self.is_powered = !is_cut;
        let tear = is_cut.then(|| self.random.below(8));
        if tear == Some(0) {
            return;
        }
        self.weak_bits.retain(|(at, _)| at / self.page != index);
        match tear {
            Some(1) => page.fill(0xFF),
            Some(2) => page.fill_with(|| self.random.byte()),
            Some(3) => page[self.random.below(self.page)..].fill(0xFF),
            Some(4..7) => {
                let offset = (self.pointer + self.random.below(data.len())) % self.page;
                self.weak_bits
                    .push((start + offset, 1 << self.random.below(8)));
            }
            _ => {}
        }
        self.bytes[start..][..self.page].copy_from_slice(&page);
    }
}

impl ErrorType for SimEeprom {
    type Error = ErrorKind;
}

impl I2c for SimEeprom {
    fn transaction(
        &mut self,
        device: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let chip = &mut *self.0.borrow_mut();
        let size = chip.bytes.len();
        for operation in operations {
            chip.time += BYTE_TIME;
            if !chip.is_powered || chip.time < chip.busy_until {
                return Err(ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address));
            }
            match operation {
                Operation::Read(bytes) => {
                    chip.time += BYTE_TIME * bytes.len() as u32;
                    for byte in bytes.iter_mut() {
                        let next = (chip.pointer + 1) % size;
                        *byte = chip.bytes[mem::replace(&mut chip.pointer, next)];
                    }
                }
                Operation::Write(bytes) => {
                    chip.time += BYTE_TIME * bytes.len() as u32;
                    let (high, low, data) = match **bytes {
                        [low, ref data @ ..] if size <= 2048 => (device & 7, low, data),
                        [high, low, ref data @ ..] => (high, low, data),
                        _ => continue,
                    };
                    chip.pointer = usize::from(u16::from_be_bytes([high, low])) % size;
                    if !data.is_empty() {
                        chip.write(data);
                    }
                }
            }
        }
        Ok(())
    }
}

impl DelayNs for SimEeprom {
    fn delay_ns(&mut self, nanos: u32) {
        self.0.borrow_mut().time += Duration::from_nanos(nanos.into());
    }
}
