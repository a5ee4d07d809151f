use core::num::NonZeroU64;

/// The most that a [`SlewLimiter`] moves in a given time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SlewRate {
    units: u32,
    per_ms: u32,
}

impl SlewRate {
    /// No limit: the output steps.
    pub const UNLIMITED: Self = Self::new(0, 0);

    /// `units` of the output's own in every `per_ms`, or no limit if that is 0.
    pub const fn new(units: u32, per_ms: u32) -> Self {
        Self { units, per_ms }
    }
}

/// Moves an output toward its target at a limited rate, exact even at under a unit a tick.
///
/// ```
/// use io_blocks::output::{SlewLimiter, SlewRate};
///
/// const MV_PER_SECOND: SlewRate = SlewRate::new(2015, 1000);
///
/// let mut output = SlewLimiter::new();
/// output.jump_to(10_000);
/// for _ in 0..200 {
///     output.update(MV_PER_SECOND, 0, 10);
/// }
/// assert_eq!(output.value(), 5970);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SlewLimiter {
    value: i32,
    /// Travel earned but not yet made, in units / `per_ms`.
    carry: u32,
}

impl SlewLimiter {
    /// An output at 0.
    pub const fn new() -> Self {
        Self { value: 0, carry: 0 }
    }

    /// Moves toward `target` for `elapsed_ms` and returns the output. It never overshoots.
    pub fn update(&mut self, rate: SlewRate, target: i32, elapsed_ms: u32) -> i32 {
        let gap = target.abs_diff(self.value);
        if let (Some(per_ms), 1..) = (NonZeroU64::new(rate.per_ms.into()), gap) {
            // A carry from a rate with a longer `per_ms` must not turn into whole units.
            let carry = u64::from(self.carry).min(per_ms.get() - 1);
            let travel = u64::from(rate.units) * u64::from(elapsed_ms) + carry;
            let step = travel / per_ms;
            if step < gap.into() {
                self.carry = (travel % per_ms) as u32;
                self.value = if target > self.value {
                    self.value.wrapping_add_unsigned(step as u32)
                } else {
                    self.value.wrapping_sub_unsigned(step as u32)
                };
                return self.value;
            }
        }
        self.jump_to(target);
        target
    }

    /// Sets the output at once, as at power-up.
    pub const fn jump_to(&mut self, value: i32) {
        *self = Self { value, carry: 0 };
    }

    /// The output.
    pub const fn value(&self) -> i32 {
        self.value
    }
}
