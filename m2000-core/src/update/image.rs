//! A signed firmware image, the same in a file, on the wire and in flash.
//!
//! | bytes | what, little-endian |
//! |---|---|
//! | 0–3 | `M2FW` |
//! | 4–7 | format: 1, or 2 if the firmware's offset is not 512 |
//! | 8–11 | device type |
//! | 12–15 | firmware version |
//! | 16–19 | length of the whole image, a multiple of 32 |
//! | 20–23 | CRC-32/JAMCRC of the body |
//! | 24–27 | the address that the firmware was linked for, or 0 if that is not known |
//! | 28–31 | in format 2 the firmware's offset, else 0 |
//! | 32–95 | SHA-512 of the body |
//! | 96–159 | Ed25519 signature of bytes 0–95 |
//! | 160– | the body: FFh up to the firmware's offset, then the firmware |
//!
//! In place of a signature, an unsigned image has the first 32 bytes of the SHA-512 of bytes 0–95,
//! and then `UNSIGNED` four times.

use salty::{Keypair, Sha512};

use super::block::{BLOCK, extend_crc};
use crate::store::{Aligned, crc32};

/// Images are measured, sent and written in blocks of this many bytes.
pub const BLOCK_LEN: usize = BLOCK as usize;

/// Bytes in a [`Header`].
pub const HEADER_LEN: usize = 160;

/// Where the firmware usually begins in an image. Link it for this far into the active slot.
pub const FIRMWARE_OFFSET: usize = 512;

/// Bytes at the start of a header that its signature covers.
pub const SIGNED_LEN: usize = 96;

const MAGIC: u32 = u32::from_le_bytes(*b"M2FW");
const UNSIGNED: &[u8; 8] = b"UNSIGNED";
const DIGEST_AT: usize = 32;

/// The public key of an Ed25519 `secret` key.
pub fn public_key(secret: &[u8; 32]) -> [u8; 32] {
    Keypair::from(secret).public.to_bytes()
}

/// Where an image's firmware belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Placement {
    /// How many bytes into the image it begins: a power of two from 512 to 65,536.
    pub firmware_offset: u32,
    /// The address that its first byte was linked for, or 0 if that is not known.
    pub load_address: u32,
}

impl Placement {
    /// At [`FIRMWARE_OFFSET`], for an address that is not known.
    pub const DEFAULT: Self = Self {
        firmware_offset: FIRMWARE_OFFSET as u32,
        load_address: 0,
    };

    #[inline(always)]
    pub(super) const fn has_possible_offset(self) -> bool {
        self.firmware_offset.is_power_of_two() && matches!(self.firmware_offset, 512..=65_536)
    }
}

/// The start of an image. Its fields are only claims until its signature has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Header(Aligned<HEADER_LEN>);

impl Header {
    pub(super) const EMPTY: Self = Self(Aligned([0; HEADER_LEN]));

    /// The signed header for a `body` of whole blocks, with [`Placement::DEFAULT`]. `None` if the
    /// body is 4 GiB or more, or so short that it holds no firmware.
    pub fn sign(
        secret: &[u8; 32],
        device_type: u32,
        version: u32,
        body: &[[u8; BLOCK_LEN]],
    ) -> Option<Self> {
        Some(Self::unsigned(device_type, version, Placement::DEFAULT, body)?.signed(secret))
    }

