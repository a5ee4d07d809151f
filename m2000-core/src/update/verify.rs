//! Ways to check that an image is the maker's. A bootloader links only the one that it names.
//!
//! | type | crate | what the crate says of its audit |
//! |---|---|---|
//! | [`Small`] | `sodalite` 0.4 | Nothing. It is a port of TweetNaCl, tested against that |
//! | [`Quick`] | `ed25519-compact` 2 | Nothing. Its field arithmetic is formally verified |
//! | [`Salty`] | `salty` 0.3 | It is a work in progress, and not audited |
//! | [`Unsigned`] | none | |
//!
//! The first three take the same images, and none if their key is all zeros. Their crates can
//! panic. To use a chip's own hardware, implement [`Verifier`].

use core::ops::Range;

use embedded_storage::nor_flash::ReadNorFlash;

use super::block::{BLOCK, EMPTY_BLOCK};
use super::image::SIGNED_LEN;
use super::mapped::Mapped;

/// Checks images that lie in a flash of type `F`. An error of the hardware counts as a mismatch.
pub trait Verifier<F> {
    /// Whether `signature` is the maker's Ed25519 signature of `message`.
    fn is_signed(&mut self, message: &[u8; SIGNED_LEN], signature: &[u8; 64]) -> bool;

    /// Whether `digest` is the SHA-512 of the bytes at `body`, whose ends are multiples of 32.
    fn has_digest(&mut self, flash: &mut F, body: Range<u32>, digest: &[u8; 64]) -> bool;
}

/// The smallest check, with this public key. The flash must be [`Mapped`], since its crate hashes
/// only a whole slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Small<'a>(pub &'a [u8; 32]);

impl<F: Mapped> Verifier<F> for Small<'_> {
    fn is_signed(&mut self, message: &[u8; SIGNED_LEN], signature: &[u8; 64]) -> bool {
        let mut attached = [0; 64 + SIGNED_LEN];
        for (slot, byte) in attached.iter_mut().zip(signature.iter().chain(message)) {
            *slot = *byte;
        }
        let opened = &mut [0; 64 + SIGNED_LEN];
        is_key(self.0) && sodalite::sign_attached_open(opened, &attached, self.0).is_ok()
    }

    fn has_digest(&mut self, flash: &mut F, body: Range<u32>, digest: &[u8; 64]) -> bool {
        flash.bytes(body).is_some_and(|bytes| {
            let mut found = [0; 64];
            sodalite::hash(&mut found, bytes);
            found == *digest
        })
    }
}

/// The quickest check, with this public key. It takes three times the flash of [`Small`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Quick<'a>(pub &'a [u8; 32]);

impl<F: ReadNorFlash> Verifier<F> for Quick<'_> {
    fn is_signed(&mut self, message: &[u8; SIGNED_LEN], signature: &[u8; 64]) -> bool {
        let signature = ed25519_compact::Signature::new(*signature);
        let key = ed25519_compact::PublicKey::new(*self.0);
        is_key(self.0) && key.verify(message, &signature).is_ok()
    }

    fn has_digest(&mut self, flash: &mut F, body: Range<u32>, digest: &[u8; 64]) -> bool {
        let mut hash = ed25519_compact::sha512::Hash::new();
        read(flash, body, |bytes| hash.update(bytes)) && hash.finalize() == *digest
    }
}

/// The check of [`Bootloader::new`](super::Bootloader::new), with this public key. It is as slow
/// as [`Small`] and twice its size, but works on any flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Salty(pub [u8; 32]);

impl<F: ReadNorFlash> Verifier<F> for Salty {
    fn is_signed(&mut self, message: &[u8; SIGNED_LEN], signature: &[u8; 64]) -> bool {
        is_key(&self.0)
            && salty::PublicKey::try_from(&self.0)
                .is_ok_and(|key| key.verify(message, &signature.into()).is_ok())
    }

    fn has_digest(&mut self, flash: &mut F, body: Range<u32>, digest: &[u8; 64]) -> bool {
        let mut hash = salty::Sha512::new();
        read(flash, body, |bytes| hash.update(bytes)) && hash.finalize() == *digest
    }
}

/// No check: **anyone on the bus can install any code**. Images need only be whole by their CRC,
/// and made for this module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Unsigned;

impl<F> Verifier<F> for Unsigned {
    fn is_signed(&mut self, _: &[u8; SIGNED_LEN], _: &[u8; 64]) -> bool {
        true
    }

    fn has_digest(&mut self, _: &mut F, _: Range<u32>, _: &[u8; 64]) -> bool {
        true
    }
}

/// Zeros are a point of low order, for which anyone can sign.
fn is_key(key: &[u8; 32]) -> bool {
    key.iter().any(|&byte| byte != 0)
}

/// Shows `each` block of `body`, and says whether all could be read.
fn read(flash: &mut impl ReadNorFlash, body: Range<u32>, mut each: impl FnMut(&[u8])) -> bool {
    let mut block = EMPTY_BLOCK;
    (body.start / BLOCK..body.end / BLOCK).all(|index| {
        let is_read = flash.read(index * BLOCK, &mut block.0).is_ok();
        each(&block.0);
        is_read
    })
}
