//! What every module needs from its chip.

use embedded_hal_nb::serial::{Read, Write};
use embedded_storage::nor_flash::NorFlash;
use rs485_port::Hardware;

/// The bus [`Hardware`], flash for the settings and a watchdog.
///
/// The same type also implements the device's own trait for its inputs and outputs, and must
/// start with every output off.
pub trait Board: Hardware<Uart: Read + Write> {
    /// Two pages or more, all of which belong to the settings. 4 KiB suits every device here.
    type Flash: NorFlash;

    /// The settings' flash.
    fn flash(&mut self) -> &mut Self::Flash;

    /// Feeds the hardware watchdog, after each of the device's ticks.
    ///
    /// Its timeout must outlast the erasing of half the settings' flash.
    fn feed_watchdog(&mut self);
}
