//! How a module is doing: its master, its storage and its uptime.

use io_blocks::monitor::LinkWatchdog;
use modbus_slave::{register_flags, register_map};
use rs485_port::Duration;

use crate::device::Event;
use crate::store::Condition;

const MICROS_PER_SECOND: u32 = 1_000_000;

register_flags! {
    /// The status bits of [`Health`].
    pub struct Status: u16 {
        /// No request has come within the timeout. The request that ends this still reads it.
        const MASTER_LOST = 1 << 0;
        /// Some stored settings were lost at the start, or have decayed and been repaired since.
        const SETTINGS_DAMAGED = 1 << 1;
        /// A save has failed since the start.
        const SAVE_FAILED = 1 << 2;
        /// The storage is worn out, or has had its rated number of erases.
        const STORAGE_WORN = 1 << 3;
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Status {
    fn format(&self, out: defmt::Formatter<'_>) {
        defmt::write!(out, "Status({=u16:#b})", self.bits());
    }
}

register_map! {
    /// A module's status bits and uptime, and its watch on the master.
    ///
    /// | input register | meaning |
    /// |---|---|
    /// | base | the [`Status`] bits |
    /// | base + 2, base + 3 | seconds since the start, high word first |
    ///
    /// Its methods are called from the [`Device`](crate::Device) methods of the same names.
    #[derive(Clone, Debug)]
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub struct Health {
        status: Status => input(0),
        uptime: u32 => input(2).unit("s"),

        uptime_micros: u32,
        master: LinkWatchdog = LinkWatchdog::new(),
    }
}

impl Health {
    /// Notes the `condition` in which the settings were found.
    pub fn start(&mut self, condition: Condition) {
        self.status
            .set(Status::SETTINGS_DAMAGED, !condition.is_sound());
    }

    /// Lets `elapsed_ms` pass. It is true once for each silence of over `timeout_ms` (0 for never):
    /// the moment for outputs to take their safe states.
    pub fn tick(&mut self, timeout_ms: u32, elapsed_ms: u32) -> bool {
        self.count(elapsed_ms.saturating_mul(1000));
        let is_lost_now = self.master.tick(timeout_ms, elapsed_ms);
        self.status
            .set(Status::MASTER_LOST, self.master.is_expired());
        is_lost_now
    }

    /// Counts time that the ticks `lost` as uptime. It is always true, so that they need not hurry.
    pub fn skip_time(&mut self, lost: Duration) -> bool {
        self.count(lost.as_micros());
        true
    }

    /// Notes a request, or what has become of a save.
    pub fn handle(&mut self, event: Event) {
        match event {
            Event::SaveFailed => self.status.insert(Status::SAVE_FAILED),
            Event::Repaired => self.status.insert(Status::SETTINGS_DAMAGED),
            Event::Worn => self.status.insert(Status::STORAGE_WORN),
            _ if event.is_request() => {
                self.master.feed();
                self.status.remove(Status::MASTER_LOST);
            }
            _ => {}
        }
    }

    /// The status bits.
    pub const fn status(&self) -> Status {
        self.status
    }

    fn count(&mut self, micros: u32) {
        self.uptime_micros = self.uptime_micros.saturating_add(micros);
        while let Some(rest) = self.uptime_micros.checked_sub(MICROS_PER_SECOND) {
            (self.uptime, self.uptime_micros) = (self.uptime.wrapping_add(1), rest);
        }
    }
}
