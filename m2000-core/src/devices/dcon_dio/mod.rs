//! The reference DCON module: eight inputs with counters, eight outputs and a host watchdog.

mod commands;
mod pins;

use dcon::Slave;
use dcon::classic::{Digital, Watchdog, WatchdogSetting};
use io_blocks::contact::PulseCounter;
use io_blocks::monitor::HostWatchdog;
use modbus_slave::map::Map;
use rs485_port::{Duration, LineSettings};

pub use self::pins::{Io, Pins};
use crate::store::Condition;
use crate::{Device, Event, Stop};

const TICK_MS: u32 = 10;

modbus_slave::register_map! {
    /// A DIO88. It speaks DCON alone, so its map holds nothing but the values to keep.
    #[derive(Clone, Debug, PartialEq)]
    pub struct DconDio {
        address: u8 = 1 => internal(0),
        /// An index into `dcon::BAUD_RATES`.
        speed: u8 = 3 => internal(1).range(0..=8),
        checksum: bool => internal(2),
        data_format: u8 => internal(3).range(0..=3),
        watchdog_on: bool => internal(4),
        watchdog_tenths: u8 = 100 => internal(5),
        trip_remembered: bool => internal(6),
        power_on_outputs: u8 => internal(7),
        safe_outputs: u8 => internal(8),

        in_init: bool,
        inputs: u8,
        outputs: u8,
        counters: [PulseCounter; 8] = [const { PulseCounter::new() }; 8],
        watchdog: HostWatchdog = HostWatchdog::new(),
    }
}

impl DconDio {
    fn watchdog_setting(&self) -> WatchdogSetting {
        WatchdogSetting {
            on: self.watchdog_on,
            tenths: self.watchdog_tenths,
        }
    }

    fn take_inputs(&mut self, mut inputs: u8) {
        self.inputs = inputs;
        for counter in &mut self.counters {
            counter.update(inputs & 1 != 0);
            inputs >>= 1;
        }
    }

    fn recall_trip(&mut self) {
        if self.trip_remembered {
            self.watchdog.trip();
        }
    }
}

impl<B: Io> Device<B> for DconDio {
    type Engine = Slave<(Digital, Watchdog)>;

    const ENGINE: Self::Engine =
        Slave::with_line(LineSettings::new(9600), (Digital::new(), Watchdog::new()));
    const TICK: Duration = Duration::from_millis(TICK_MS);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(500));

    fn start(&mut self, board: &mut B, _: Condition) {
        self.in_init = board.is_init_held();
        // An input that is already high has not risen.
        self.take_inputs(board.inputs());
        self.counters.iter_mut().for_each(|counter| counter.set(0));
        self.recall_trip();
        self.outputs = self
            .watchdog
            .select(self.power_on_outputs, self.safe_outputs);
        board.set_outputs(self.outputs);
    }

    fn sample(&mut self, board: &mut B, _: u32) {
        let inputs = board.inputs();
        if inputs != self.inputs {
            self.take_inputs(inputs);
        }
    }

    fn tick(&mut self, board: &mut B) {
        if self
            .watchdog
            .tick(self.watchdog_setting().timeout_ms(), TICK_MS)
        {
            (self.outputs, self.trip_remembered) = (self.safe_outputs, true);
            self.mark_unsaved();
        }
        board.set_outputs(self.outputs);
    }

    fn handle(&mut self, board: &mut B, event: Event) {
        if event == Event::SaveFailed {
            // A trip that is still on flash has not been cleared.
            self.recall_trip();
        } else if event.is_request() {
            board.set_outputs(self.outputs);
        }
    }

    fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<Stop> {
        engine.refresh(self);
        None
    }
}
