//! One analog output: its settings, its set value, and the slew towards it.

use dcon::Range;
use dcon::classic::Preset;
use io_blocks::analog::TwoPointCorrection;
use io_blocks::output::{SlewLimiter, SlewRate};
use io_blocks::time::{SavePolicy, SaveTimer};
use modbus_slave::Exception;

use super::common::TICK_MS;
use super::input_types::classic_range;
use super::io::Drive;

pub(super) const TYPE_REGISTER: u16 = 31;
pub(super) const SLEW_REGISTER: u16 = 35;
pub(super) const SAFE_REGISTER: u16 = 39;
pub(super) const POWER_ON_REGISTER: u16 = 43;

/// One step of the calibration trim.
pub(super) const TRIM_MICROVOLTS: i32 = 100;
const TEN_VOLTS: i32 = 10_000_000;

/// Values are in mV or µA, and the slew works in thousandths of that.
const FINE: i32 = 1000;

/// Codes 1 to 15, in 0.01 V/s or 0.01 mA/s on a span of 20.
const SLEW_RATES: [u32; 15] = [
    101, 201, 403, 806, 1612, 3223, 6447, 12_894, 24_420, 48_840, 97_680, 195_360, 390_720,
    781_441, 1_008_313,
];

struct OutputType {
    classic_code: u8,
    range: Range,
    is_current: bool,
    /// How many times slower than [`SLEW_RATES`] it slews.
    slew_divisor: u8,
}

const fn output_type(classic_code: u8, is_current: bool, slew_divisor: u8) -> OutputType {
    OutputType {
        classic_code,
        range: classic_range(classic_code).with_plain_hex(),
        is_current,
        slew_divisor,
    }
}

modbus_slave::register_enum! {
    /// What an output drives. All but the first have a row of [`TYPES`].
    enum TypeCode {
        Off,
        Volts10 => "0–10 V",
        Bipolar10 => "±10 V",
        Volts5 => "0–5 V",
        Bipolar5 => "±5 V",
        Milliamps20 => "0–20 mA",
        LiveZero => "4–20 mA",
    }
}

/// Types 1 to 6.
const TYPES: &[OutputType] = &[
    output_type(0x32, false, 2),
    output_type(0x33, false, 1),
    output_type(0x34, false, 4),
    output_type(0x35, false, 2),
    output_type(0x30, true, 1),
    output_type(0x31, true, 1),
];

pub(super) fn code_of_classic(classic_code: u8) -> Option<u16> {
    let mut codes = TYPES.iter().zip(1..=6);
    codes.find_map(|(listed, code)| (listed.classic_code == classic_code).then_some(code))
}

modbus_slave::register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Output {
        /// What it drives.
        r#type: TypeCode => holding(TYPE_REGISTER).kept(),
        /// The slew code; 0 is a step.
        slew: u8 => holding(SLEW_REGISTER).range(0..=15).kept(),
        /// Taken when the watchdog trips. Up to 10000 on voltage types, from 0 on current types.
        safe_value: i16 => holding(SAFE_REGISTER)
            .range(-10_000..=20_000).unit("mV or µA").kept().check(Self::check_preset),
        /// Taken at power-up, with the same limits. 0 stands for the last set value.
        power_on_value: i16 => holding(POWER_ON_REGISTER)
            .range(-10_000..=20_000).unit("mV or µA").kept().check(Self::check_preset),

        last_value: i16 => internal(16),
        /// The calibration: what is added at 0 V and at 10 V, in steps of the trim.
        low_trim: i16 => internal(20).range(-5000..=5000),
        high_trim: i16 => internal(24).range(-5000..=5000),
        /// A master has calibrated it, even if to trims of 0.
        is_calibrated: bool => internal(28),

        set_value: i16,
        /// The set value has been given since power-up, and is not just the power-on value.
        was_set: bool,
        /// The type that the set value and the slew belong to.
        settled_type: TypeCode,
        limiter: SlewLimiter = SlewLimiter::new(),
        save_timer: SaveTimer = SaveTimer::new(),
    }
}

