//! From a linker's output to a signed image.

mod elf;
mod foreign;
mod intel_hex;
mod pieces;
mod placement;

use m2000_core::update::image::{self, BLOCK_LEN, FIRMWARE_OFFSET, HEADER_LEN, Header, Placement};

use self::pieces::BLANK;
use crate::{Error, key};

/// Makes an image of `firmware`, which is an ELF file, Intel HEX or the plain bytes for flash.
///
/// The three give the same image. [`Firmware`] also records where a file is linked for, so that a
/// module can refuse it.
pub fn sign(
    firmware: &[u8],
    secret_key: &[u8; 32],
    device_type: u32,
    version: u32,
) -> Result<Vec<u8>, Error> {
    let firmware = Firmware::read(firmware)?;
    firmware.check_secrecy(secret_key)?;
    firmware.image(device_type, version, 0, Some(secret_key))
}

/// A firmware as it will lie in flash.
#[derive(Clone, Debug)]
pub struct Firmware {
    bytes: Vec<u8>,
    address: Option<u32>,
    is_address_confirmed: bool,
    offset: u32,
}

impl Firmware {
    /// Reads an ELF file, Intel HEX or plain bytes, and refuses a file that is plainly no firmware.
    pub fn read(file: &[u8]) -> Result<Self, Error> {
        let (address, bytes) = if elf::is_one(file) {
            pieces::join(elf::pieces(file)?)?
        } else if key::is_labelled(file) {
            return Err(Error::HoldsSecretKey);
        } else if intel_hex::is_one(file) {
            pieces::join(intel_hex::pieces(file)?)?
        } else if let Some(kind) = foreign::kind(file) {
            return Err(Error::NotFirmware(kind));
        } else {
            (None, pieces::join(vec![(0, file)])?.1)
        };
        if key::is_labelled(&bytes) {
            return Err(Error::HoldsSecretKey);
        }
        if Header::parse(&bytes).is_some() {
            return Err(Error::AlreadySigned);
        }
        Ok(Self {
            bytes,
            address,
            is_address_confirmed: false,
            offset: FIRMWARE_OFFSET as u32,
        })
    }

    /// Says where the bootloader starts a firmware, and refuses one that is linked for elsewhere.
    pub fn at(mut self, address: u32) -> Result<Self, Error> {
        if let Some(linked) = self.address.filter(|&linked| linked != address) {
            return Err(Error::Misplaced(format!(
                "it is linked for {linked:#010x}, and would be put at {address:#010x}"
            )));
        }
        (self.address, self.is_address_confirmed) = (Some(address), true);
        Ok(self)
    }

    /// Puts it `offset` bytes into its image instead of 512, for a vector table that must be
    /// aligned to more. That is a power of two up to 65,536, and must be the bootloader's.
    pub fn with_offset(mut self, offset: u32) -> Result<Self, Error> {
        if !offset.is_power_of_two() || !(FIRMWARE_OFFSET as u32..=1 << 16).contains(&offset) {
            return Err(Error::Misplaced(format!(
                "its offset is {offset}, and not a power of two from 512 to 65536"
            )));
        }
        self.offset = offset;
        Ok(self)
    }

    /// The address of its first byte. Plain bytes have none until [`at`](Self::at) gives them one.
    pub fn address(&self) -> Option<u32> {
        self.address
    }

    /// Makes a signed image, unless the firmware could not run behind a bootloader.
    pub fn sign(
        &self,
        secret_key: &[u8; 32],
        device_type: u32,
        version: u32,
    ) -> Result<Vec<u8>, Error> {
        self.check_secrecy(secret_key)?;
        let address = self.address.unwrap_or(0);
        self.image(device_type, version, address, Some(secret_key))
    }

    /// Makes an image that only a bootloader which checks no signature takes.
    pub fn unsigned(&self, device_type: u32, version: u32) -> Result<Vec<u8>, Error> {
        self.image(device_type, version, self.address.unwrap_or(0), None)
    }

    fn check_secrecy(&self, secret_key: &[u8; 32]) -> Result<(), Error> {
        if key::is_within(secret_key, &self.bytes) {
            return Err(Error::HoldsSecretKey);
        }
        if self.bytes.len() == 32 && self.bytes == image::public_key(secret_key) {
            return Err(Error::NotFirmware("the public key"));
        }
        Ok(())
    }

    fn image(
        &self,
        device_type: u32,
        version: u32,
        load_address: u32,
        secret_key: Option<&[u8; 32]>,
    ) -> Result<Vec<u8>, Error> {
        if let Some(address) = self.address.filter(|_| !self.is_address_confirmed) {
            placement::check_address(address, self.offset).map_err(Error::Misplaced)?;
        }
        placement::check_vector_table(&self.bytes, self.address, self.offset)
            .map_err(Error::Misplaced)?;

        let mut body = vec![BLANK; self.offset as usize - HEADER_LEN];
        body.extend(&self.bytes);
        body.resize(body.len().next_multiple_of(BLOCK_LEN), BLANK);
        let placement = Placement {
            firmware_offset: self.offset,
            load_address,
        };
        let header = Header::unsigned(device_type, version, placement, body.as_chunks().0);
        let mut header = header.ok_or(Error::EmptyFirmware)?;
        if let Some(secret_key) = secret_key {
            header = header.signed(secret_key);
        }
        Ok([&header.as_bytes()[..], &body].concat())
    }
}
