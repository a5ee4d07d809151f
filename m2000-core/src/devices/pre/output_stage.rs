//! What a module's outputs share: the host watchdog, the calibration and the fault bits.

use dcon::classic::WatchdogSetting;
use io_blocks::output::{CalibrationPlan, CalibrationStep, OutOfTurn, OutputCalibration};
use modbus_slave::Exception;
use modbus_slave::map::Reserved;

use super::common::TICK_MS;
use super::io::{Drive, OutputIo};
use super::output::{Output, TRIM_MICROVOLTS};
use super::panel::{Status, bits};
use super::watchdog::{Watchdog, WatchdogWord};

pub(super) const WATCHDOG_REGISTER: u16 = 27;
pub(super) const CALIBRATION_REGISTER: u16 = 47;
pub(super) const TRIM_REGISTER: u16 = 51;
pub(super) const SET_VALUE_REGISTER: u16 = 52;
pub(super) const FAULTS_REGISTER: u16 = 56;

const DRIVE_LOW: u16 = 0xA1;
const DRIVE_HIGH: u16 = 0xB2;
const STORE: u16 = 0xC3;
const ABANDON: u16 = 0xD4;

const NO_TRIM: u16 = 5000;
const PLAN: CalibrationPlan = CalibrationPlan::PRE;

modbus_slave::register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct OutputStage {
        /// Reads 0.
        reserved: Reserved => holding(26),
        /// The host watchdog: 1 for on in the high byte, and the time in 0.1 s in the low byte.
        watchdog_setting: WatchdogWord = WatchdogWord::FACTORY => holding(WATCHDOG_REGISTER).kept(),
        watchdog: Watchdog => group(0),
        /// Adds (trim − 5000) × 0.1 mV to the output that is being calibrated.
        trim: u16 = NO_TRIM => holding(TRIM_REGISTER).range(0..=10_000).write(Self::set_trim),
        /// Bit n is set while output n has a fault.
        faults: u16 => holding(FAULTS_REGISTER).read_only(),

        calibration: OutputCalibration = OutputCalibration::new(),
        /// The output that `calibration` is about, unless that is idle.
        calibrated_output: usize,
        /// The board may have other values than it should.
        stale: bool,
    }
}

impl OutputStage {
    pub(super) fn watchdog(&self) -> (WatchdogSetting, bool) {
        (self.watchdog_setting.0, self.watchdog.is_tripped())
    }

    pub(super) fn set(&self, output: Option<&mut Output>, value: i16) -> Result<(), Exception> {
        let output = output.filter(|_| !self.watchdog.is_tripped());
        output.ok_or(Exception::DeviceFailure)?.set(value);
        Ok(())
    }

    fn set_trim(&mut self, trim: u16) -> Result<(), Exception> {
        self.trim = trim;
        let microvolts = (i32::from(trim) - i32::from(NO_TRIM)) * TRIM_MICROVOLTS;
        // Outside a calibration the register just holds the value.
        let _ = self.calibration.set_trim(microvolts);
        Ok(())
    }

    /// The command whose step output `index` is in, or 0.
    pub(super) fn calibration_step(&self, index: usize) -> u16 {
        match self.calibration.step() {
            CalibrationStep::Low if index == self.calibrated_output => DRIVE_LOW,
            CalibrationStep::High if index == self.calibrated_output => DRIVE_HIGH,
            _ => 0,
        }
    }

    pub(super) fn calibrate(
        &mut self,
        outputs: &mut [Output],
        index: usize,
        command: u16,
    ) -> Result<(), Exception> {
        let output = outputs.get_mut(index).ok_or(Exception::IllegalAddress)?;
        let is_its_turn = self.calibration_step(index) != 0;
        let is_fit = self.faults.wrapping_shr(index as u32) & 1 == 0 && !self.watchdog.is_tripped();
        match command {
            DRIVE_LOW if is_fit => self.calibration.begin_low(),
            DRIVE_HIGH if is_fit && is_its_turn => self.calibration.begin_high(),
            STORE if is_fit && is_its_turn => {
                let correction = self.calibration.finish(PLAN);
                correction.map(|correction| output.calibrate(correction))
            }
            ABANDON if is_its_turn => self.calibration.abandon(),
            DRIVE_LOW | DRIVE_HIGH | STORE | ABANDON => Err(OutOfTurn),
            _ => return Err(Exception::IllegalValue),
        }
        .or(Err(Exception::DeviceFailure))?;
        (self.calibrated_output, self.trim) = (index, NO_TRIM);
        Ok(())
    }

    pub(super) fn power_up(&mut self, outputs: &mut [Output], board: &mut impl OutputIo) {
        outputs.iter_mut().for_each(Output::power_up);
        self.drive(outputs, board);
    }

    pub(super) fn settle(&mut self, outputs: &mut [Output]) {
        for output in outputs {
            output.settle(self.watchdog.is_tripped());
        }
        self.stale = true;
    }

    pub(super) fn after_factory_reset(&mut self) {
        self.watchdog.timer.clear();
        self.calibration = OutputCalibration::new();
    }

    /// Lets a tick pass, and says too whether a kept value has changed.
    pub(super) fn run(
        &mut self,
        outputs: &mut [Output],
        board: &mut impl OutputIo,
    ) -> (Status, bool) {
        self.faults = u16::from(board.output_faults()) & bits(&*outputs, |_| true);
        if self.watchdog.tick(self.watchdog_setting, TICK_MS) {
            // An output that is being calibrated must be safe too.
            self.calibration = OutputCalibration::new();
            outputs.iter_mut().for_each(Output::set_safe);
            self.stale = true;
        }
        self.stale |= self.calibration.tick(PLAN, TICK_MS);
        let mut unsaved = false;
        for output in &mut *outputs {
            self.stale |= output.slew();
            unsaved |= output.remember();
        }
        if self.stale {
            self.drive(outputs, board);
        }
        let is_calibrating = self.calibration.step() != CalibrationStep::Idle;
        let status = Status {
            on: bits(&*outputs, Output::is_on),
            faulty: self.faults,
            calibrating: u16::from(is_calibrating).wrapping_shl(self.calibrated_output as u32),
            tripped: self.watchdog.is_tripped(),
            failed: self.faults != 0,
        };
        (status, unsaved)
    }

    fn drive(&mut self, outputs: &[Output], board: &mut impl OutputIo) {
        self.stale = false;
        for (index, output) in outputs.iter().enumerate() {
            let drive = match self.calibration.output(PLAN) {
                Some(microvolts) if index == self.calibrated_output => {
                    Drive::Microvolts(microvolts)
                }
                _ => output.drive(|| board.factory_calibration(index)),
            };
            board.set_output(index, drive);
        }
    }
}
