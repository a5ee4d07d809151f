//! What the two layouts have in common.

use embedded_storage::nor_flash::NorFlash;

use super::image::Header;
use super::layout::LayoutError;
use super::memory::Memory;
use super::station::Station;
use super::verify::Verifier;
use crate::store::Error;

/// What the bootloader is to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Boot {
    /// Jump to the firmware.
    Start,
    /// Start the watchdog and jump to the firmware. It is new, and unless it confirms itself the
    /// next reset brings back the old one, or waits for an image if there is none.
    Trial,
    /// Run a [`Transfer`](super::Transfer): the firmware asked for it, or there is no good image.
    Transfer,
}

/// [`Layout`](super::Layout) or [`OneSlot`](super::OneSlot). No other type can implement it.
pub trait Slots: Scheme {}

impl<L: Scheme> Slots for L {}

/// A way to keep images, and the state that goes with it.
pub trait Scheme {
    /// An arriving image overwrites the one that runs.
    const IS_IN_PLACE: bool;

    fn check<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), LayoutError>;

    /// The most bytes in an image.
    fn room(&self) -> u32;

    /// Where an arriving image is written.
    fn inbox(&self) -> u32;

    fn prepare<F: NorFlash>(&self, memory: &mut Memory<F>, verifier: &mut impl Verifier<F>)
    -> Boot;

    fn defer_transfer<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), Error>;

    fn survey<F: NorFlash>(&self, memory: &mut Memory<F>) -> Survey;

    fn installed<F: NorFlash>(&self, memory: &mut Memory<F>) -> Option<Header>;

    /// A signed header has come. Gives how many bytes of its image are in the inbox already.
    fn begin<F: NorFlash>(&self, _: &mut Memory<F>, _: &Header) -> Result<u32, Error> {
        Ok(0)
    }

    /// The inbox has the image's first `len` bytes, and its next sector is about to be erased.
    fn advance<F: NorFlash>(&self, memory: &mut Memory<F>, len: u32) -> Result<(), Error>;

    /// What the inbox holds has been refused.
    fn discard<F: NorFlash>(&self, _: &mut Memory<F>) {}

    /// The image in the inbox has been checked, and the next reset is to try it.
    fn accept<F: NorFlash>(&self, memory: &mut Memory<F>, header: &Header) -> Result<(), Error>;
}

/// What a transfer needs to know from the start.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub(super) station: Station,
    /// The lowest version that may be taken, if older ones are refused.
    pub(super) floor: u32,
    /// The version of the active image, or 0 if there is none.
    pub(super) installed_version: u32,
}
