use crate::time::Timer;

/// What a [`Logic`] block makes of its inputs X and Y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LogicFunction {
    /// The result is always true, inverted or not, so the block gates nothing.
    #[default]
    Off,
    /// X alone.
    X,
    /// X and Y.
    And,
    /// X or Y.
    Or,
    /// X or Y but not both.
    Xor,
    /// A pulse of the set time when X rises, or is true at the start. X is ignored meanwhile, and
    /// Y and the delay play no part.
    OneShot,
    /// X sets and Y resets; Y wins. It starts reset.
    RsLatch,
}

/// Which edge of its function a [`Logic`] block delays by the set time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Delay {
    /// Neither.
    #[default]
    None,
    /// The rising edge, as [`Timer::on_delay`] does.
    On,
    /// The falling edge, as [`Timer::off_delay`] does.
    Off,
}

/// The settings of a [`Logic`] block: function, then delay, then inversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LogicConfig {
    function: LogicFunction,
    delay: Delay,
    inverted: bool,
    time_ms: u32,
}

impl LogicConfig {
    /// `function` with no delay, no inversion and a time of 0.
    pub const fn new(function: LogicFunction) -> Self {
        Self {
            function,
            delay: Delay::None,
            inverted: false,
            time_ms: 0,
        }
    }

    /// Delays one edge of the function.
    pub const fn with_delay(self, delay: Delay) -> Self {
        Self { delay, ..self }
    }

    /// Sets the length of the delay or of the one-shot's pulse.
    pub const fn with_time_ms(self, time_ms: u32) -> Self {
        Self { time_ms, ..self }
    }

    /// Inverts the result, or not.
    pub const fn with_inversion(self, inverted: bool) -> Self {
        Self { inverted, ..self }
    }
}

/// A programmable gate of two inputs, with a delay and an inversion after it.
///
/// Inversion may change at any time. After a change of function or delay, call
/// [`restart`](Self::restart); an update with the function off does the same.
///
/// ```
/// use io_blocks::output::{Delay, Logic, LogicConfig, LogicFunction};
///
/// const BOTH_FOR_20_MS: LogicConfig =
///     LogicConfig::new(LogicFunction::And).with_delay(Delay::On).with_time_ms(20);
///
/// let mut logic = Logic::new();
/// let results = [true, true, true, false].map(|y| logic.update(BOTH_FOR_20_MS, true, y, 10));
/// assert_eq!(results, [false, false, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Logic {
    timer: Timer,
    latch: bool,
    result: bool,
}

impl Logic {
    /// A block whose function has just been switched on.
    pub const fn new() -> Self {
        Self {
            timer: Timer::new(),
            latch: false,
            result: false,
        }
    }

    /// Takes the inputs, `elapsed_ms` after the last update, and returns the result.
    #[inline]
    pub fn update(&mut self, config: LogicConfig, x: bool, y: bool, elapsed_ms: u32) -> bool {
        let value = match config.function {
            LogicFunction::Off => {
                self.restart();
                self.result = true;
                return true;
            }
            LogicFunction::X | LogicFunction::OneShot => x,
            LogicFunction::And => x & y,
            LogicFunction::Or => x | y,
            LogicFunction::Xor => x ^ y,
            LogicFunction::RsLatch => {
                self.latch = (self.latch | x) & !y;
                self.latch
            }
        };
        let timed = match (config.function, config.delay) {
            (LogicFunction::OneShot, _) => self.timer.one_shot(config.time_ms, value, elapsed_ms),
            (_, Delay::None) => value,
            (_, Delay::On) => self.timer.on_delay(config.time_ms, value, elapsed_ms),
            (_, Delay::Off) => self.timer.off_delay(config.time_ms, value, elapsed_ms),
        };
        self.result = timed ^ config.inverted;
        self.result
    }

    /// Clears the timer and the latch. The result stands until the next update.
    pub const fn restart(&mut self) {
        self.timer = Timer::new();
        self.latch = false;
    }

    /// The last update's result; false before the first.
    pub const fn result(&self) -> bool {
        self.result
    }
}
