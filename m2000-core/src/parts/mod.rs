//! Register groups and coded settings that most modules need.
//!
//! A group is one field of a [`register_map!`](modbus_slave::register_map), at the base address of
//! your choice. The bases below give the layout that Fast Modbus masters read.
//!
//! ```
//! use m2000_core::parts::{BusSettings, Command, Health, Identity};
//! use m2000_core::{Device, Event, Stop, store::Condition};
//! use modbus_slave::map::Computed;
//! use modbus_slave::{Duration, Exception, Rtu, register_map};
//!
//! register_map! {
//!     struct Meter {
//!         health: Health => group(60),
//!         bus: BusSettings => group(110),
//!         command: Computed<Command> => holding(120).write_only().write(Self::obey),
//!         identity: Identity = Identity::of("Acme", "METER-1", "1.0.0") => group(200),
//!         stop: Option<Stop>,
//!     }
//! }
//!
//! impl Meter {
//!     fn obey(&mut self, command: Command) -> Result<(), Exception> {
//!         self.stop = command.carry_out(self, false)?;
//!         Ok(())
//!     }
//! }
//!
//! impl<B> Device<B> for Meter {
//!     type Engine = Rtu;
//!     const ENGINE: Rtu = BusSettings::new().rtu();
//!     const TICK: Duration = Duration::from_millis(10);
//!
//!     fn start(&mut self, _: &mut B, condition: Condition) {
//!         self.health.start(condition);
//!     }
//!
//!     fn tick(&mut self, _: &mut B) {
//!         self.health.tick(0, 10);
//!     }
//!
//!     fn handle(&mut self, _: &mut B, event: Event) {
//!         self.health.handle(event);
//!     }
//!
//!     fn between_requests(&mut self, engine: &mut Rtu) -> Option<Stop> {
//!         self.bus.configure(engine);
//!         self.stop
//!     }
//! }
//! ```
//!
//! | part | holds |
//! |---|---|
//! | [`BusSettings`] | address, speed, parity, stop bits and reply delay; INIT and DIP switches |
//! | [`line_codes!`](crate::line_codes) | speeds and formats in your own numbering, at your own addresses |
//! | [`Identity`] | model, firmware version and serial number, also for function 43/14 |
//! | [`Command`] | restart, factory settings and bootloader |
//! | [`Health`] | status bits, the watch on the master, and uptime |
//! | [`Presses`] | counts of a button's short, long and double presses |
//! | [`AtPowerUp`], [`WhenLost`] | the two settings of an [`io_blocks::output::Relay`] |

mod bus;
mod command;
mod health;
mod identity;
mod line_codes;
mod presses;
mod relay;

pub use bus::{BusSettings, Parity, Speed, StopBits};
pub use command::Command;
pub use health::{Health, Status};
pub use identity::Identity;
pub use presses::Presses;
pub use relay::{AtPowerUp, WhenLost};

/// What the expansion of [`line_codes!`](crate::line_codes) names. Not part of the API.
#[doc(hidden)]
pub mod private {
    pub use modbus_slave::register_enum;
    pub use rs485_port::LineSettings;

    pub use super::line_codes::LineChange;
}
