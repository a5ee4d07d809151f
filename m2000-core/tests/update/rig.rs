//! A module with the bootloader of `Bootloader::new`, which checks real signatures.

use std::ops::Range;
use std::sync::LazyLock;

use m2000_core::store::{Region, Store};
use m2000_core::update::image::{FIRMWARE_OFFSET, public_key};
use m2000_core::update::verify::Salty;
use m2000_core::update::{self, Boot, Bootloader, Layout, Trust};
use m2000_sim::flash::SimFlash;
use m2000_update::Error;

use crate::wire;

pub(crate) const DEVICE_TYPE: u32 = 62;
const SETTINGS: [(u32, u32); 2] = [(7, 1234), (8, 5678)];

/// It is fixed, since what a cut leaves in flash depends on the bytes of an image.
pub(crate) const SECRET: [u8; 32] = [7; 32];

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

pub(crate) type Wire<'a, const WRITE: usize, const PAGE: usize> =
    wire::Wire<&'a mut SimFlash<WRITE, PAGE>, Salty, Layout>;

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
        Wire::new(self.bootloader())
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
