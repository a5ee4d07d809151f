/// Lets only one of `N` outputs be on, with a dead time between one and the next.
///
/// It is for loads that must never be driven together, such as the two windings of a shutter's
/// motor. While several outputs are asked for, none is on. An output need not wait after itself.
///
/// ```
/// use io_blocks::output::Interlock;
///
/// let mut motor = Interlock::new();
/// let mut drive = |up, down| motor.update(Some(500), [up, down], 300);
/// assert_eq!(drive(false, false), [false, false]);
/// assert_eq!(drive(true, false), [true, false]);
/// assert_eq!(drive(false, true), [false, false]);
/// assert_eq!(drive(false, true), [false, false]);
/// assert_eq!(drive(false, true), [false, true]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Interlock<const N: usize = 2> {
    on: [bool; N],
    /// How long each output has been off.
    off_ms: [u32; N],
}

impl<const N: usize> Interlock<N> {
    /// Outputs that have just gone off, since any of them may have been on until a reset.
    pub const fn new() -> Self {
        Self {
            on: [false; N],
            off_ms: [0; N],
        }
    }

    /// Takes what is `asked` for, `elapsed_ms` after the last call, and returns what may be on.
    ///
    /// An output comes on once the others have been off for more than `dead_ms`. With `None` the
    /// outputs are independent, but still timed, so the interlock can be engaged at any moment.
    pub fn update(&mut self, dead_ms: Option<u32>, asked: [bool; N], elapsed_ms: u32) -> [bool; N] {
        for (off_ms, on) in self.off_ms.iter_mut().zip(self.on) {
            *off_ms = if on {
                0
            } else {
                off_ms.saturating_add(elapsed_ms)
            };
        }
        let Some(dead_ms) = dead_ms else {
            self.on = asked;
            return asked;
        };
        let count = |flags: [bool; N]| flags.into_iter().filter(|&flag| flag).count();
        let recent = self.off_ms.map(|off_ms| off_ms <= dead_ms);
        for ((on, is_asked), is_recent) in self.on.iter_mut().zip(asked).zip(recent) {
            let others_have_rested = count(recent) == usize::from(is_recent);
            *on = is_asked && count(asked) == 1 && (*on || others_have_rested);
        }
        self.on
    }
}

impl<const N: usize> Default for Interlock<N> {
    fn default() -> Self {
        Self::new()
    }
}
