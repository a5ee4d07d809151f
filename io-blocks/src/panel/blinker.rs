/// A pattern for a [`Blinker`]: lit, then dark, over and over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Blink {
    on_ms: u16,
    off_ms: u16,
}

impl Blink {
    /// Always dark.
    pub const OFF: Self = Self::new(0, 1);
    /// Always lit.
    pub const ON: Self = Self::new(1, 0);
    /// The M2000's run LED while it serves requests: 5 Hz.
    pub const M2000_BUSY: Self = Self::with_period_ms(200);
    /// The M2000's run LED in service mode: 2.2 Hz.
    pub const M2000_SERVICE: Self = Self::with_period_ms(455);

    /// Lit for `on_ms`, then dark for `off_ms`. Dark if both are 0.
    pub const fn new(on_ms: u16, off_ms: u16) -> Self {
        Self { on_ms, off_ms }
    }

    /// Lit for the first half of every `period_ms`.
    pub const fn with_period_ms(period_ms: u16) -> Self {
        Self::new(period_ms / 2, period_ms - period_ms / 2)
    }
}

/// Blinks an LED, without drift when the tick does not divide the period.
///
/// ```
/// use io_blocks::panel::{Blink, Blinker};
///
/// let mut led = Blinker::new();
/// let lit = [(); 6].map(|()| led.update(Blink::new(200, 100), 100));
/// assert_eq!(lit, [true, true, false, true, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Blinker {
    /// One more than the time into the period, so that 0 can mean that it has not begun.
    phase_from_1_ms: u32,
}

impl Blinker {
    /// A blinker whose first update begins the lit part.
    pub const fn new() -> Self {
        Self { phase_from_1_ms: 0 }
    }

    /// Lets `elapsed_ms` pass, and returns whether the LED is lit. `pattern` may change at any time.
    #[inline]
    pub fn update(&mut self, pattern: Blink, elapsed_ms: u32) -> bool {
        let period_ms = u32::from(pattern.on_ms) + u32::from(pattern.off_ms);
        let mut phase_ms = match self.phase_from_1_ms.checked_sub(1) {
            Some(phase_ms) => phase_ms.saturating_add(elapsed_ms),
            None => 0,
        };
        if phase_ms >= period_ms {
            core::hint::cold_path();
            phase_ms = phase_ms.checked_rem(period_ms).unwrap_or(0);
        }
        self.phase_from_1_ms = phase_ms + 1;
        phase_ms < pattern.on_ms.into()
    }

    /// Whether the LED is lit for the tick of `tick_ms` that begins now.
    #[deprecated(note = "use `update`, which takes the time since the last call")]
    #[inline]
    pub fn tick(&mut self, pattern: Blink, tick_ms: u32) -> bool {
        let lit = self.update(pattern, 0);
        self.phase_from_1_ms = self.phase_from_1_ms.saturating_add(tick_ms);
        lit
    }
}
