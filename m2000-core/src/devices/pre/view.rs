//! A PRE module as DCON sees it. Changes go through its Modbus registers where it has them, so
//! both protocols meet the same checks.

use dcon::classic::{AnalogInputs, AnalogOutputs, HostWatchdog, Preset, WatchdogSetting};
use dcon::pre::{Parameter, Parameters};
use dcon::{Format, Module, Range, Refusal, Settings};
use modbus_slave::map::Value;
use modbus_slave::{Access, Sink, Span, Table, Values};
use rs485_port::Duration;

use super::common::VERSION;
use super::input_types::NO_CLASSIC_CODE;
use super::member::Member;
use super::output::{self, Output};
use super::watchdog::{self, WatchdogWord};
use super::{common, output_stage};
use crate::devices::trial;

/// The unit of the stored reply delay.
const DELAY_UNIT_MICROS: u32 = 10;

pub(super) struct DconView<'a, M>(pub(super) &'a mut M);

impl<M: Member> DconView<'_, M> {
    /// Fills `words` from the registers at `start`, as a master would read them.
    pub(super) fn read(
        &mut self,
        table: Table,
        start: u16,
        words: &mut [u8],
    ) -> Result<(), Refusal> {
        let count = (words.len() / 2) as u16;
        let span = Span {
            table,
            start,
            count,
        };
        (self.0.check(span, Access::Read))
            .and_then(|()| self.0.read(span, &mut Sink::new(table, words)))
            .or(Err(Refusal::Invalid))
    }

    /// Writes big-endian `words` to the holding registers from `start`, all or none.
    pub(super) fn write_words(&mut self, start: u16, words: &[u8]) -> Result<(), Refusal> {
        let (table, count) = (Table::Holding, (words.len() / 2) as u16);
        let (span, values) = (
            Span {
                table,
                start,
                count,
            },
            Values::new(table, words, count),
        );
        if count > 1 {
            trial::try_write(self.0, span, values.clone()).or(Err(Refusal::Invalid))?;
        }
        trial::write(self.0, span, values).or(Err(Refusal::Invalid))
    }

    fn write(&mut self, register: u16, value: u16) -> Result<(), Refusal> {
        self.write_words(register, &value.to_be_bytes())
    }

    fn register(parameter: Parameter) -> Result<u16, Refusal> {
        match parameter {
            Parameter::Protocol => Some(common::PROTOCOL_REGISTER),
            Parameter::InputMode => M::MODE_REGISTER,
            Parameter::Mask => M::MASK_REGISTER,
            Parameter::InputType(input) => M::INPUT_TYPE_REGISTERS.get(usize::from(input)).copied(),
            Parameter::OutputType(n) => Some(output::TYPE_REGISTER + u16::from(n)),
            Parameter::Slew(n) => Some(output::SLEW_REGISTER + u16::from(n)),
            Parameter::Calibration(n) => Some(output_stage::CALIBRATION_REGISTER + u16::from(n)),
            Parameter::Trim => Some(output_stage::TRIM_REGISTER),
            Parameter::Faults => Some(output_stage::FAULTS_REGISTER),
            _ => None,
        }
        .ok_or(Refusal::Unknown)
    }

    fn with_output<T>(&self, channel: u8, read: impl FnOnce(&Output) -> T) -> Option<T> {
        self.0.outputs().get(usize::from(channel)).map(read)
    }
}

fn decode<T: Value>(code: u16) -> Result<T, Refusal> {
    T::from_wire(code.into()).ok_or(Refusal::Invalid)
}

impl<M: Member> Module for DconView<'_, M> {
    const NAME: &'static str = M::NAME;
    const VERSION: &'static str = VERSION;

    fn settings(&self) -> Settings {
        let common = self.0.common();
        let mut settings = Settings::new(common.address, 0);
        settings.line = self.0.line();
        settings.checksum = common.checksum;
        settings.format = common.format();
        settings.reply_delay =
            Duration::from_micros(u32::from(common.reply_delay) * DELAY_UNIT_MICROS);
        settings
    }

    fn set_settings(&mut self, settings: Settings) -> Result<(), Refusal> {
        let common = self.0.common_mut();
        let speed = decode(settings.speed_index().ok_or(Refusal::Invalid)?.into())?;
        if common.check_address(settings.address).is_err()
            || settings.format == Format::Ohms && !M::HAS_OHMS
        {
            return Err(Refusal::Invalid);
        }
        common.address = settings.address;
        common.speed = speed;
        common.checksum = settings.checksum;
        common.data_format = settings.format as u8;
        common.reply_delay = (settings.reply_delay.as_micros() / DELAY_UNIT_MICROS) as u16;
        self.0.mark_unsaved();
        Ok(())
    }

    fn type_code(&self) -> u8 {
        if M::INPUTS > 0 {
            self.input_type(0)
        } else {
            self.with_output(0, Output::classic_code)
                .flatten()
                .unwrap_or(NO_CLASSIC_CODE)
        }
    }

    fn set_type_code(&mut self, classic: u8) -> Result<(), Refusal> {
        if M::INPUTS > 0 || classic == NO_CLASSIC_CODE {
            return (0..M::INPUTS).try_for_each(|input| self.set_input_type(input, classic));
        }
        let code = output::code_of_classic(classic).ok_or(Refusal::Invalid)?;
        (0..M::OUTPUTS).try_for_each(|n| self.set_parameter(Parameter::OutputType(n), code))
    }

    fn answered(&mut self) {
        self.0.common_mut().count_reply();
    }
}