impl Output {
    fn output_type(&self) -> Option<&'static OutputType> {
        TYPES.get((self.r#type as usize).wrapping_sub(1))
    }

    fn check_preset(&self, value: i16) -> Result<(), Exception> {
        match self.output_type().map(|output| output.is_current) {
            Some(true) if value < 0 => Err(Exception::IllegalValue),
            Some(false) if value > 10_000 => Err(Exception::IllegalValue),
            _ => Ok(()),
        }
    }

    fn limit(&self, value: i16) -> i16 {
        self.output_type()
            .map_or(0, |output| output.range.limit(value.into()) as i16)
    }

    pub(super) fn is_on(&self) -> bool {
        self.output_type().is_some()
    }

    pub(super) fn classic_code(&self) -> Option<u8> {
        self.output_type().map(|output| output.classic_code)
    }

    /// The range that DCON writes values in. While off, it is ±10 V.
    pub(super) fn shown_range(&self) -> Range {
        const OFF: Range = output_type(0x33, false, 1).range;
        self.output_type().map_or(OFF, |output| output.range)
    }

    pub(super) fn set_value(&self) -> i16 {
        self.set_value
    }

    /// In mV or µA.
    pub(super) fn present_value(&self) -> i32 {
        let fine = self.limiter.value();
        fine.saturating_add(fine.signum() * (FINE / 2)) / FINE
    }

    pub(super) fn preset(&self, preset: Preset) -> i16 {
        match preset {
            Preset::PowerOn => self.power_on_value,
            Preset::Safe => self.safe_value,
        }
    }

    pub(super) fn power_up(&mut self) {
        self.set_value = self.limit(match self.power_on_value {
            0 => self.last_value,
            value => value,
        });
        self.jump();
    }

    pub(super) fn set(&mut self, value: i16) {
        let value = self.limit(value);
        if value != self.set_value || !self.was_set {
            (self.set_value, self.was_set) = (value, true);
            self.save_timer.changed();
        }
    }

    pub(super) fn set_safe(&mut self) {
        self.set(self.safe_value);
    }

    /// After a change of type, steps to the nearest value that the new one has.
    pub(super) fn settle(&mut self, tripped: bool) {
        if self.settled_type != self.r#type {
            self.set(if tripped {
                self.safe_value
            } else {
                self.set_value
            });
            self.jump();
        }
    }

    fn target(&self) -> i32 {
        i32::from(self.set_value) * FINE
    }

    fn jump(&mut self) {
        self.settled_type = self.r#type;
        self.limiter.jump_to(self.target());
    }

    /// Slews for a tick; true if the output was not yet at its set value.
    pub(super) fn slew(&mut self) -> bool {
        let moving = self.limiter.value() != self.target();
        if moving {
            let hundredths = SLEW_RATES.get(usize::from(self.slew).wrapping_sub(1));
            let rate = match (hundredths, self.output_type()) {
                // 0.01 V/s is 10 µV/ms.
                (Some(rate), Some(output)) => {
                    SlewRate::new(rate.saturating_mul(10), output.slew_divisor.into())
                }
                _ => SlewRate::UNLIMITED,
            };
            self.limiter.update(rate, self.target(), TICK_MS);
        }
        moving
    }

    /// Lets a tick pass; true if the set value has now become the kept "last set value".
    pub(super) fn remember(&mut self) -> bool {
        // A save that would change nothing must not use up the one allowed in ten minutes.
        if self.limit(self.last_value) == self.set_value {
            self.save_timer.changed();
        }
        let due = self.save_timer.tick(SavePolicy::PRE, TICK_MS);
        if due {
            self.last_value = self.set_value;
        }
        due
    }

    pub(super) fn calibrate(&mut self, correction: TwoPointCorrection) {
        let trim = |at: i32| (correction.apply(at).saturating_sub(at) / TRIM_MICROVOLTS) as i16;
        (self.low_trim, self.high_trim) = (trim(0), trim(TEN_VOLTS));
        self.is_calibrated = true;
    }

    /// A master's calibration, if there is one. Version 0.1.0 stored only its trims.
    fn calibration(&self) -> Option<TwoPointCorrection> {
        let point = |at: i32, trim: i16| (at, at + i32::from(trim) * TRIM_MICROVOLTS);
        TwoPointCorrection::new(point(0, self.low_trim), point(TEN_VOLTS, self.high_trim))
            .filter(|_| self.is_calibrated || (self.low_trim, self.high_trim) != (0, 0))
    }

    pub(super) fn drive(&self, factory_calibration: impl FnOnce() -> TwoPointCorrection) -> Drive {
        match self.output_type() {
            None => Drive::Off,
            Some(output) if output.is_current => Drive::Nanoamps(self.limiter.value()),
            Some(_) => {
                let correction = self.calibration().unwrap_or_else(factory_calibration);
                Drive::Microvolts(correction.apply(self.limiter.value()))
            }
        }
    }
}
