//! What a store reports.

/// The highest key. Those above it mark the store's own records.
pub const MAX_KEY: u32 = 0xFFFE_FFFF;

/// What was found in the storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Condition {
    /// Nothing has been stored yet, or power failed during the very first commit.
    Blank,
    /// Every finished commit is there.
    Good,
    /// A finished commit no longer matches its checksum. The values are the last whole ones from
    /// before it, if any are left.
    Damaged,
    /// The storage holds something other than settings. There are no values.
    Foreign,
    /// The newest settings are in a later format. The values are older ones, if any are left.
    NewerFormat,
    /// The driver fails to read. Nothing is written until it recovers.
    Unreadable,
    /// The storage cannot hold every value that may have to be stored. What it held is loaded.
    TooSmall,
}

impl Condition {
    /// Whether nothing has been lost: [`Blank`](Self::Blank) or [`Good`](Self::Good).
    pub const fn is_sound(self) -> bool {
        matches!(self, Self::Blank | Self::Good)
    }
}

/// Why something could not be read or stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The driver reported an error.
    Flash,
    /// An erase or a write did not read back: the storage is worn out.
    Worn,
    /// There would be more keys than the storage has room for.
    Full,
    /// A key is above [`MAX_KEY`].
    ReservedKey,
    /// Stored values have decayed since they were last checked. The store has gone back to the
    /// last whole ones, and takes commits again.
    Damaged,
}
