use super::mains::{MainsConfig, MainsWindow, TIME_BITS};
use crate::rounding::{nearest_wide, saturate};

/// Fraction bits of a mean or an RMS value of samples.
const LEVEL_BITS: u32 = 16;
/// Fraction bits of a mean product of two samples.
const PRODUCT_BITS: u32 = 4;
/// Takes the product of two levels to the scale of a mean product.
const SQUARE_SHIFT: u32 = 2 * LEVEL_BITS - PRODUCT_BITS;
/// Full scale is 2¹⁵.
const SAMPLE_BITS: u32 = 15;
const FULL_SCALE_PRODUCT: u64 = 1 << (2 * SAMPLE_BITS + PRODUCT_BITS);
/// Fraction bits of an angle in radians, and of its sine.
const ANGLE_BITS: u32 = 28;
const TURN: i64 = (core::f64::consts::TAU * (1 << ANGLE_BITS) as f64) as i64;
const MILLION: i64 = 1_000_000;

/// What a [`MainsMeter`](super::MainsMeter) measured over one window, with DC offsets removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct MainsReading {
    /// True RMS voltage.
    pub voltage_mv: u32,
    /// True RMS current.
    pub current_ua: u32,
    /// Active power; negative when fed to the mains.
    pub active_mw: i32,
    /// Reactive power; positive when the current lags, and 0 with no frequency. A harmonic that is
    /// in both voltage and current weighs about as many times as its order.
    pub reactive_mvar: i32,
    /// RMS voltage times RMS current.
    pub apparent_mva: u32,
    /// Active over apparent power, −1 000 000 to 1 000 000; 0 with no power.
    pub power_factor_ppm: i32,
    /// The voltage's frequency in thousandths of a hertz; 0 if it did not cross zero.
    pub frequency_millihz: u32,
    /// The window's length.
    pub duration_us: u32,
}

impl MainsReading {
    /// All zeros, as before the first window.
    pub const fn new() -> Self {
        Self {
            voltage_mv: 0,
            current_ua: 0,
            active_mw: 0,
            reactive_mvar: 0,
            apparent_mva: 0,
            power_factor_ppm: 0,
            frequency_millihz: 0,
            duration_us: 0,
        }
    }
}

impl MainsWindow {
    /// Works out the results, with the configuration that the window was sampled under.
    pub fn reading(&self, config: &MainsConfig) -> MainsReading {
        let [sum_u, sum_i, sum_uu, sum_ii, sum_ui, sum_cross] = self.sums;
        let (offset_u, offset_i) = (self.mean(sum_u, LEVEL_BITS), self.mean(sum_i, LEVEL_BITS));
        let ac_product =
            |sum, a: i64, b: i64| self.mean(sum, PRODUCT_BITS) - ((a * b) >> SQUARE_SHIFT);
        let rms_u = root(ac_product(sum_uu, offset_u, offset_u));
        let rms_i = root(ac_product(sum_ii, offset_i, offset_i));
        let apparent = (rms_u * rms_i) >> SQUARE_SHIFT;
        let active = limit(
            ac_product(sum_ui, offset_u, offset_i),
            apparent.cast_unsigned(),
        );
        // For sines the cross term is constant: 2 × reactive power × sin(angle between samples).
        let cross = self.mean(sum_cross, PRODUCT_BITS) << (ANGLE_BITS - 1);
        let reactive = limit(nearest_wide(cross, self.sine_of_step()), FULL_SCALE_PRODUCT);

        let scaled = |rms: i64, full_scale: u32| {
            nearest_wide(rms * i64::from(full_scale), 1 << (LEVEL_BITS + SAMPLE_BITS)) as u32
        };
        let ticks_per_second = u64::from(config.sample_hz) << TIME_BITS;
        let millicycles = i64::from(self.cycles) * 1000;
        MainsReading {
            voltage_mv: scaled(rms_u, config.full_scale_mv),
            current_ua: scaled(rms_i, config.full_scale_ma * 1000),
            active_mw: milliwatts(config, active),
            reactive_mvar: milliwatts(config, reactive),
            apparent_mva: milliwatts(config, apparent).unsigned_abs(),
            power_factor_ppm: nearest_wide(active * MILLION, apparent.cast_unsigned()) as i32,
            frequency_millihz: nearest_wide(
                millicycles * ticks_per_second.cast_signed(),
                self.length.into(),
            ) as u32,
            duration_us: nearest_wide(i64::from(self.length) * MILLION, ticks_per_second) as u32,
        }
    }

    fn mean(&self, sum: i64, fraction_bits: u32) -> i64 {
        nearest_wide(sum << (fraction_bits + TIME_BITS), self.length.into())
    }

    /// The sine of the angle that the mains turns between samples; 0 past a quarter turn.
    fn sine_of_step(&self) -> u64 {
        let angle = nearest_wide(
            (TURN * i64::from(self.cycles)) << TIME_BITS,
            self.length.into(),
        );
        if angle > TURN / 4 {
            return 0;
        }
        let square = (angle * angle) >> ANGLE_BITS;
        // Taylor's series to the seventh power, from the inside out.
        let sine = [6 * 7, 4 * 5, 2 * 3].iter().fold(angle, |inner, &factors| {
            angle - nearest_wide(inner * square, factors << ANGLE_BITS)
        });
        sine.cast_unsigned()
    }
}

fn limit(value: i64, size: u64) -> i64 {
    value.signum() * value.unsigned_abs().min(size).cast_signed()
}

/// The RMS level from a mean square, which rounding may have left a little under 0.
fn root(mean_square: i64) -> i64 {
    let square = mean_square.max(0).cast_unsigned() << SQUARE_SHIFT;
    let root = (0..32).rev().fold(0_u64, |root, bit| {
        let trial = root | 1 << bit;
        if trial * trial <= square { trial } else { root }
    });
    root.cast_signed()
}

fn milliwatts(config: &MainsConfig, product: i64) -> i32 {
    let millivolt_samples = nearest_wide(
        product * i64::from(config.full_scale_mv),
        1 << (SAMPLE_BITS + PRODUCT_BITS),
    );
    saturate(nearest_wide(
        millivolt_samples * i64::from(config.full_scale_ma),
        1000 << SAMPLE_BITS,
    ))
}
