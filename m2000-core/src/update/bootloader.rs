//! What a bootloader does after a reset.

use core::cell::RefCell;

use embedded_storage::nor_flash::NorFlash;

use super::image::{self, Header};
use super::layout::{Layout, LayoutError};
use super::shared::region;
use super::stage::{Stage, request_transfer};
use super::{slot, swap};
use crate::store::{Error, Store, crc32};

/// Which images a bootloader takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Trust {
    /// The number that the maker has given this kind of module.
    pub device_type: u32,
    /// The Ed25519 key that must have signed. With all zeros, no image is taken.
    pub public_key: [u8; 32],
}

/// What the bootloader is to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Boot {
    /// Jump to the firmware.
    Start,
    /// Start the watchdog and jump to the firmware. It is new, and unless it
    /// [confirms](super::confirm) itself the next reset brings back the old one.
    Trial,
    /// Run a [`Transfer`](super::Transfer): the firmware asked for it, or there is no good image.
    Transfer,
}

/// The chip-free part of a bootloader.
///
/// ```
/// use embedded_hal_nb::serial::{Read, Write};
/// use embedded_storage::nor_flash::NorFlash;
/// use m2000_core::update::{Boot, Bootloader, Layout, Transfer, Trust};
/// use rs485_port::{Hardware, LineSettings};
///
/// # fn jump_to(_: u32) -> ! { loop {} }
/// # fn start_watchdog() {}
/// # fn reset() -> ! { loop {} }
/// # const PUBLIC_KEY: [u8; 32] = [0; 32];
/// fn boot(flash: impl NorFlash, mut bus: impl Hardware<Uart: Read + Write>) -> ! {
///     let layout = Layout { state: 0x7000..0x8000, active: 0x8000..0x1_8000, spare: 0x1_8000..0x2_8400 };
///     let trust = Trust { device_type: 62, public_key: PUBLIC_KEY };
///     let Ok(mut bootloader) = Bootloader::new(flash, layout, trust) else { reset() };
///     match bootloader.prepare() {
///         Boot::Start => {}
///         Boot::Trial => start_watchdog(),
///         Boot::Transfer => {
///             let mut transfer = Transfer::new(bootloader, LineSettings::new(9600));
///             while transfer.poll(&mut bus).is_some() {}
///             reset()
///         }
///     }
///     jump_to(0x8000 + 512)
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Bootloader<F> {
    pub(super) flash: RefCell<F>,
    pub(super) layout: Layout,
    pub(super) trust: Trust,
}

impl<F: NorFlash> Bootloader<F> {
    /// Checks the layout against the flash, and reads nothing yet.
    ///
    /// The flash's read and write sizes must divide 32, and 32 its page size, or this does not
    /// compile.
    pub fn new(mut flash: F, layout: Layout, trust: Trust) -> Result<Self, LayoutError> {
        layout.check(&mut flash)?;
        Ok(Self {
            flash: RefCell::new(flash),
            layout,
            trust,
        })
    }

    /// Installs an accepted image, or brings back the old one after a failed trial, and then says
    /// what to do. Call it once after each reset.
    ///
    /// A swap takes two erases for each page of the active slot, and goes on where a power cut
    /// stopped it. If the flash fails, whatever whole image is active is started.
    pub fn prepare(&mut self) -> Boot {
        let mut state = region(&self.flash, &self.layout.state);
        let mut store = Store::open(&mut state);
        match Stage::load(&store, &mut state) {
            // A request that cannot be struck off would keep the firmware from ever starting.
            Ok(Stage::Transfer) if Stage::Idle.save(&mut store, &mut state).is_ok() => {
                return Boot::Transfer;
            }
            Ok(Stage::Swap { steps }) => {
                if let Some(Stage::Swap { steps }) = swap::run(&self.flash, &self.layout, steps) {
                    if self.installed().is_some() {
                        return Boot::Trial;
                    }
                    swap::run(&self.flash, &self.layout, steps);
                }
            }
            _ => {}
        }
        match self.installed() {
            Some(_) => Boot::Start,
            None => Boot::Transfer,
        }
    }

    /// After [`Boot::Transfer`], has the next reset give that again: for a chip that must be rid
    /// of a running watchdog first.
    pub fn defer_transfer(&mut self) -> Result<(), Error> {
        request_transfer(&mut region(&self.flash, &self.layout.state))
    }

    /// The header of the active image, if that is whole and for this device.
    ///
    /// This goes by its CRC. The signature was checked when it came, and would take a Cortex-M0
    /// seconds at each start.
    pub fn installed(&self) -> Option<Header> {
        let mut active = region(&self.flash, &self.layout.active);
        let mut crc = crc32::START;
        let header = slot::read_image(&mut active, |block| crc = image::extend_crc(crc, block))?;
        (header.crc() == crc && header.device_type() == self.trust.device_type).then_some(header)
    }
}
