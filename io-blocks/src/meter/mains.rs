/// Fraction bits of a time that is counted in samples.
pub(super) const TIME_BITS: u32 = 12;
/// How long past its length a window waits for a zero crossing.
const PATIENCE_MS: u32 = 100;

/// The sampling and scaling of a [`MainsMeter`]. A value beyond its range acts as the nearest end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MainsConfig {
    pub(super) sample_hz: u32,
    pub(super) full_scale_mv: u32,
    pub(super) full_scale_ma: u32,
    shortest_samples: u32,
    longest_samples: u32,
    arming_level: i16,
}

impl MainsConfig {
    /// Pairs come at `sample_hz` (1000 to 32 000), and a sample of 32 768 stands for
    /// `full_scale_mv` (up to 2000 V) or `full_scale_ma` (up to 1000 A).
    ///
    /// Until changed, a window is 200 ms and the noise level 256.
    pub const fn new(sample_hz: u32, full_scale_mv: u32, full_scale_ma: u32) -> Self {
        Self {
            sample_hz: within(sample_hz, 1000, 32_000),
            full_scale_mv: within(full_scale_mv, 0, 2_000_000),
            full_scale_ma: within(full_scale_ma, 0, 1_000_000),
            shortest_samples: 0,
            longest_samples: 0,
            arming_level: -256,
        }
        .with_window_ms(200)
    }

    /// A window ends at the first rising zero crossing after `window_ms` (20 to 1000).
    pub const fn with_window_ms(self, window_ms: u32) -> Self {
        let window_ms = within(window_ms, 20, 1000);
        Self {
            shortest_samples: self.sample_hz * window_ms / 1000,
            longest_samples: self.sample_hz * (window_ms + PATIENCE_MS) / 1000,
            ..self
        }
    }

    /// A zero crossing counts only after a voltage sample under −`level` (up to 32 767).
    pub const fn with_noise_level(self, level: u16) -> Self {
        Self {
            arming_level: -(within(level as u32, 0, 32_767) as i16),
            ..self
        }
    }
}

const fn within(value: u32, least: u32, most: u32) -> u32 {
    if value < least {
        least
    } else if value > most {
        most
    } else {
        value
    }
}

/// What is summed for each pair: u, i, u², i², u·i, and u′·i − u·i′ with the pair before.
type Terms = [i32; 6];

/// The sums over whole mains cycles, from which [`reading`](Self::reading) works out the results.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MainsWindow {
    /// The integral of each of the [`Terms`].
    pub(super) sums: [i64; 6],
    /// In samples, with [`TIME_BITS`] of fraction.
    pub(super) length: u32,
    /// 0 if the window did not run from one zero crossing to another.
    pub(super) cycles: u32,
}

/// A single-phase meter: true RMS, power, power factor and frequency from sampled u and i.
///
/// It sums over whole cycles of the voltage, cut between samples, so the sampling need not be
/// locked to the mains. [`push`](Self::push) is light enough for an interrupt; the roots and
/// 64-bit divisions are in [`MainsWindow::reading`].
///
/// Results are within 0.1 % of reading for sines of 45 to 65 Hz, given 2000 pairs a second or more,
/// the default window, a voltage over 25 % and a current over 5 % of full scale. For active power
/// and power factor that holds from a power factor of 0.25, and for reactive power from the same
/// share of the apparent power.
///
/// ```
/// use io_blocks::meter::{EnergyCounter, MainsConfig, MainsMeter};
///
/// const CONFIG: MainsConfig = MainsConfig::new(4000, 400_000, 20_000);
///
/// let (mut meter, mut energy) = (MainsMeter::new(), EnergyCounter::new());
/// for n in 0..4000 {
///     // 230 V and 5 A at 50 Hz.
///     let wave = (f64::from(n) * std::f64::consts::TAU / 80.0).sin();
///     let (u, i) = ((26_646.0 * wave).round() as i16, (11_585.0 * wave).round() as i16);
///     if let Some(window) = meter.push(&CONFIG, u, i) {
///         let reading = window.reading(&CONFIG);
///         assert!(reading.active_mw.abs_diff(1_150_000) < 100);
///         energy.add(reading.active_mw, reading.duration_us);
///     }
/// }
/// assert_eq!(energy.imported_mwh(), 255);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MainsMeter {
    sums: [i64; 6],
    previous: Terms,
    samples: u32,
    /// How far between two samples the window began.
    start_fraction: u32,
    cycles: u32,
    began_at_crossing: bool,
    armed: bool,
}

impl MainsMeter {
    /// A meter that waits for its first zero crossing.
    pub const fn new() -> Self {
        Self {
            sums: [0; 6],
            previous: [0; 6],
            samples: 0,
            start_fraction: 0,
            cycles: 0,
            began_at_crossing: false,
            armed: false,
        }
    }

    /// Takes a voltage and a current sampled at the same moment, and yields each finished window.
    ///
    /// With no zero crossings, a window ends 100 ms late and has no frequency. What comes just
    /// before the first crossing, at the start or after an outage, is in no window.
    pub fn push(
        &mut self,
        config: &MainsConfig,
        voltage: i16,
        current: i16,
    ) -> Option<MainsWindow> {
        let (u, i) = (i32::from(voltage), i32::from(current));
        let [last_u, last_i, ..] = self.previous;
        let terms = [u, i, u * u, i * i, u * i, last_u * i - u * last_i];
        self.samples += 1;

        let crossing = self.armed && voltage >= 0;
        // The very first pair has no true cross term, so no window may begin next to it.
        let may_arm = self.began_at_crossing || self.samples > 1;
        self.armed = !crossing && (self.armed || may_arm && voltage < config.arming_level);
        self.cycles += u32::from(crossing);
        let mut finished = None;
        if crossing && (!self.began_at_crossing || self.samples >= config.shortest_samples) {
            let fraction = (last_u.unsigned_abs() << TIME_BITS).checked_div(u.abs_diff(last_u));
            let window = self.cut(&terms, fraction.unwrap_or(0));
            finished = core::mem::replace(&mut self.began_at_crossing, true).then_some(window);
        } else if self.samples >= config.longest_samples {
            finished = Some(MainsWindow {
                cycles: 0,
                ..self.cut(&terms, 0)
            });
            self.began_at_crossing = false;
        }

        for (sum, term) in self.sums.iter_mut().zip(terms) {
            *sum += i64::from(term);
        }
        self.previous = terms;
        finished
    }

    /// Ends the window `fraction` of the way from the previous pair to the one with `terms`.
    #[cold]
    fn cut(&mut self, terms: &Terms, fraction: u32) -> MainsWindow {
        let mut sums = self.sums;
        let (part, one) = (i64::from(fraction), 1 << TIME_BITS);
        let ends = self.previous.iter().zip(terms);
        for ((sum, next), (&before, &after)) in sums.iter_mut().zip(&mut self.sums).zip(ends) {
            // The trapezoid rule: half of the previous term is past its own moment, and the
            // stretch from there to the cut is still missing.
            let (before, after) = (i64::from(before), i64::from(after));
            let twice = before * (2 * part - one) * one + (after - before) * part * part;
            let edge = (twice + one * one) >> (2 * TIME_BITS + 1);
            *sum += edge;
            *next = -edge;
        }
        let length = ((self.samples << TIME_BITS) + fraction).saturating_sub(self.start_fraction);
        (self.samples, self.start_fraction) = (0, fraction);
        MainsWindow {
            sums,
            length,
            cycles: core::mem::take(&mut self.cycles),
        }
    }
}
