//! The PRE-1TN.

use dcon::Range;
use io_blocks::analog::TwoPointCorrection;
use io_blocks::meter::{LoadCell, LoadCellConfig};
use io_blocks::time::Interval;
use modbus_slave::Exception;
use modbus_slave::map::{Computed, Map, Reserved};

use super::common::{Character, TICK_MS};
use super::io::BridgeIo;
use super::member::Member;
use super::panel::Status;
use super::registers::pre_map;
use super::wiring::{Wired, pre_device};

const REFRESH_MS: u32 = 10;

/// The most that DCON's five digits hold.
const MOST_MASS: i64 = 99_999;
/// ±10 mV/V in nV/V, less a last digit so that DCON shows four decimals.
const SIGNAL: Range = Range::new(-9_999_900, 9_999_900, 6);
const MOST_SIGNAL: i64 = SIGNAL.high() as i64;

const TAKE_ZERO: u16 = 1;
const TAKE_TARE: u16 = 2;
const CALIBRATE_EMPTY: u16 = 0xA1;
const CALIBRATE_LOADED: u16 = 0xB2;

modbus_slave::register_flags! {
    /// What the scale reports.
    struct ScaleStatus: u16 {
        const STEADY = 1 << 0;
        const OVERLOAD = 1 << 1;
        const BRIDGE_FAULT = 1 << 2;
    }
}

pre_map! {
    /// A PRE-1TN: a weighing scale on one strain-gauge bridge.
    pub struct Pre1tn = "PRE-1TN", version_registers = 2 {
        character: Character => group(0),
        /// Reads 0.
        reserved: [Reserved; 4] => holding(26),
        /// Modbus writes and DCON commands answered since power-up.
        replies: Computed<u16> => holding(30).read_only().read(|pre| Ok(pre.bus.replies)),
        /// 1 takes the zero, 2 the tare; A1h calibrates empty, B2h under the reference mass. Reads 0.
        command: Computed<u16> => holding(31).read(|_| Ok(0)).write(Self::command),
        /// The decimals of a mass over DCON. Masses count the last of them.
        decimals: u8 = 3 => holding(32).range(0..=4).kept(),
        /// A gross mass beyond this, either way, is an overload.
        capacity: u32 = 50_000 => holding(33).range(1..=MOST_MASS).kept(),
        /// The mass that gives the span.
        reference_mass: i32 = 50_000 => holding(35).range(1..=MOST_MASS).kept(),
        /// The signal of the empty scale.
        empty_signal: i32 => holding(37).range(-MOST_SIGNAL..=MOST_SIGNAL).unit("nV/V").kept(),
        /// What the reference mass adds to it. Never 0.
        span: i32 = 2_000_000 => holding(39)
            .range(-2 * MOST_SIGNAL..=2 * MOST_SIGNAL).unit("nV/V").kept().check(Self::check_span),
        /// Taken off the gross mass. Write 0 to clear it.
        tare: i32 => holding(41).range(-MOST_MASS..=MOST_MASS).kept(),
        /// The scale is steady once the mass has moved by no more than this for the steady time.
        steady_band: u16 = 10 => holding(43).kept(),
        /// The steady time.
        steady_time: u16 = 500 => holding(44).range(10..=10_000).unit("ms").kept(),
        /// How far the zero may be taken from the calibrated one.
        zero_range: u8 = 2 => holding(45).range(0..=100).unit("% of capacity").kept(),
        /// The gross mass less the tare.
        net: Computed<i32> => input(0).read(|pre| Ok(pre.scale.net())),
        /// The mass from the zero.
        gross: Computed<i32> => input(2).read(|pre| Ok(pre.scale.gross())),
        /// The bridge's signal.
        signal: i32 => input(4).unit("nV/V"),
        /// A bridge fault is an open bridge, or a signal beyond ±9.9999 mV/V.
        status: Computed<ScaleStatus> => input(6).read(|pre| Ok(pre.status())),

        zero: i32 => internal(16),

        bridge_fault: bool,
        scale: LoadCell = LoadCell::new(),
        interval: Interval = Interval::new(),
    }
}

impl Pre1tn {
    fn check_span(&self, span: i32) -> Result<(), Exception> {
        (span != 0).then_some(()).ok_or(Exception::IllegalValue)
    }

    fn config(&self) -> LoadCellConfig {
        let loaded = (
            self.empty_signal.saturating_add(self.span),
            self.reference_mass,
        );
        let calibration = TwoPointCorrection::new((self.empty_signal, 0), loaded);
        LoadCellConfig::new(calibration.unwrap_or_default(), self.capacity)
            .with_steady(self.steady_band.into(), self.steady_time.into())
            .with_zero_range(self.capacity.saturating_mul(self.zero_range.into()) / 100)
    }

    fn is_steady(&self) -> bool {
        self.scale.is_steady() && !self.bridge_fault
    }

    fn status(&self) -> ScaleStatus {
        let overloaded = self.scale.is_overloaded() || self.bridge_fault;
        ScaleStatus::STEADY.when(self.is_steady())
            | ScaleStatus::OVERLOAD.when(overloaded)
            | ScaleStatus::BRIDGE_FAULT.when(self.bridge_fault)
    }

    fn command(&mut self, command: u16) -> Result<(), Exception> {
        let span = self.signal.saturating_sub(self.empty_signal);
        let (config, is_steady) = (self.config(), self.is_steady());
        match command {
            TAKE_ZERO if is_steady && self.scale.take_zero(&config).is_ok() => {}
            TAKE_TARE if is_steady && self.scale.take_tare().is_ok() => {}
            CALIBRATE_EMPTY if is_steady => {
                (self.empty_signal, self.scale) = (self.signal, LoadCell::new());
            }
            CALIBRATE_LOADED if is_steady && span != 0 => {
                (self.span, self.scale) = (span, LoadCell::new());
            }
            TAKE_ZERO | TAKE_TARE | CALIBRATE_EMPTY | CALIBRATE_LOADED => {
                return Err(Exception::DeviceFailure);
            }
            _ => return Err(Exception::IllegalValue),
        }
        (self.zero, self.tare) = (self.scale.zero(), self.scale.tare());
        self.mark_unsaved();
        Ok(())
    }

    fn weigh(&mut self, elapsed_ms: u32) {
        self.scale.set_zero(self.zero);
        self.scale.set_tare(self.tare);
        self.scale.update(&self.config(), self.signal, elapsed_ms);
    }
}

impl Member for Pre1tn {
    const INPUTS: u8 = 4;

    fn input(&self, input: usize) -> (i32, Range) {
        let capacity = self.capacity.cast_signed();
        let mass = Range::new(capacity.wrapping_neg(), capacity, self.decimals);
        match input {
            0 => (self.scale.net(), mass),
            1 => (self.scale.gross(), mass),
            2 => (self.tare, mass),
            _ => (self.signal, SIGNAL),
        }
    }

    fn settle(&mut self) {
        self.weigh(0);
    }
}

impl<B: BridgeIo> Wired<B> for Pre1tn {
    fn run(&mut self, board: &mut B) -> Status {
        if self.interval.tick(REFRESH_MS, TICK_MS) {
            let signal = board.bridge_signal();
            self.signal = SIGNAL.limit(signal);
            self.bridge_fault = signal != self.signal;
            self.weigh(REFRESH_MS);
        }
        let overloaded = self.status().contains(ScaleStatus::OVERLOAD);
        Status {
            on: 1,
            faulty: overloaded.into(),
            ..Status::default()
        }
    }
}

pre_device!(Pre1tn: BridgeIo);
