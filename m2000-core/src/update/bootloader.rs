//! What a bootloader does after a reset.

use core::cell::RefCell;

use embedded_storage::nor_flash::NorFlash;

use super::image::Header;
use super::layout::{Layout, LayoutError};
use super::memory::Memory;
use super::options::Options;
use super::slots::{Boot, Slots};
use super::verify::{Salty, Verifier};
use crate::store::Error;

/// Which images [`Bootloader::new`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Trust {
    /// The number that the maker has given this kind of module.
    pub device_type: u32,
    /// The Ed25519 key that must have signed. With all zeros, no image is taken.
    pub public_key: [u8; 32],
}

/// The chip-free part of a bootloader: on flash `F`, with the [`Verifier`] `V` and the layout `L`.
///
/// ```
/// use embedded_hal_nb::serial::{Read, Write};
/// use embedded_storage::nor_flash::NorFlash;
/// use m2000_core::update::verify::Small;
/// use m2000_core::update::{Boot, Bootloader, Mapped, OneSlot, Options, Transfer};
/// use rs485_port::{Hardware, LineSettings};
///
/// # fn jump_to(_: u32) -> ! { loop {} }
/// # fn start_watchdog() {}
/// # fn reset() -> ! { loop {} }
/// # const PUBLIC_KEY: [u8; 32] = [0; 32];
/// const LAYOUT: OneSlot = OneSlot { state: 0x3800..0x4800, active: 0x4800..0xF000 };
/// const OPTIONS: Options = Options::new(62).refusing_older();
///
/// fn boot(flash: impl NorFlash + Mapped, mut bus: impl Hardware<Uart: Read + Write>) -> ! {
///     let made = Bootloader::with_options(flash, LAYOUT, Small(&PUBLIC_KEY), OPTIONS);
///     let Ok(mut bootloader) = made else { reset() };
///     match bootloader.prepare() {
///         Boot::Start => {}
///         Boot::Trial => start_watchdog(),
///         Boot::Transfer => {
///             let mut transfer = Transfer::new(bootloader, LineSettings::new(9600));
///             while transfer.poll(&mut bus).is_some() {}
///             reset()
///         }
///     }
///     jump_to(0x4800 + 512)
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Bootloader<F, V = Salty, L = Layout> {
    pub(super) memory: RefCell<Memory<F>>,
    pub(super) layout: L,
    pub(super) verifier: V,
}

impl<F: NorFlash> Bootloader<F> {
    /// [`with_options`](Self::with_options) for two slots, [`Salty`] and no option.
    pub fn new(flash: F, layout: Layout, trust: Trust) -> Result<Self, LayoutError> {
        let options = Options::new(trust.device_type);
        Self::with_options(flash, layout, Salty(trust.public_key), options)
    }
}

impl<F: NorFlash, V: Verifier<F>, L: Slots> Bootloader<F, V, L> {
    /// Checks the `layout` against the flash, and reads nothing yet. It is a [`Layout`] of two
    /// slots, or [`OneSlot`](super::OneSlot).
    ///
    /// The flash's read and write sizes must divide 32, and 32 its page size, or this does not
    /// compile. It may erase to FFh or to 00h.
    #[inline(always)]
    pub fn with_options(
        flash: F,
        layout: L,
        verifier: V,
        options: Options,
    ) -> Result<Self, LayoutError> {
        let mut memory = Memory { options, flash };
        layout.check(&mut memory)?;
        Ok(Self {
            memory: RefCell::new(memory),
            layout,
            verifier,
        })
    }

    /// Says what to do. Call it once after each reset.
    ///
    /// With two slots, it first installs an accepted image, or brings back the old one after a
    /// failed trial, and goes on where a power cut stopped it. A swap takes two erases for each page
    /// of the longer image. If the active image is damaged, it takes a whole one from the spare
    /// slot, after checking its signature. If the flash fails, whatever whole image is active is
    /// started.
    pub fn prepare(&mut self) -> Boot {
        (self.layout).prepare(self.memory.get_mut(), &mut self.verifier)
    }

    /// After [`Boot::Transfer`], has the next reset give that again: for a chip that must be rid
    /// of a running watchdog first.
    pub fn defer_transfer(&mut self) -> Result<(), Error> {
        self.layout.defer_transfer(self.memory.get_mut())
    }

    /// The header of the active image, if that is whole and for this device.
    ///
    /// This goes by its CRC. The signature was checked when it came, and would take a Cortex-M0
    /// seconds at each start.
    pub fn installed(&self) -> Option<Header> {
        (self.layout).installed(&mut *self.memory.try_borrow_mut().ok()?)
    }
}
