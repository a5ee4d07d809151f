//! What can go wrong, in words that say what to do.

use std::{fmt, io};

use m2000_core::update::protocol::{Refusal, Status};

/// The most bytes that a firmware may span.
pub const MAX_FIRMWARE_LEN: usize = 16 << 20;

/// Why an image could not be signed or sent.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The firmware has no bytes to load.
    EmptyFirmware,
    /// The firmware spans more than [`MAX_FIRMWARE_LEN`].
    FirmwareTooLong,
    /// The firmware is an image already.
    AlreadySigned,
    /// The firmware is an ELF file that cannot be read, for this reason.
    BadElf(String),
    /// The firmware is Intel HEX that cannot be read, for this reason.
    BadHex(String),
    /// The firmware's file has two different bytes for this address.
    Overlap(u64),
    /// The file is this, instead of a firmware.
    NotFirmware(&'static str),
    /// The firmware is not linked for where the bootloader would put it, as this explains.
    Misplaced(String),
    /// The firmware is a secret key or holds one, which its image would make public.
    HoldsSecretKey,
    /// The key's file is not one.
    NotAKey,
    /// The key's file is one, but cannot be used for this reason.
    BadKey(&'static str),
    /// The port failed.
    Port(io::Error),
    /// Nothing answers.
    Silence,
    /// What comes back is damaged, or is from two modules.
    Garbled(m2000_master::Error),
    /// What answers does not speak this protocol.
    NotABootloader,
    /// The module answers, but the transfer gets no further.
    Stalled,
    /// The module refused the image for this cause, with this status.
    Refused(Refusal, Status),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EmptyFirmware => f.write_str("the firmware is empty"),
            Self::FirmwareTooLong => write!(
                f,
                "the firmware spans over {} MiB; leave out any option bytes, fuses or data for RAM",
                MAX_FIRMWARE_LEN >> 20
            ),
            Self::AlreadySigned => f.write_str("the firmware is already a signed image"),
            Self::BadElf(cause) => write!(f, "the firmware is not a whole ELF file: {cause}"),
            Self::BadHex(cause) => write!(f, "the firmware is not whole Intel HEX: {cause}"),
            Self::Overlap(address) => {
                write!(
                    f,
                    "the firmware has two different bytes for {address:#010x}"
                )
            }
            Self::NotFirmware(kind) => write!(f, "this is not firmware but {kind}"),
            Self::Misplaced(cause) => write!(f, "the firmware could not run: {cause}"),
            Self::HoldsSecretKey => {
                f.write_str("this is a secret key or holds one, and an image is public")
            }
            Self::NotAKey => f.write_str("this is not a secret key from `m2000-update keygen`"),
            Self::BadKey(cause) => write!(f, "this secret key cannot be used: {cause}"),
            Self::Port(cause) => write!(f, "the port failed: {cause}"),
            Self::Silence => f.write_str(
                "nothing answers; check the address, the line settings and that the module is \
                 waiting for an image, then send again to resume",
            ),
            Self::Garbled(cause) => {
                write!(
                    f,
                    "{cause}. If two modules are waiting, update one at a time"
                )
            }
            Self::NotABootloader => f.write_str(
                "what answers is not a bootloader that this version can talk to; is the module \
                 still running its firmware?",
            ),
            Self::Stalled => f.write_str(
                "the module answers but the transfer gets no further; is another master at work?",
            ),
            Self::Refused(cause, status) => {
                f.write_str("the module refused the image: ")?;
                describe(f, *cause, status)
            }
        }
    }
}

fn describe(f: &mut fmt::Formatter<'_>, cause: Refusal, status: &Status) -> fmt::Result {
    match cause {
        Refusal::Unsigned => f.write_str("it is unsigned; make one with `m2000-update sign`"),
        Refusal::UnknownFormat => f.write_str("its format is newer than the bootloader"),
        Refusal::Foreign => write!(
            f,
            "it is for another device type; this module is type {}",
            status.device_type
        ),
        Refusal::Oversized => write!(
            f,
            "it is oversized; there is room for {} bytes",
            status.room
        ),
        Refusal::BadSignature => {
            f.write_str("its signature is bad: it was made with another key, or the header altered")
        }
        Refusal::CutShort => write!(f, "it is cut short, after {} bytes", status.received),
        Refusal::Altered => f.write_str("it was altered after signing"),
        Refusal::FlashFailure => f.write_str("the module's flash failed"),
        Refusal::Older => f.write_str("it is older than a version that the module has had"),
        Refusal::Misplaced => {
            f.write_str("it is linked for another address than the module's, or has another offset")
        }
        _ => write!(f, "cause {}", cause as u16),
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::Port(cause)
    }
}
