use crate::time::Timer;

/// A button that counts only after a long hold: a tamper switch, or a hold-and-release reset.
///
/// As a tamper switch, the case is closed while [`is_held`](Self::is_held), and
/// [`update`](Self::update) tells when it is opened.
///
/// ```
/// use io_blocks::panel::LongPress;
///
/// let mut case = LongPress::new();
/// for _ in 0..12 {
///     case.update(LongPress::M2000_TAMPER_MS, true, 1000);
/// }
/// assert!(case.is_held());
/// assert!(case.update(LongPress::M2000_TAMPER_MS, false, 1000), "opened");
/// ```
#[doc(alias = "tamper")]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LongPress {
    timer: Timer,
    held: bool,
}

impl LongPress {
    /// How long the M2000's case must be on before it counts as closed.
    pub const M2000_TAMPER_MS: u32 = 11_000;

    /// A released button, or an open case.
    pub const fn new() -> Self {
        Self {
            timer: Timer::new(),
            held: false,
        }
    }

    /// Takes a sample, `elapsed_ms` after the last; true when a hold of `hold_ms` or more ends.
    #[inline]
    pub fn update(&mut self, hold_ms: u32, pressed: bool, elapsed_ms: u32) -> bool {
        let released = self.held && !pressed;
        self.held = self.timer.on_delay(hold_ms, pressed, elapsed_ms);
        released
    }

    /// Whether the button has been down for the hold time, and still is.
    pub const fn is_held(&self) -> bool {
        self.held
    }
}