impl<M: Member> Parameters for DconView<'_, M> {
    fn parameter(&mut self, parameter: Parameter) -> Result<u16, Refusal> {
        let mut word = [0; 2];
        match parameter {
            Parameter::ReplyCount => Ok(self.0.common().replies),
            Parameter::Parity => Ok(*self.0.character_mut().0 as u16),
            Parameter::StopBits => Ok(*self.0.character_mut().1 as u16),
            _ => {
                self.read(Table::Holding, Self::register(parameter)?, &mut word)?;
                Ok(u16::from_be_bytes(word))
            }
        }
    }

    fn set_parameter(&mut self, parameter: Parameter, value: u16) -> Result<(), Refusal> {
        let (parity, stop_bits) = self.0.character_mut();
        match parameter {
            Parameter::Parity => *parity = decode(value)?,
            Parameter::StopBits => *stop_bits = decode(value)?,
            _ => return self.write(Self::register(parameter)?, value),
        }
        self.0.mark_unsaved();
        Ok(())
    }
}

impl<M: Member> AnalogInputs for DconView<'_, M> {
    const INPUTS: u8 = M::INPUTS;

    fn input(&self, channel: u8) -> (i32, Range) {
        self.0.input(channel.into())
    }

    fn resistance(&self, channel: u8) -> Option<(i32, Range)> {
        M::HAS_OHMS.then(|| self.0.inputs().resistance(channel.into()))?
    }

    fn hex_mask(&self) -> u16 {
        self.0.inputs().mask
    }

    fn cold_junction_decicelsius(&self) -> Option<i16> {
        self.0.cold_junction()
    }

    fn inputs_in_use(&self) -> u8 {
        self.0.inputs().in_use.min(M::INPUTS)
    }

    fn input_type(&self, channel: u8) -> u8 {
        let chosen = self.0.inputs().chosen_type(channel.into());
        chosen.map_or(NO_CLASSIC_CODE, |input_type| input_type.classic_code)
    }

    fn set_input_type(&mut self, channel: u8, classic: u8) -> Result<(), Refusal> {
        if classic == NO_CLASSIC_CODE {
            return Ok(());
        }
        let mut types = M::INPUT_TYPES.iter();
        let found = types.find(|input_type| input_type.classic_code == classic);
        let code = found.ok_or(Refusal::Invalid)?.code;
        self.set_parameter(Parameter::InputType(channel), code.into())
    }

    fn enabled_inputs(&self) -> u8 {
        self.0.common().enabled_inputs
    }

    fn set_enabled_inputs(&mut self, bits: u8) -> Result<(), Refusal> {
        self.0.common_mut().enabled_inputs = bits;
        self.0.mark_unsaved();
        Ok(())
    }
}

impl<M: Member> AnalogOutputs for DconView<'_, M> {
    const OUTPUTS: u8 = M::OUTPUTS;

    fn output_range(&self, channel: u8) -> Range {
        self.with_output(channel, Output::shown_range)
            .unwrap_or(Range::OFF)
    }

    fn output(&self, channel: u8) -> i32 {
        self.with_output(channel, Output::set_value)
            .map_or(0, i32::from)
    }

    fn set_output(&mut self, channel: u8, value: i32) -> Result<(), Refusal> {
        let register = output_stage::SET_VALUE_REGISTER + u16::from(channel);
        // The value is within the range, so only a trip refuses it.
        self.write(register, value as u16).or(Err(Refusal::Tripped))
    }

    fn present_output(&self, channel: u8) -> i32 {
        self.with_output(channel, Output::present_value)
            .unwrap_or(0)
    }

    fn preset(&self, channel: u8, preset: Preset) -> Result<i32, Refusal> {
        self.with_output(channel, |output| output.preset(preset).into())
            .ok_or(Refusal::Invalid)
    }

    fn set_preset(&mut self, channel: u8, preset: Preset, value: i32) -> Result<(), Refusal> {
        let first = match preset {
            Preset::PowerOn => output::POWER_ON_REGISTER,
            Preset::Safe => output::SAFE_REGISTER,
        };
        let value = i16::try_from(value).or(Err(Refusal::Invalid))?;
        self.write(first + u16::from(channel), value.cast_unsigned())
    }
}

impl<M: Member> HostWatchdog for DconView<'_, M> {
    fn watchdog(&self) -> WatchdogSetting {
        let watchdog = self.0.watchdog();
        watchdog.map_or(WatchdogWord::FACTORY.0, |(setting, _)| setting)
    }

    fn set_watchdog(&mut self, setting: WatchdogSetting) -> Result<(), Refusal> {
        let register = M::WATCHDOG_REGISTER.ok_or(Refusal::Unknown)?;
        self.write(register, WatchdogWord(setting).to_wire() as u16)
    }

    fn host_ok(&mut self) {
        // The register takes any value.
        let _ = self.write(watchdog::HOST_OK_REGISTER, 0);
    }

    fn tripped(&self) -> bool {
        self.0.watchdog().is_some_and(|(_, tripped)| tripped)
    }

    fn clear_trip(&mut self) {
        // The register always takes this value.
        let _ = self.write(watchdog::STATE_REGISTER, watchdog::CLEAR_TRIP);
    }
}
