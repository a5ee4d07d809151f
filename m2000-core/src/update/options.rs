//! What a bootloader is told about its module.

use super::image::{Header, Placement};
use super::protocol::Refusal;

/// Which images a bootloader takes, and what it must know of its chip.
///
/// ```
/// use m2000_core::update::Options;
///
/// const OPTIONS: Options = Options::new(62).refusing_older().with_load_address(0x0800_4A00);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Options {
    pub(super) refuses_older: bool,
    pub(super) device_type: u32,
    pub(super) placement: Placement,
    pub(super) sectors: &'static [u32],
}

impl Options {
    /// Takes any version that is made for `device_type`, the number that the maker has given this
    /// kind of module.
    pub const fn new(device_type: u32) -> Self {
        Self {
            refuses_older: false,
            device_type,
            placement: Placement::DEFAULT,
            sectors: &[],
        }
    }

    /// Refuses a version below that of the last firmware that confirmed itself, even when that
    /// firmware has been lost. The same version is taken again.
    pub const fn refusing_older(mut self) -> Self {
        self.refuses_older = true;
        self
    }

    /// The firmware begins this many bytes into the slot instead of 512, and images made for
    /// another offset are refused. The vector tables of the STM32H5, H7 and U5 need 1,024.
    ///
    /// It must be a power of two from 512 to 65,536.
    pub const fn with_firmware_offset(mut self, bytes: u32) -> Self {
        self.placement.firmware_offset = bytes;
        self
    }

    /// The firmware begins at this address, as the processor sees it. An image that says it was
    /// linked for another is refused.
    pub const fn with_load_address(mut self, address: u32) -> Self {
        self.placement.load_address = address;
        self
    }

    /// The sizes in bytes of the flash's sectors from offset 0 on, if they are not all alike.
    ///
    /// Each is a multiple of the flash's `ERASE_SIZE` (see [`Paged`](super::Paged)), and any
    /// beyond the last have that size. The driver is only ever asked to erase whole sectors.
    pub const fn with_sectors(mut self, sizes: &'static [u32]) -> Self {
        self.sectors = sizes;
        self
    }

    /// All that can be told from a header without its signature. `room` is the size of the slot.
    pub(super) fn admit(&self, header: &Header, room: u32, floor: u32) -> Result<(), Refusal> {
        let (theirs, ours) = (header.placement(), self.placement);
        let are_addresses_known = theirs.load_address != 0 && ours.load_address != 0;
        Err(if !header.has_known_format() {
            Refusal::UnknownFormat
        } else if header.device_type() != self.device_type {
            Refusal::Foreign
        } else if header.image_len() > room {
            Refusal::Oversized
        } else if theirs.firmware_offset != ours.firmware_offset
            || are_addresses_known && theirs.load_address != ours.load_address
        {
            Refusal::Misplaced
        } else if self.refuses_older && header.version() < floor {
            Refusal::Older
        } else if !header.has_possible_len() {
            Refusal::BadSignature
        } else {
            return Ok(());
        })
    }
}
