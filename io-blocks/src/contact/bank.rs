use super::Debounce;

/// Debounces `N` contacts (1 to 32) from one port reading, with bit 0 for contact 0.
///
/// Each contact acts like a [`Debouncer`](super::Debouncer), but while all are at rest a sample
/// costs one comparison.
///
/// ```
/// use io_blocks::contact::{Debounce, DebouncerBank};
///
/// let mut contacts = DebouncerBank::<4>::new();
/// let mut rising = 0;
/// while !contacts.is_settled(0b0101) {
///     rising |= contacts.update(|_| Debounce::M2000_BASIC, 0b0101).rising();
/// }
/// assert_eq!(rising, 0b0101);
/// assert!(contacts.state(2));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DebouncerBank<const N: usize> {
    states: u32,
    /// The contacts whose progress is not 0.
    moving: u32,
    progress: [u8; N],
}

impl<const N: usize> DebouncerBank<N> {
    const MASK: u32 = u32::MAX >> (32 - N);

    /// Contacts that have long been low.
    pub const fn new() -> Self {
        const { assert!(N >= 1 && N <= 32, "a bank has 1 to 32 contacts") };
        Self {
            states: 0,
            moving: 0,
            progress: [0; N],
        }
    }

    /// Takes a sample of every contact, ignoring bits from `N` up, and returns what changed.
    ///
    /// `rule` gives the rule for a contact's index, and is asked only about those that are moving.
    #[inline]
    pub fn update(&mut self, rule: impl Fn(usize) -> Debounce, levels: u32) -> Edges {
        self.update_steady(rule, levels, 1)
    }

    /// Like [`update`](Self::update) for any number of `samples` that all found these `levels`, in
    /// the time of one. No contact can change twice in them.
    #[inline]
    pub fn update_steady(
        &mut self,
        rule: impl Fn(usize) -> Debounce,
        levels: u32,
        samples: u32,
    ) -> Edges {
        let (before, samples) = (self.states, samples.min(255));
        let differing = levels ^ before;
        let busy = if samples == 0 {
            0
        } else {
            differing | core::mem::take(&mut self.moving)
        };
        let mut bit = 1;
        for (index, progress) in self.progress.iter_mut().enumerate() {
            if busy & bit != 0 {
                if rule(index).step(progress, differing & bit != 0, samples) {
                    self.states ^= bit;
                } else if *progress != 0 {
                    self.moving |= bit;
                }
            }
            bit <<= 1;
        }
        Edges {
            changed: before ^ self.states,
            states: self.states,
        }
    }

    /// The debounced states, a bit each.
    pub const fn states(&self) -> u32 {
        self.states
    }

    /// The debounced state of one contact; false if there is none at `index`.
    pub const fn state(&self, index: usize) -> bool {
        index < N && self.states >> index & 1 != 0
    }

    /// Whether more samples of `levels` would change nothing, so that they may be skipped.
    #[inline]
    pub const fn is_settled(&self, levels: u32) -> bool {
        (levels & Self::MASK ^ self.states) | self.moving == 0
    }
}

impl<const N: usize> Default for DebouncerBank<N> {
    fn default() -> Self {
        Self::new()
    }
}

/// The contacts of a [`DebouncerBank`] that one sample changed, a bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Edges {
    changed: u32,
    states: u32,
}

impl Edges {
    /// Those that went either way.
    pub const fn changed(self) -> u32 {
        self.changed
    }

    /// Those that went high.
    pub const fn rising(self) -> u32 {
        self.changed & self.states
    }

    /// Those that went low.
    pub const fn falling(self) -> u32 {
        self.changed & !self.states
    }
}
