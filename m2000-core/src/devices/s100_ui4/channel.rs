//! One analog input, from the board's value to the register's.

use io_blocks::analog::{
    AlarmLimits, AlarmState, CurrentLoop, ExponentialFilter, LimitAlarm, LoopState, Ratio,
};
use io_blocks::sensors::OutOfRange;

use super::signal::{Scale, Sensor};

modbus_slave::register_enum! {
    /// A value against its limits.
    pub(super) enum State {
        Good,
        Low,
        High,
        Open,
    }
}

/// What a thermocouple is compensated with.
#[derive(Clone, Copy, Debug)]
pub(super) enum Junction {
    NotUsed,
    NotYetConverted,
    Millicelsius(i32),
    Failed,
}

/// A value within the ends at which the register stops, in its [`Scale::step`]s.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) value: i32,
    /// Where the signal is against the measuring range: never open.
    pub(super) state: State,
}

/// What the registers say of a channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) value: i16,
    pub(super) state: State,
    /// Open, or outside the measuring range.
    pub(super) is_lost: bool,
}

impl Reading {
    pub(super) const NONE: Self = Self {
        value: 0,
        state: State::Good,
        is_lost: false,
    };
    pub(super) const OPEN: Self = Self {
        value: i16::MIN,
        state: State::Open,
        is_lost: true,
    };
}

impl Scale {
    /// `None` is an open circuit.
    pub(super) fn sample(&self, signal: i32, junction: Junction) -> Option<Sample> {
        let (converted, (least, most)) = match self.sensor {
            Sensor::LiveZero if CurrentLoop::S100.check(signal / 1000) == LoopState::Open => {
                return None;
            }
            Sensor::None | Sensor::LiveZero => (Ok(signal), (i16::MIN, i16::MAX)),
            Sensor::Rtd(rtd) => (
                rtd.millicelsius(signal.max(0).cast_unsigned()),
                (self.low, self.high),
            ),
            Sensor::Thermocouple(couple) => {
                let converted = match junction {
                    Junction::NotUsed => couple.millicelsius(signal),
                    Junction::Millicelsius(at) => couple.compensated_millicelsius(signal, at),
                    Junction::NotYetConverted | Junction::Failed => return None,
                };
                (converted, (self.low, self.high))
            }
        };
        let value = match converted {
            Ok(value) => value,
            Err(OutOfRange::Below) => i32::MIN,
            Err(OutOfRange::Above) => i32::MAX,
            Err(OutOfRange::ColdJunction) => return None,
        };
        let in_steps = |units: i16| i32::from(units) * i32::from(self.step);
        Some(Sample {
            value: value.min(in_steps(most)).max(in_steps(least)),
            // A value that rounds to the range's end is inside it.
            state: compare(self.round(value), self.low, self.high),
        })
    }

    /// A sample outside the measuring range is reported at once, and until the filter is back.
    pub(super) fn reading(&self, sample: Sample, filtered: i32) -> Reading {
        let value = self.round(filtered);
        let state = match sample.state {
            State::Good => compare(value, self.low, self.high),
            outside => outside,
        };
        Reading {
            value,
            state,
            is_lost: state != State::Good,
        }
    }

    fn round(&self, value: i32) -> i16 {
        let end = if value < 0 { i16::MIN } else { i16::MAX };
        Ratio::new(value, self.step.into()).to_i16().unwrap_or(end)
    }
}

fn compare(value: i16, low: i16, high: i16) -> State {
    match LimitAlarm::new().update(AlarmLimits::new(low.into(), high.into()), value.into()) {
        AlarmState::Normal => State::Good,
        AlarmState::Low => State::Low,
        AlarmState::High => State::High,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    /// `None` while the input is off.
    pub(super) scale: Option<Scale>,
    pub(super) limits: (i16, i16),
    pub(super) filter_10ms: u16,
    pub(super) reading: Reading,
    filter: ExponentialFilter,
    /// A thermocouple's first voltage, until there is a junction to add to it.
    waiting: Option<i32>,
}

impl Channel {
    pub(super) const OFF: Self = Self {
        scale: None,
        limits: (i16::MIN, i16::MAX),
        filter_10ms: 0,
        reading: Reading::NONE,
        filter: ExponentialFilter::new(),
        waiting: None,
    };

    /// Takes a conversion; `None` is an open circuit.
    pub(super) fn update(&mut self, signal: Option<i32>, junction: Junction, cycle_ms: u16) {
        let Some(scale) = &self.scale else { return };
        if let (Some(_), Sensor::Thermocouple(_), Junction::NotYetConverted) =
            (signal, scale.sensor, junction)
        {
            self.waiting = signal;
            return;
        }
        let Some(sample) = signal.and_then(|signal| scale.sample(signal, junction)) else {
            self.filter.reset();
            self.reading = Reading::OPEN;
            return;
        };
        let value = self.filter.update(
            u32::from(self.filter_10ms) * 10,
            sample.value,
            cycle_ms.into(),
        );
        self.reading = scale.reading(sample, value);
        if !self.reading.is_lost {
            self.reading.state = compare(self.reading.value, self.limits.0, self.limits.1);
        }
    }

    /// Finishes a conversion that was waiting for the junction.
    pub(super) fn catch_up(&mut self, junction: Junction, cycle_ms: u16) {
        if let Some(signal) = self.waiting.take() {
            self.update(Some(signal), junction, cycle_ms);
        }
    }
}
