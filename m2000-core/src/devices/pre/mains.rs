//! The PRE-1ME.

use dcon::Range;
use io_blocks::meter::{EnergyCounter, MainsMeter, MainsReading};
use modbus_slave::Exception;
use modbus_slave::map::{Computed, Map, Reserved};

use super::common::{Character, TICK_MS};
use super::io::MainsIo;
use super::member::Member;
use super::panel::Status;
use super::registers::pre_map;
use super::wiring::{Wired, pre_device};

const CLEAR_ENERGY: u16 = 0xF1;

/// Twice what the fastest sampling gives, so that a backlog drains.
const MOST_SAMPLES_PER_TICK: usize = 128;

/// Under this the mains has failed, and the module's own supply may follow.
const OUTAGE_MILLIVOLTS: u32 = 10_000;
/// The least time between two saves of the energy, and the same in an outage.
const SAVE_SPACING_MS: u32 = 600_000;
const OUTAGE_SAVE_SPACING_MS: u32 = 10_000;

const VOLTS: Range = Range::new(0, 500_000, 3);
const AMPS: Range = Range::new(0, 50_000_000, 6);
/// In kW, kvar or kVA.
const POWER: Range = Range::new(-25_000_000, 25_000_000, 6);
const POWER_FACTOR: Range = Range::new(-1_000_000, 1_000_000, 6);
const HERTZ: Range = Range::new(0, 100_000, 3);

pre_map! {
    /// A PRE-1ME: a single-phase mains meter.
    pub struct Pre1me = "PRE-1ME", version_registers = 2 {
        character: Character => group(0),
        /// Reads 0.
        reserved: [Reserved; 4] => holding(26),
        /// Modbus writes and DCON commands answered since power-up.
        replies: Computed<u16> => holding(30).read_only().read(|pre| Ok(pre.bus.replies)),
        /// F1h clears both energies. Reads 0.
        command: Computed<u16> => holding(31).read(|_| Ok(0)).write(Self::command),
        /// True RMS.
        voltage: Computed<u32> => input(0).unit("mV").read(|pre| Ok(pre.reading.voltage_mv)),
        /// True RMS.
        current: Computed<u32> => input(2).unit("µA").read(|pre| Ok(pre.reading.current_ua)),
        /// Negative when fed to the mains.
        active_power: Computed<i32> => input(4).unit("mW").read(|pre| Ok(pre.reading.active_mw)),
        /// Positive when the current lags.
        reactive_power: Computed<i32> => input(6)
            .unit("mvar")
            .read(|pre| Ok(pre.reading.reactive_mvar)),
        /// Voltage times current.
        apparent_power: Computed<u32> => input(8)
            .unit("mVA")
            .read(|pre| Ok(pre.reading.apparent_mva)),
        /// Active over apparent power.
        power_factor: Computed<i16> => input(10)
            .unit("0.0001")
            .read(|pre| Ok(POWER_FACTOR.count(pre.reading.power_factor_ppm) as i16)),
        /// 0 with no voltage.
        frequency: Computed<u16> => input(11).unit("0.01 Hz").read(Self::frequency),
        /// Taken from the mains. It wraps.
        imported: Computed<u32> => input(12).unit("Wh").kept().read(|pre| Ok(pre.watt_hours()[0])),
        /// Fed to the mains. It wraps.
        exported: Computed<u32> => input(14).unit("Wh").kept().read(|pre| Ok(pre.watt_hours()[1])),

        /// Imported and exported, as on flash. It is no setting, so a factory reset spares it.
        saved_watt_hours: [u32; 2] => internal(16).spared(),

        since_save_ms: u32,
        /// A master has zeroed the saved energy; the counters follow if that reaches flash.
        clearing: bool,
        meter: MainsMeter = MainsMeter::new(),
        reading: MainsReading = MainsReading::new(),
        energy: EnergyCounter = EnergyCounter::new(),
    }
}

fn signed(value: u32) -> i32 {
    i32::try_from(value).unwrap_or(i32::MAX)
}

impl Pre1me {
    fn frequency(&self) -> Result<u16, Exception> {
        let hundredths = HERTZ.count(signed(self.reading.frequency_millihz));
        Ok(u16::try_from(hundredths).unwrap_or(u16::MAX))
    }

    fn watt_hours(&self) -> [u32; 2] {
        [self.energy.imported_mwh(), self.energy.exported_mwh()].map(|mwh| (mwh / 1000) as u32)
    }

    fn command(&mut self, command: u16) -> Result<(), Exception> {
        if command != CLEAR_ENERGY {
            return Err(Exception::IllegalValue);
        }
        (self.saved_watt_hours, self.clearing) = ([0; 2], true);
        self.mark_unsaved();
        Ok(())
    }

    fn save_energy_if_due(&mut self) {
        let spacing_ms = match self.reading.voltage_mv {
            ..OUTAGE_MILLIVOLTS => OUTAGE_SAVE_SPACING_MS,
            _ => SAVE_SPACING_MS,
        };
        if self.since_save_ms >= spacing_ms && self.saved_watt_hours != self.watt_hours() {
            (self.saved_watt_hours, self.since_save_ms) = (self.watt_hours(), 0);
            self.mark_unsaved();
        }
    }
}

impl Member for Pre1me {
    const INPUTS: u8 = 7;

    fn input(&self, input: usize) -> (i32, Range) {
        let reading = &self.reading;
        match input {
            0 => (signed(reading.voltage_mv), VOLTS),
            1 => (signed(reading.current_ua), AMPS),
            2 => (reading.active_mw, POWER),
            3 => (reading.reactive_mvar, POWER),
            4 => (signed(reading.apparent_mva), POWER),
            5 => (reading.power_factor_ppm, POWER_FACTOR),
            _ => (signed(reading.frequency_millihz), HERTZ),
        }
    }

    fn settle(&mut self) {
        if core::mem::take(&mut self.clearing) && self.saved_watt_hours == [0; 2] {
            self.energy = EnergyCounter::new();
        }
    }
}

impl<B: MainsIo> Wired<B> for Pre1me {
    fn power_up(&mut self, _: &mut B) {
        let [imported, exported] = self.saved_watt_hours.map(|wh| u64::from(wh) * 1000);
        self.energy = EnergyCounter::from_mwh(imported, exported);
    }

    fn run(&mut self, board: &mut B) -> Status {
        self.since_save_ms = self.since_save_ms.saturating_add(TICK_MS);
        let samples = core::iter::from_fn(|| board.next_samples());
        for (voltage, current) in samples.take(MOST_SAMPLES_PER_TICK) {
            if let Some(window) = self.meter.push(&B::SAMPLING, voltage, current) {
                self.reading = window.reading(&B::SAMPLING);
                self.energy
                    .add(self.reading.active_mw, self.reading.duration_us);
                self.save_energy_if_due();
            }
        }
        Status {
            on: (self.reading.voltage_mv >= OUTAGE_MILLIVOLTS).into(),
            ..Status::default()
        }
    }
}

pre_device!(Pre1me: MainsIo);
