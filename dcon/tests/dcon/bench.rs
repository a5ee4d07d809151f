//! A module of every class, and a master to talk to it.

use dcon::classic::{
    AnalogInputs, AnalogOutputs, DigitalIo, HostWatchdog, Preset, WatchdogSetting,
};
use dcon::{Commands, Module, Range, Refusal, Settings, Slave};
use rs485_port::{Duration, Engine, Instant, Outcome, Serve};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plant {
    pub(crate) settings: Settings,
    pub(crate) init: bool,
    pub(crate) answered: u32,
    pub(crate) feeds: u32,
    pub(crate) watchdog: WatchdogSetting,
    pub(crate) watchdog_changes: u32,
    pub(crate) tripped: bool,
    pub(crate) relays: u8,
    pub(crate) relay_count: u8,
    pub(crate) hex_mask: u16,
    pub(crate) cold_junction: Option<i16>,
    /// The power-on and the safe value, if the module keeps them.
    pub(crate) presets: Option<[i32; 2]>,
    pub(crate) microvolts: [i32; 2],
    pub(crate) microamps: i32,
}

impl Module for Plant {
    const NAME: &str = "PLANT";

    fn settings(&self) -> Settings {
        self.settings
    }

    fn set_settings(&mut self, settings: Settings) -> Result<(), Refusal> {
        self.settings = settings;
        Ok(())
    }

    fn in_init(&self) -> bool {
        self.init
    }

    fn answered(&mut self) {
        self.answered += 1;
    }
}

impl Plant {
    fn unless_tripped(&mut self) -> Result<&mut Self, Refusal> {
        (!self.tripped).then_some(self).ok_or(Refusal::Tripped)
    }
}

impl DigitalIo for Plant {
    fn outputs(&self) -> u8 {
        self.relays
    }

    fn output_count(&self) -> u8 {
        self.relay_count
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal> {
        self.unless_tripped()?.relays = outputs;
        Ok(())
    }
}

impl AnalogInputs for Plant {
    const INPUTS: u8 = 2;

    fn input(&self, channel: u8) -> (i32, Range) {
        let range = Range::of_type(0x08).unwrap();
        (self.microvolts[usize::from(channel)], range)
    }

    fn hex_mask(&self) -> u16 {
        self.hex_mask
    }

    fn cold_junction_decicelsius(&self) -> Option<i16> {
        self.cold_junction
    }
}

impl AnalogOutputs for Plant {
    const OUTPUTS: u8 = 1;

    fn output_range(&self, _: u8) -> Range {
        Range::of_type(0x31).unwrap()
    }

    fn output(&self, _: u8) -> i32 {
        self.microamps
    }

    fn set_output(&mut self, _: u8, value: i32) -> Result<(), Refusal> {
        self.unless_tripped()?.microamps = value;
        Ok(())
    }

    fn preset(&self, _: u8, preset: Preset) -> Result<i32, Refusal> {
        Ok(self.presets.unwrap_or([5000, 4000])[preset as usize])
    }

    fn set_preset(&mut self, _: u8, preset: Preset, value: i32) -> Result<(), Refusal> {
        self.presets.as_mut().ok_or(Refusal::Unknown)?[preset as usize] = value;
        Ok(())
    }
}

impl HostWatchdog for Plant {
    fn watchdog(&self) -> WatchdogSetting {
        self.watchdog
    }

    fn set_watchdog(&mut self, setting: WatchdogSetting) -> Result<(), Refusal> {
        self.watchdog = setting;
        self.watchdog_changes += 1;
        Ok(())
    }

    fn host_ok(&mut self) {
        self.feeds += 1;
    }

    fn tripped(&self) -> bool {
        self.tripped
    }

    fn clear_trip(&mut self) {
        self.tripped = false;
    }
}

/// Drives an engine as the drivers do: it polls at deadlines only.
pub(crate) struct Bench<C> {
    pub(crate) plant: Plant,
    pub(crate) slave: Slave<C>,
    pub(crate) now: Instant,
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) replied_at: Instant,
    pub(crate) fail_requests: bool,
    heard: Vec<u8>,
}

impl<C: Commands<Plant>> Bench<C> {
    pub(crate) fn new(commands: C) -> Self {
        let plant = Plant {
            settings: Settings::new(1, 9600),
            init: false,
            answered: 0,
            feeds: 0,
            watchdog: WatchdogSetting {
                on: false,
                tenths: 100,
            },
            watchdog_changes: 0,
            tripped: false,
            relays: 0,
            relay_count: 8,
            hex_mask: u16::MAX,
            cold_junction: None,
            presets: None,
            microvolts: [7_500_000, -10_000_000],
            microamps: 4000,
        };
        Self {
            slave: Slave::new(&plant, commands),
            plant,
            // The clock wraps during the first request.
            now: Instant::from_micros(u32::MAX - 6000),
            outcomes: Vec::new(),
            replied_at: Instant::default(),
            fail_requests: false,
            heard: Vec::new(),
        }
    }

    pub(crate) fn wait(&mut self, time: Duration) {
        self.now += time;
        while let Some(due) = self.slave.deadline().filter(|&d| self.now.has_reached(d)) {
            let outcome = self.slave.poll(due, &mut self.plant);
            if outcome == Outcome::Reply {
                self.replied_at = due;
                if self.fail_requests {
                    self.slave.fail_request();
                }
            }
            self.outcomes
                .extend(Some(outcome).filter(|&o| o != Outcome::Idle));
            self.heard
                .extend(std::iter::from_fn(|| self.slave.next_reply_byte()));
        }
    }

    pub(crate) fn send(&mut self, bytes: impl AsRef<[u8]>) {
        for &byte in bytes.as_ref() {
            self.wait(self.slave.line().character_time());
            self.slave.handle_byte(byte, self.now);
        }
    }

    /// Everything that the module has sent since the last call, and sends in the next second.
    pub(crate) fn listen(&mut self) -> String {
        self.wait(Duration::from_secs(1));
        String::from_utf8(std::mem::take(&mut self.heard)).unwrap()
    }

    /// Sends each command and expects its reply. An empty one is silence.
    #[track_caller]
    pub(crate) fn expect(&mut self, exchanges: &[(&str, &str)]) {
        for (command, reply) in exchanges {
            self.send(format!("{command}\r"));
            let end = if reply.is_empty() { "" } else { "\r" };
            assert_eq!(self.listen(), format!("{reply}{end}"), "to {command}");
        }
    }
}