    /// The header for a `body` of whole blocks. Until it is [`signed`](Self::signed), only an
    /// [`Unsigned`](super::verify::Unsigned) bootloader takes it.
    ///
    /// `None` if the body is 4 GiB or more, or holds no firmware, or if the offset is not allowed.
    pub fn unsigned(
        device_type: u32,
        version: u32,
        placement: Placement,
        body: &[[u8; BLOCK_LEN]],
    ) -> Option<Self> {
        let body = body.as_flattened();
        let len = u32::try_from(body.len().checked_add(HEADER_LEN)?).ok()?;
        let crc = extend_crc(crc32::START, body);
        let (format, offset) = match placement.firmware_offset {
            offset if offset as usize == FIRMWARE_OFFSET => (1, 0),
            offset => (2, offset),
        };
        let address = placement.load_address;
        let fields = [
            MAGIC,
            format,
            device_type,
            version,
            len,
            crc,
            address,
            offset,
        ];
        let fields = fields.into_iter().flat_map(u32::to_le_bytes);
        let digest = Sha512::new().updated(body).finalize();

        let mut header = Self::EMPTY;
        let (signed, rest) = header.bytes_mut().split_first_chunk_mut::<SIGNED_LEN>()?;
        fill(signed, fields.chain(digest));
        let id = Sha512::new()
            .updated(signed)
            .finalize()
            .into_iter()
            .take(32);
        fill(rest, id.chain(UNSIGNED.iter().copied().cycle()));
        (placement.has_possible_offset() && header.has_possible_len()).then_some(header)
    }

    /// The same header, signed with an Ed25519 `secret` key.
    pub fn signed(mut self, secret: &[u8; 32]) -> Self {
        if let Some((signed, rest)) = self.bytes_mut().split_first_chunk_mut::<SIGNED_LEN>() {
            fill(rest, Keypair::from(secret).sign(signed).to_bytes());
        }
        self
    }

    /// The header that `image` begins with, if it does.
    pub fn parse(image: &[u8]) -> Option<Self> {
        Some(Self(Aligned(*image.first_chunk()?))).filter(Self::has_magic)
    }

    /// The header as it lies in an image.
    pub const fn as_bytes(&self) -> &[u8; HEADER_LEN] {
        &self.0.0
    }

    /// The kind of module that the image is for. The maker numbers them.
    pub fn device_type(&self) -> u32 {
        self.field(2)
    }

    /// The firmware's version. A higher number is a later one.
    pub fn version(&self) -> u32 {
        self.field(3)
    }

    /// Bytes in the whole image, this header included.
    pub fn image_len(&self) -> u32 {
        self.field(4)
    }

    /// Tells this image from others: the first four bytes of its signature.
    pub fn id(&self) -> u32 {
        self.field(SIGNED_LEN / 4)
    }

    /// Where the firmware belongs.
    pub fn placement(&self) -> Placement {
        Placement {
            firmware_offset: match self.field(1) {
                1 => FIRMWARE_OFFSET as u32,
                _ => self.field(7),
            },
            load_address: self.field(6),
        }
    }

    /// Whether it was made without a key.
    pub fn is_unsigned(&self) -> bool {
        self.as_bytes().last_chunk() == Some(UNSIGNED)
    }

    pub(super) const fn bytes_mut(&mut self) -> &mut [u8; HEADER_LEN] {
        &mut self.0.0
    }

    pub(super) fn has_magic(&self) -> bool {
        self.field(0) == MAGIC
    }

    pub(super) fn has_known_format(&self) -> bool {
        matches!(self.field(1), 1 | 2)
    }

    pub(super) fn has_possible_len(&self) -> bool {
        let len = self.image_len();
        len > self.placement().firmware_offset.max(HEADER_LEN as u32) && len.is_multiple_of(BLOCK)
    }

    pub(super) fn crc(&self) -> u32 {
        self.field(5)
    }

    pub(super) fn digest(&self) -> Option<&[u8; 64]> {
        self.as_bytes().get(DIGEST_AT..)?.first_chunk()
    }

    #[inline(always)]
    fn field(&self, index: usize) -> u32 {
        let word = self.as_bytes().as_chunks().0.get(index);
        word.map_or(0, |&bytes| u32::from_le_bytes(bytes))
    }
}

fn fill(bytes: &mut [u8], with: impl IntoIterator<Item = u8>) {
    for (slot, byte) in bytes.iter_mut().zip(with) {
        *slot = byte;
    }
}
