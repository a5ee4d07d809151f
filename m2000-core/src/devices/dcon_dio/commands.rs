//! The module as DCON sees it.

use dcon::classic::{DigitalIo, HostWatchdog, Preset, WatchdogSetting};
use dcon::{BAUD_RATES, Format, Module, Refusal, Settings};
use modbus_slave::map::Map;

use super::DconDio;

impl Module for DconDio {
    const NAME: &str = "DIO88";

    fn settings(&self) -> Settings {
        let baud = BAUD_RATES.get(usize::from(self.speed));
        let mut settings = Settings::new(self.address, baud.copied().unwrap_or(9600));
        settings.checksum = self.checksum;
        settings.format = Format::from_code(self.data_format).unwrap_or_default();
        settings
    }

    fn set_settings(&mut self, settings: Settings) -> Result<(), Refusal> {
        self.speed = settings.speed_index().ok_or(Refusal::Invalid)?;
        self.address = settings.address;
        self.checksum = settings.checksum;
        self.data_format = settings.format as u8;
        self.mark_unsaved();
        Ok(())
    }

    fn in_init(&self) -> bool {
        self.in_init
    }
}

impl DigitalIo for DconDio {
    fn outputs(&self) -> u8 {
        self.outputs
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal> {
        if self.watchdog.is_tripped() {
            return Err(Refusal::Tripped);
        }
        self.outputs = outputs;
        Ok(())
    }

    fn inputs(&self) -> u8 {
        self.inputs
    }

    fn count(&self, channel: u8) -> Result<u16, Refusal> {
        let counter = self.counters.get(usize::from(channel));
        Ok(counter.ok_or(Refusal::Invalid)?.count())
    }

    fn clear_count(&mut self, channel: u8) -> Result<(), Refusal> {
        let counter = self.counters.get_mut(usize::from(channel));
        counter.ok_or(Refusal::Invalid)?.set(0);
        Ok(())
    }

    fn preset(&self, preset: Preset) -> Result<u8, Refusal> {
        Ok(match preset {
            Preset::PowerOn => self.power_on_outputs,
            Preset::Safe => self.safe_outputs,
        })
    }

    fn set_preset(&mut self, preset: Preset, outputs: u8) -> Result<(), Refusal> {
        match preset {
            Preset::PowerOn => self.power_on_outputs = outputs,
            Preset::Safe => self.safe_outputs = outputs,
        }
        self.mark_unsaved();
        Ok(())
    }
}

impl HostWatchdog for DconDio {
    fn watchdog(&self) -> WatchdogSetting {
        self.watchdog_setting()
    }

    fn set_watchdog(&mut self, setting: WatchdogSetting) -> Result<(), Refusal> {
        (self.watchdog_on, self.watchdog_tenths) = (setting.on, setting.tenths);
        self.mark_unsaved();
        Ok(())
    }

    fn host_ok(&mut self) {
        self.watchdog.feed();
    }

    fn tripped(&self) -> bool {
        self.watchdog.is_tripped()
    }

    fn clear_trip(&mut self) {
        self.watchdog.clear();
        self.trip_remembered = false;
        self.mark_unsaved();
    }
}
