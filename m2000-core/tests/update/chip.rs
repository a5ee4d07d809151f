//! The mock's flash, with the oddities of some chips on top.

use std::ops::Range;

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};
use m2000_core::update::Mapped;
use m2000_sim::flash::{FlashError, SimFlash};

#[derive(Clone)]
pub(crate) struct Chip<const WRITE: usize, const PAGE: usize> {
    pub(crate) sim: SimFlash<WRITE, PAGE>,
    /// The sizes of the first sectors. To erase a part of one fails the test.
    sectors: &'static [u32],
    /// What an erased byte reads as.
    blank: u8,
    /// The address of a byte whose lowest bit is stuck, and its level.
    pub(crate) stuck: Option<(u32, u8)>,
    window: Vec<u8>,
}

impl<const WRITE: usize, const PAGE: usize> Chip<WRITE, PAGE> {
    pub(crate) fn new(len: u32, sectors: &'static [u32], blank: u8) -> Self {
        Self {
            sim: SimFlash::new(len as usize / PAGE).with_weak_bits(),
            sectors,
            blank,
            stuck: None,
            window: Vec::new(),
        }
    }

    fn is_edge(&self, at: u32) -> bool {
        let mut edge = 0;
        let mut sizes = self.sectors.iter().copied();
        while edge < at {
            edge += sizes.next().unwrap_or(PAGE as u32);
        }
        edge == at
    }
}

impl<const WRITE: usize, const PAGE: usize> ErrorType for Chip<WRITE, PAGE> {
    type Error = FlashError;
}

impl<const WRITE: usize, const PAGE: usize> ReadNorFlash for Chip<WRITE, PAGE> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), FlashError> {
        self.sim.read(offset, bytes)?;
        if self.blank == 0 {
            bytes.iter_mut().for_each(|byte| *byte = !*byte);
        }
        if let Some((at, level)) = self.stuck
            && let Some(byte) = bytes.get_mut(at.wrapping_sub(offset) as usize)
        {
            *byte = *byte & !1 | level;
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.sim.capacity()
    }
}

impl<const WRITE: usize, const PAGE: usize> NorFlash for Chip<WRITE, PAGE> {
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        assert!(self.is_edge(from) && self.is_edge(to), "erase {from}..{to}");
        self.sim.erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        let stored: Vec<u8> = bytes.iter().map(|byte| byte ^ !self.blank).collect();
        self.sim.write(offset, &stored)
    }
}

impl<const WRITE: usize, const PAGE: usize> Mapped for Chip<WRITE, PAGE> {
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]> {
        let mut bytes = vec![0; range.len()];
        self.read(range.start, &mut bytes).ok()?;
        self.window = bytes;
        Some(&self.window)
    }
}
