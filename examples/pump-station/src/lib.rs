//! A module that is in no manual: it empties a sump, by a 4–20 mA level sensor and one pump.
//!
//! This file is the firmware, less its chip. `tests/station.rs` puts it on a simulated one.
#![no_std]

use io_blocks::analog::{CurrentLoop, LinearScale, LoopState};
use io_blocks::monitor::LatchedFlag;
use m2000_core::{Device, Stop, pins};
use modbus_slave::map::Computed;
use modbus_slave::{Duration, LineSettings, Rtu, register_map};

const MICROAMPS_TO_MM: LinearScale = LinearScale::new((4000, 0), (20_000, 5000));

pins! {
    /// The station's pins, for a chip or the simulator to bind.
    pub struct Pins {
        /// The level sensor's current in µA.
        sensor as level_microamps: AnalogInput<i16>
            => pin("sensor").unit("mA", 1000).range(4.0..=20.0).initial(4.0)
                .registers("level sensor_fault"),
        /// The pump.
        pump as set_pump: Output => pin("pump").registers("pumping"),
    }

    /// What the station calls.
    pub trait Io;
}

register_map! {
    /// The station's registers and state.
    pub struct PumpStation {
        level: i16 => input(0).unit("mm"),
        /// The sensor's loop is open or shorted, or has been since the last read.
        sensor_fault: Computed<bool> => discrete(0)
            .read(|station| Ok(station.fault.is_set()))
            .after_read(|station| _ = station.fault.read()),
        pumping: bool => discrete(1),
        /// Pumps whatever the level.
        manual: bool => coil(0),
        start_level: i16 = 3000 => holding(0).range(0..=5000).unit("mm").kept(),
        stop_level: i16 = 500 => holding(1).range(0..=5000).unit("mm").kept(),
        address: u8 = 1 => holding(2).range(1..=247).kept(),

        is_full: bool,
        fault: LatchedFlag = LatchedFlag::new(),
        has_planted_bug: bool,
    }
}

impl PumpStation {
    /// A station with a mistake for the property test to find: `manual` bypasses the interlock.
    pub const fn with_planted_bug() -> Self {
        Self {
            has_planted_bug: true,
            ..Self::new()
        }
    }
}

impl<B: Io> Device<B> for PumpStation {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(19_200));
    const TICK: Duration = Duration::from_millis(10);

    fn tick(&mut self, board: &mut B) {
        let microamps = board.level_microamps();
        let state = CurrentLoop::NAMUR_NE43.check(microamps.into());
        let is_blind = matches!(state, LoopState::Open | LoopState::Shorted);
        self.fault.update(is_blind);
        self.level = MICROAMPS_TO_MM.apply(microamps).to_i16().unwrap_or(0);
        self.is_full =
            self.level > self.stop_level && (self.is_full || self.level >= self.start_level);

        // A pump that runs dry is ruined, so it never runs without its sensor.
        self.pumping = (self.is_full || self.manual) && !is_blind;
        self.pumping |= self.has_planted_bug && self.manual;
        board.set_pump(self.pumping);
    }

    fn between_requests(&mut self, engine: &mut Rtu) -> Option<Stop> {
        engine.set_address(self.address);
        None
    }
}
