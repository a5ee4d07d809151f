//! A module with either layout on any chip. Its check of signatures takes no time.

use std::ops::Range;
use std::sync::Mutex;

use embedded_storage::nor_flash::NorFlash;
use m2000_core::store::{self, Region};
use m2000_core::update::Mapped;
use m2000_core::update::protocol::Refusal;
use m2000_core::update::verify::Verifier;
use m2000_core::update::{self, Boot, Bootloader, Layout, OneSlot, Options, Slots, one_slot};
use m2000_update::Error;
use rs485_port::LineSettings;

use crate::chip::Chip;
use crate::rig::DEVICE_TYPE;
use crate::wire::Wire;

static SIGNED: Mutex<Vec<&[u8]>> = Mutex::new(Vec::new());

/// A signed image of `len` bytes, which [`Lookup`] knows.
pub(crate) fn image(version: u32, len: usize) -> &'static [u8] {
    let image = crate::rig::image(version, len).leak();
    SIGNED.lock().unwrap().push(image);
    image
}

fn signed(is_wanted: impl Fn(&[u8]) -> bool) -> Option<&'static [u8]> {
    let images = SIGNED.lock().unwrap();
    images.iter().copied().find(|image| is_wanted(image))
}

/// Knows every image that was signed, and so is as strict as a signature.
#[derive(Clone, Copy)]
pub(crate) struct Lookup;

impl<F: Mapped> Verifier<F> for Lookup {
    fn is_signed(&mut self, message: &[u8; 96], signature: &[u8; 64]) -> bool {
        signed(|image| image[..96] == *message && image[96..160] == *signature).is_some()
    }

    fn has_digest(&mut self, flash: &mut F, body: Range<u32>, digest: &[u8; 64]) -> bool {
        let image = signed(|image| image[32..96] == *digest);
        image.is_some_and(|image| flash.bytes(body) == Some(&image[160..]))
    }
}

pub(crate) trait Kind: Slots + Clone {
    const HAS_SPARE: bool;

    /// The layout, from the ranges of the active slot, the state and the spare slot.
    fn new(active: Range<u32>, state: Range<u32>, spare: Range<u32>) -> Self;
    fn confirm(state: &mut impl NorFlash) -> Result<(), store::Error>;
    fn request(state: &mut impl NorFlash) -> Result<(), store::Error>;
    fn request_at(state: &mut impl NorFlash, address: u8, line: LineSettings);
}

impl Kind for Layout {
    const HAS_SPARE: bool = true;

    fn new(active: Range<u32>, state: Range<u32>, spare: Range<u32>) -> Self {
        Self {
            active,
            spare,
            state,
        }
    }

    fn confirm(state: &mut impl NorFlash) -> Result<(), store::Error> {
        update::confirm(state)
    }

    fn request(state: &mut impl NorFlash) -> Result<(), store::Error> {
        update::request_transfer(state)
    }

    fn request_at(state: &mut impl NorFlash, address: u8, line: LineSettings) {
        update::request_transfer_at(state, address, line).unwrap();
    }
}

impl Kind for OneSlot {
    const HAS_SPARE: bool = false;

    fn new(active: Range<u32>, state: Range<u32>, _: Range<u32>) -> Self {
        Self { active, state }
    }

    fn confirm(state: &mut impl NorFlash) -> Result<(), store::Error> {
        one_slot::confirm(state)
    }

    fn request(state: &mut impl NorFlash) -> Result<(), store::Error> {
        one_slot::request_transfer(state)
    }

    fn request_at(state: &mut impl NorFlash, address: u8, line: LineSettings) {
        one_slot::request_transfer_at(state, address, line).unwrap();
    }
}

/// The flash holds the state, the active slot, the spare slot, and a page that is not ours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) room: u32,
    pub(crate) sectors: &'static [u32],
    pub(crate) blank: u8,
}

impl Shape {
    pub(crate) const fn even(room: u32) -> Self {
        Self {
            room,
            sectors: &[],
            blank: 0xFF,
        }
    }

    pub(crate) const fn erasing_to_zero(self) -> Self {
        Self { blank: 0, ..self }
    }

    /// Like an STM32F4 in small, on pages of 128 bytes.
    pub(crate) const UNEVEN: Self = Self {
        sectors: &[128, 128, 128, 128, 256, 512, 512, 512, 512],
        ..Self::even(1024)
    };
}

#[derive(Clone)]
pub(crate) struct Bench<L, const WRITE: usize = 4, const PAGE: usize = 256> {
    pub(crate) chip: Chip<WRITE, PAGE>,
    pub(crate) options: Options,
    pub(crate) state: Range<u32>,
    pub(crate) active: Range<u32>,
    pub(crate) spare: Range<u32>,
    layout: L,
}

