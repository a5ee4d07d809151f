//! The host watchdog's commands.

use crate::commands::flag;
use crate::number::{hex_byte, hex_digit};
use crate::{Broadcast, Commands, Refusal, Reply};

/// The status bit of `~AA0`.
const TRIPPED: u8 = 0x04;

/// Whether a host watchdog runs, and how long it waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct WatchdogSetting {
    /// Whether it runs.
    pub on: bool,
    /// The time in 0.1 s. A master cannot switch it on with 0.
    pub tenths: u8,
}

impl WatchdogSetting {
    /// The time in ms, or 0 while it is off.
    pub const fn timeout_ms(self) -> u32 {
        if self.on { self.tenths as u32 * 100 } else { 0 }
    }
}

/// A module that notices when its master has gone.
pub trait HostWatchdog {
    /// The present setting.
    fn watchdog(&self) -> WatchdogSetting;

    /// Takes a setting that differs from the present one.
    fn set_watchdog(&mut self, setting: WatchdogSetting) -> Result<(), Refusal>;

    /// The master is alive.
    fn host_ok(&mut self);

    /// Whether the time has run out since the last [`clear_trip`](Self::clear_trip).
    fn tripped(&self) -> bool;

    /// Ends a trip.
    fn clear_trip(&mut self);
}

/// The commands of a [`HostWatchdog`].
///
/// | command | reply | meaning |
/// |---|---|---|
/// | `~**` | none | host OK |
/// | `~AA0` | `!AA04` or `!AA00` | tripped or not |
/// | `~AA1` | `!AA` | clear the trip |
/// | `~AA2` | `!AAEVV` | the setting |
/// | `~AA3EVV` | `!AA` | change the setting; also host OK |
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Watchdog;

impl Watchdog {
    /// The command set.
    pub const fn new() -> Self {
        Self
    }
}

impl<App: HostWatchdog + ?Sized> Commands<App> for Watchdog {
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        match *command {
            [b'~', b'0'] => {
                reply.ack().hex(if app.tripped() { TRIPPED } else { 0 }, 2);
            }
            [b'~', b'1'] => app.clear_trip(),
            [b'~', b'2'] => read_watchdog(app, reply),
            [b'~', b'3', on, high, low] => {
                set_watchdog(app, [on, high, low])?;
                app.host_ok();
            }
            _ => return Err(Refusal::Unknown),
        }
        Ok(())
    }

    fn broadcast(&mut self, app: &mut App, broadcast: Broadcast) {
        if broadcast == Broadcast::HostOk {
            app.host_ok();
        }
    }
}

pub(crate) fn read_watchdog(app: &(impl HostWatchdog + ?Sized), reply: &mut Reply) {
    let setting = app.watchdog();
    reply.ack().hex(setting.on, 1).hex(setting.tenths, 2);
}

pub(crate) fn set_watchdog(
    app: &mut (impl HostWatchdog + ?Sized),
    [on, high, low]: [u8; 3],
) -> Result<(), Refusal> {
    let (on, tenths) = (hex_digit(on)?, hex_byte(high, low)?);
    let on = flag(on.into())?;
    match (WatchdogSetting { on, tenths }) {
        _ if on && tenths == 0 => Err(Refusal::Invalid),
        setting if setting == app.watchdog() => Ok(()),
        setting => app.set_watchdog(setting),
    }
}
