//! An analog input: filtered, averaged and scaled.

use io_blocks::analog::{LinearScale, MainsFilter, Ratio, TrimmedMean};
use io_blocks::time::Interval;
use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::cycle::CYCLE_MS;

/// For a result that is not yet measured, or too large for its register.
pub(super) const NO_VALUE: Exception = Exception::DeviceFailure;

register_map! {
    #[derive(Clone, Debug)]
    #[repr(C)]
    pub(super) struct Analog {
        filter: MainsFilter = MainsFilter::new(),

        /// The newest raw sample.
        sample: Computed<i16> => input(2).unit("mV")
            .read(|input| input.mv_of(input.filter.newest()).ok_or(NO_VALUE)),
        /// The result as an ADC code.
        code: Computed<i16> => input(4).before_read(Self::refresh_on_read)
            .read(|input| input.result.code.ok_or(NO_VALUE)),
        /// The result.
        millivolts: Computed<i16> => input(6).unit("mV").before_read(Self::refresh_on_read)
            .read(Self::mv),
        /// The result.
        volts: Computed<f32> => input(7).unit("V").before_read(Self::refresh_on_read)
            .read(|input| Ok(volts(input.mv()?.into()))),
        /// The scaled result × 10^decimals.
        scaled: Computed<i16> => input(10).before_read(Self::refresh_on_read)
            .read(|input| input.scaled(input.mv()?).to_i16().ok_or(NO_VALUE)),
        /// The scaled result.
        scaled_float: Computed<f32> => input(11).before_read(Self::refresh_on_read)
            .read(|input| Ok(input.scaled(input.mv()?).to_f32_with_decimals(input.decimals as i8))),
        /// When the result was taken, since the start; wraps.
        taken_at: Computed<u16> => input(14).unit("10 ms")
            .read(|input| input.result.cycle.ok_or(NO_VALUE)),
        /// The scaled value at 0 V × 10^decimals.
        at_0_v: i16 => holding(10).kept(),
        /// The scaled value at 10 V × 10^decimals.
        at_10_v: i16 = 10_000 => holding(12).kept(),
        /// Decimal places of the scaled value.
        decimals: i16 = 3 => holding(13).range(-9..=9).kept(),
        /// The period of the results; 0 takes one on read.
        refresh: u8 => holding(14).unit("0.1 s").kept().write(Self::set_refresh),
        /// No effect.
        spare: u16 = 96 => holding(15).kept(),
        /// Rejects 50 Hz.
        reject_mains: bool = true => coil(24).kept(),
        /// Values in a result.
        averaged: u8 = 16 => holding(24).range(1..=16).kept(),
        /// Drops the highest and the lowest value.
        trim: bool = true => coil(25).kept(),

        cycle: u16,
        is_due: bool,
        result: Measurement = Measurement { code: None, mv: None, cycle: None },
        interval: Interval = Interval::new(),
        pub(super) code_to_mv: LinearScale = LinearScale::new((0, 0), (0, 0)),
        averager: TrimmedMean = TrimmedMean::new(),
    }
}

/// Each part is `None` until there is a result, and a value also while it is out of range.
#[derive(Clone, Copy, Debug)]
struct Measurement {
    code: Option<i16>,
    /// Worked out once, since a request may read it in several forms.
    mv: Option<i16>,
    cycle: Option<u16>,
}

impl Analog {
    pub(super) fn push(&mut self, code: i16) {
        if let Some(value) = self.filter.push(code, self.reject_mains) {
            self.averager.push(value);
        }
    }

    /// Takes the number of this 10 ms cycle, for the time stamp.
    pub(super) fn cycle(&mut self, cycle: u16) {
        self.cycle = cycle;
        if self.refresh != 0 {
            self.is_due |= self.interval.tick(u32::from(self.refresh) * 100, CYCLE_MS);
            if self.is_due {
                self.take_result();
            }
        }
    }

    fn take_result(&mut self) {
        if let Some(code) = self.averager.take(self.averaged, self.trim) {
            self.result = Measurement {
                code: in_range(code),
                mv: self.mv_of(code),
                cycle: Some(self.cycle),
            };
            self.is_due = false;
        }
    }

    fn refresh_on_read(&mut self) {
        if self.refresh == 0 {
            self.take_result();
        }
    }

    /// Only a change restarts the period, since a PLC may write it in every scan.
    fn set_refresh(&mut self, refresh: u8) -> Result<(), Exception> {
        if refresh != self.refresh {
            (self.refresh, self.interval, self.is_due) = (refresh, Interval::new(), false);
        }
        Ok(())
    }

    fn mv_of(&self, code: i16) -> Option<i16> {
        self.code_to_mv.apply(in_range(code)?).to_i16()
    }

    fn mv(&self) -> Result<i16, Exception> {
        self.result.mv.ok_or(NO_VALUE)
    }

    fn scaled(&self, mv: i16) -> Ratio {
        LinearScale::m2000(self.at_0_v, self.at_10_v).apply(mv)
    }
}

fn in_range(code: i16) -> Option<i16> {
    (!matches!(code, i16::MIN | i16::MAX)).then_some(code)
}

#[inline(never)]
pub(super) fn volts(mv: i32) -> f32 {
    Ratio::new(mv, 1000).to_f32()
}
