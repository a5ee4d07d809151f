//! The host watchdog's registers. Its setting has another address on each module.

use dcon::classic::WatchdogSetting;
use io_blocks::monitor::HostWatchdog;
use modbus_slave::Exception;
use modbus_slave::map::{Computed, Kind, Value};

pub(super) const STATE_REGISTER: u16 = 28;
pub(super) const HOST_OK_REGISTER: u16 = 29;
pub(super) const CLEAR_TRIP: u16 = 0xF1;

/// On or off in the high byte, and the time in the low.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WatchdogWord(pub(super) WatchdogSetting);

impl WatchdogWord {
    pub(super) const FACTORY: Self = Self(WatchdogSetting {
        on: false,
        tenths: 100,
    });
}

impl Value for WatchdogWord {
    const KIND: Kind = Kind::U16;

    fn to_wire(self) -> u32 {
        u32::from(self.0.on) << 8 | u32::from(self.0.tenths)
    }

    fn from_wire(bits: u32) -> Option<Self> {
        let (on, tenths) = (bits > 0xFF, bits as u8);
        matches!(bits, 0..=0xFF | 0x101..=0x1FF).then_some(Self(WatchdogSetting { on, tenths }))
    }
}

modbus_slave::register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Watchdog {
        /// 1 while tripped. Writing F1h clears the trip, and no other value acts.
        state: Computed<u16> => holding(STATE_REGISTER)
            .read(|watchdog| Ok(watchdog.is_tripped().into()))
            .write(Self::command),
        /// Any write feeds the watchdog.
        host_ok: Computed<u16> => holding(HOST_OK_REGISTER).write_only().write(Self::feed),

        pub(super) timer: HostWatchdog = HostWatchdog::new(),
        /// The setting that the timer was started with.
        timed: WatchdogWord = WatchdogWord::FACTORY,
        /// The highest value that `state` takes.
        highest_command: u16 = CLEAR_TRIP,
    }
}

impl Watchdog {
    /// The TI's and TR's, whose `state` refuses no value.
    pub(super) const fn taking_any_command() -> Self {
        let mut watchdog = Self::new();
        watchdog.highest_command = u16::MAX;
        watchdog
    }

    fn command(&mut self, command: u16) -> Result<(), Exception> {
        if command > self.highest_command {
            return Err(Exception::IllegalValue);
        }
        if command == CLEAR_TRIP {
            self.timer.clear();
        }
        Ok(())
    }

    fn feed(&mut self, _: u16) -> Result<(), Exception> {
        self.timer.feed();
        Ok(())
    }

    pub(super) fn is_tripped(&self) -> bool {
        self.timer.is_tripped()
    }

    /// True if it trips now.
    pub(super) fn tick(&mut self, setting: WatchdogWord, tick_ms: u32) -> bool {
        if core::mem::replace(&mut self.timed, setting) != setting {
            self.timer.feed();
        }
        self.timer.tick(setting.0.timeout_ms(), tick_ms)
    }
}
