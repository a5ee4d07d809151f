//! A signed firmware image, the same in a file, on the wire and in flash.
//!
//! | bytes | what, little-endian |
//! |---|---|
//! | 0–3 | `M2FW` |
//! | 4–7 | format, 1 |
//! | 8–11 | device type |
//! | 12–15 | firmware version |
//! | 16–19 | length of the whole image, a multiple of 32 |
//! | 20–23 | CRC-32/JAMCRC of the body |
//! | 24–31 | 0 |
//! | 32–95 | SHA-512 of the body |
//! | 96–159 | Ed25519 signature of bytes 0–95 |
//! | 160– | the body: FFh up to byte 511, then the firmware |

use salty::{Keypair, PublicKey, Sha512, Signature};

use crate::store::crc32;

/// Images are measured, sent and written in blocks of this many bytes.
pub const BLOCK_LEN: usize = 32;

/// Bytes in a [`Header`].
pub const HEADER_LEN: usize = 160;

/// Where the firmware begins in an image. Link it for this far into the active slot.
pub const FIRMWARE_OFFSET: usize = 512;

const MAGIC: u32 = u32::from_le_bytes(*b"M2FW");
const FORMAT: u32 = 1;
const DIGEST_AT: usize = 32;
const SIGNED_LEN: usize = 96;

/// The public key of an Ed25519 `secret` key.
pub fn public_key(secret: &[u8; 32]) -> [u8; 32] {
    Keypair::from(secret).public.to_bytes()
}

/// The start of an image. Its fields are only claims until its signature has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Header([u8; HEADER_LEN]);

impl Header {
    /// The header for a `body` of whole blocks. `None` if that is 4 GiB or more, or so short that
    /// it holds no firmware.
    pub fn sign(
        secret: &[u8; 32],
        device_type: u32,
        version: u32,
        body: &[[u8; BLOCK_LEN]],
    ) -> Option<Self> {
        let body = body.as_flattened();
        let len = u32::try_from(body.len().checked_add(HEADER_LEN)?).ok()?;
        let crc = extend_crc(crc32::START, body);
        let fields = [MAGIC, FORMAT, device_type, version, len, crc, 0, 0];
        let fields = fields.into_iter().flat_map(u32::to_le_bytes);
        let digest = Sha512::new().updated(body).finalize();

        let mut header = Self([0; HEADER_LEN]);
        let (signed, signature) = header.0.split_first_chunk_mut::<SIGNED_LEN>()?;
        for (slot, byte) in signed.iter_mut().zip(fields.chain(digest)) {
            *slot = byte;
        }
        *signature.first_chunk_mut()? = Keypair::from(secret).sign(signed).to_bytes();
        header.has_possible_len().then_some(header)
    }

    /// The header that `image` begins with, if it does.
    pub fn parse(image: &[u8]) -> Option<Self> {
        let header = Self(*image.first_chunk()?);
        (header.field(0) == MAGIC).then_some(header)
    }

    /// The header as it lies in an image.
    pub const fn as_bytes(&self) -> &[u8; HEADER_LEN] {
        &self.0
    }

    /// The kind of module that the image is for. The maker numbers them.
    pub fn device_type(&self) -> u32 {
        self.field(2)
    }

    /// The firmware's version. It is only ever shown.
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

    pub(super) fn has_known_format(&self) -> bool {
        self.field(1) == FORMAT
    }

    pub(super) fn has_possible_len(&self) -> bool {
        let len = self.image_len() as usize;
        len > FIRMWARE_OFFSET && len.is_multiple_of(BLOCK_LEN)
    }

    pub(super) fn crc(&self) -> u32 {
        self.field(5)
    }

    pub(super) fn has_digest(&self, digest: &[u8; 64]) -> bool {
        self.0.get(DIGEST_AT..SIGNED_LEN) == Some(digest)
    }

    pub(super) fn is_signed_by(&self, public_key: &[u8; 32]) -> bool {
        // Zeros are a point of low order, for which anyone can sign.
        if *public_key != [0; 32]
            && let Ok(key) = PublicKey::try_from(public_key)
            && let Some((signed, signature)) = self.0.split_last_chunk::<64>()
        {
            key.verify(signed, &Signature::from(signature)).is_ok()
        } else {
            false
        }
    }

    fn field(&self, index: usize) -> u32 {
        let word = self.0.as_chunks().0.get(index);
        word.map_or(0, |&bytes| u32::from_le_bytes(bytes))
    }
}

pub(super) fn extend_crc(crc: u32, bytes: &[u8]) -> u32 {
    let words = bytes.as_chunks().0.iter();
    words.fold(crc, |crc, &word| {
        crc32::extend(crc, u32::from_le_bytes(word))
    })
}