pub(crate) type BenchWire<'a, L, const WRITE: usize, const PAGE: usize> =
    Wire<&'a mut Chip<WRITE, PAGE>, Lookup, L>;

impl<L: Kind, const WRITE: usize, const PAGE: usize> Bench<L, WRITE, PAGE> {
    /// As it leaves the factory, with `image` in its slot.
    pub(crate) fn new(shape: Shape, image: &[u8]) -> Self {
        let largest = shape.sectors.iter().copied().max().unwrap_or(PAGE as u32);
        let state = 0..2 * PAGE as u32;
        let active = state.end..state.end + shape.room;
        let spare_len = (shape.room + largest) * u32::from(L::HAS_SPARE);
        let spare = active.end..active.end + spare_len;
        let mut chip = Chip::new(spare.end + PAGE as u32, shape.sectors, shape.blank);
        chip.write(active.start, image).unwrap();
        Self {
            chip,
            options: Options::new(DEVICE_TYPE).with_sectors(shape.sectors),
            layout: L::new(active.clone(), state.clone(), spare.clone()),
            state,
            active,
            spare,
        }
    }

    pub(crate) fn refusing_older(mut self) -> Self {
        self.options = self.options.refusing_older();
        self
    }

    pub(crate) fn bootloader_with<'a, V: Verifier<&'a mut Chip<WRITE, PAGE>>>(
        &'a mut self,
        verifier: V,
    ) -> Bootloader<&'a mut Chip<WRITE, PAGE>, V, L> {
        let layout = self.layout.clone();
        Bootloader::with_options(&mut self.chip, layout, verifier, self.options).unwrap()
    }

    /// Power comes on, and weak bits may read differently than before.
    pub(crate) fn reset(&mut self) -> Boot {
        self.chip.sim.restore_power();
        self.prepare()
    }

    pub(crate) fn prepare(&mut self) -> Boot {
        self.bootloader_with(Lookup).prepare()
    }

    pub(crate) fn state(&mut self) -> Region<&mut Chip<WRITE, PAGE>> {
        Region::new(&mut self.chip, self.state.clone())
    }

    pub(crate) fn confirm(&mut self) {
        L::confirm(&mut self.state()).unwrap();
    }

    pub(crate) fn wire(&mut self) -> BenchWire<'_, L, WRITE, PAGE> {
        Wire::new(self.bootloader_with(Lookup))
    }

    /// The firmware asks for a transfer, and the bootloader begins one.
    pub(crate) fn enter_transfer(&mut self) {
        L::request(&mut self.state()).unwrap();
        assert_eq!(self.reset(), Boot::Transfer);
    }

    /// Sends to the bootloader, which is waiting.
    pub(crate) fn send(&mut self, image: &[u8]) -> Result<(), Refusal> {
        match m2000_update::send(self.wire(), image, |_| {}) {
            Ok(()) => Ok(()),
            Err(Error::Refused(cause, _)) => Err(cause),
            Err(other) => panic!("{other}"),
        }
    }

    /// From a running firmware to the trial of `image`.
    pub(crate) fn update(&mut self, image: &[u8]) {
        self.enter_transfer();
        self.send(image).unwrap();
        self.expect(Boot::Trial, image);
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, boot: Boot, image: &[u8]) {
        assert_eq!(self.reset(), boot);
        assert!(self.holds(image), "another image is active");
    }

    pub(crate) fn holds(&mut self, image: &[u8]) -> bool {
        let start = self.active.start;
        self.chip.bytes(start..start + image.len() as u32) == Some(image)
    }

    pub(crate) fn flip(&mut self, address: u32, mask: u8) {
        self.chip.sim.flip_bits(address as usize, mask);
    }

    /// No rule of the flash has been broken, and the page after ours is untouched.
    pub(crate) fn assert_unharmed(&self) {
        assert_eq!(self.chip.sim.misuses(), 0);
        assert_eq!(self.chip.sim.erases().last(), Some(0));
        assert!(self.chip.sim.to_bytes().ends_with(&[0xFF; PAGE]));
    }
}

/// Defines a test for each layout from a function that is generic over it.
macro_rules! with_each_layout {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn one_slot() {
                super::$test::<m2000_core::update::OneSlot>();
            }

            #[test]
            fn two_slots() {
                super::$test::<m2000_core::update::Layout>();
            }
        }
    )*};
}

pub(crate) use with_each_layout;
