/// A read-to-clear status flag, so that a polling master misses no fault.
///
/// It is set with its condition, and clears once both have happened, in either order: the
/// condition has ended, and the flag has been read since the condition last began.
///
/// ```
/// use io_blocks::monitor::LatchedFlag;
///
/// let mut fault = LatchedFlag::new();
/// fault.update(true);
/// fault.update(false);
/// assert!(fault.read());
/// assert!(!fault.read());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LatchedFlag {
    active: bool,
    unread: bool,
}

impl LatchedFlag {
    /// A clear flag.
    pub const fn new() -> Self {
        Self {
            active: false,
            unread: false,
        }
    }

    /// Takes the present state of the condition.
    #[inline]
    pub const fn update(&mut self, condition: bool) {
        self.unread |= condition & !self.active;
        self.active = condition;
    }

    /// Records an event that has no duration: the flag is set until it is read.
    pub const fn raise(&mut self) {
        self.unread = true;
    }

    /// Reads the flag for the master. The read that clears it still returns true.
    pub const fn read(&mut self) -> bool {
        let set = self.is_set();
        self.unread = false;
        set
    }

    /// The flag, without counting as a read.
    pub const fn is_set(&self) -> bool {
        self.active | self.unread
    }

    /// Whether the condition holds now.
    pub const fn is_active(&self) -> bool {
        self.active
    }
}
