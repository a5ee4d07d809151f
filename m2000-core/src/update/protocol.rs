//! The transfer's holding registers, for both ends of the wire.
//!
//! A master writes the [`HEADER`], then [`DATA`] from where the [`Status`] says, then [`FINISH`]
//! and [`RESTART`]. Any request may be repeated. Numbers of 32 bits go high word first.

/// The unit address of a module that waits for an image, unless its firmware has asked for another.
pub const ADDRESS: u8 = 127;

/// The version of this protocol, in the first status register.
pub const VERSION: u16 = 1;

/// The first of the registers that hold a [`Status`]. Read only.
pub const STATUS: u16 = 0;

/// The register for [`FINISH`] and [`RESTART`]. Write only.
pub const COMMAND: u16 = 128;

/// Takes the 80 registers of an image's header in one write. The module checks it after replying.
pub const HEADER: u16 = 256;

/// Takes an offset in the image, then 1 to [`MAX_BLOCKS`] blocks from there, in one write.
pub const DATA: u16 = 512;

/// The most blocks in a write to [`DATA`].
pub const MAX_BLOCKS: usize = 7;

/// The command that ends the data. The module checks the image after replying.
pub const FINISH: u16 = 1;

/// The command to leave: for the new firmware if it was accepted, else for the old.
pub const RESTART: u16 = 2;

/// Why an image was refused. The discriminant is its code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// It has no header, or was made without a key.
    Unsigned = 1,
    /// Its header is in a later format.
    UnknownFormat = 2,
    /// It is for another device type.
    Foreign = 3,
    /// It does not fit the slot.
    Oversized = 4,
    /// It was signed with another key, or its header was altered.
    BadSignature = 5,
    /// It ended before the length in its header.
    CutShort = 6,
    /// Its body is not what was signed.
    Altered = 7,
    /// The module's flash failed, or did not read back.
    FlashFailure = 8,
    /// Its version is below that of a firmware that the module has run.
    Older = 9,
    /// Its firmware was linked for another address, or lies at another offset.
    Misplaced = 10,
}

impl Refusal {
    const ALL: [Self; 10] = [
        Self::Unsigned,
        Self::UnknownFormat,
        Self::Foreign,
        Self::Oversized,
        Self::BadSignature,
        Self::CutShort,
        Self::Altered,
        Self::FlashFailure,
        Self::Older,
        Self::Misplaced,
    ];
}

/// How far a transfer has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Phase {
    /// No header has come.
    Waiting,
    /// A header or an image is being checked. That can take half a minute, in which the module
    /// may be silent.
    Checking,
    /// The header is good, and data is taken.
    Receiving,
    /// The image is good, and the next reset installs it.
    Accepted,
    /// The image is refused. Another header starts over.
    Refused(Refusal),
}

/// What the status registers hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Status {
    /// How far the transfer has come.
    pub phase: Phase,
    /// The [`id`](super::image::Header::id) of the image that this is about, or 0.
    pub image_id: u32,
    /// The bytes of it that the module has, which is the offset that it wants next.
    pub received: u32,
    /// The module's device type.
    pub device_type: u32,
    /// The longest image that it has room for, in bytes.
    pub room: u32,
    /// The version of the firmware that it has, or 0 if it has none.
    pub installed_version: u32,
}

impl Status {
    /// How many registers it takes.
    pub const WORDS: usize = 13;

    /// The register at `index`, which is below [`WORDS`](Self::WORDS).
    pub(super) fn word(&self, index: usize) -> u16 {
        let phase = match self.phase {
            Phase::Waiting => 0,
            Phase::Checking => 1 << 16,
            Phase::Receiving => 2 << 16,
            Phase::Accepted => 3 << 16,
            Phase::Refused(refusal) => 4 << 16 | refusal as u32,
        };
        // After the first register they come in pairs.
        let pairs = [
            VERSION.into(),
            phase,
            self.image_id,
            self.received,
            self.device_type,
            self.room,
            self.installed_version,
        ];
        let pair = pairs.get(index.div_ceil(2)).unwrap_or(&0);
        (pair >> (index % 2 * 16)) as u16
    }

    /// The status in these registers. `None` if they are not from this version of the protocol.
    pub fn from_words(words: &[u16]) -> Option<Self> {
        let (&[VERSION, phase, code], numbers) = words.split_first_chunk()? else {
            return None;
        };
        let mut numbers = numbers.as_chunks().0.iter();
        let mut number = || {
            let &[high, low] = numbers.next()?;
            Some(u32::from(high) << 16 | u32::from(low))
        };
        Some(Self {
            phase: match phase {
                0 => Phase::Waiting,
                1 => Phase::Checking,
                2 => Phase::Receiving,
                3 => Phase::Accepted,
                4 => Phase::Refused(Refusal::ALL.into_iter().find(|&r| r as u16 == code)?),
                _ => return None,
            },
            image_id: number()?,
            received: number()?,
            device_type: number()?,
            room: number()?,
            installed_version: number()?,
        })
    }
}
