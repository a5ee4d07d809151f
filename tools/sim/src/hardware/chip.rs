//! The handle to its chip that firmware is given.

use std::rc::Rc;

use m2000_core::Board;
use rs485_port::{Hardware, Instant, LineSettings};

use super::processor::Chip;
use super::storage::BoardFlash;
use super::uart::Uart;

/// The simulated board, as firmware sees it: a clock, a UART, a transceiver and flash.
///
/// The clock starts at 0 with every reset. Code takes no time, so the clock stands still during a
/// poll, except in flash operations.
///
/// A character reaches the line whole only if the driver is enabled from its
/// start bit to its last stop bit, no other driver is, and the line settings stay as they are.
/// But FFh that several boards begin within half a bit is one whole character, as Fast Modbus needs.
#[derive(Clone, Debug)]
pub struct SimBoard {
    uart: Uart,
    flash: BoardFlash,
}

impl SimBoard {
    pub(crate) fn new(chip: &Rc<Chip>) -> Self {
        Self {
            uart: Uart(chip.clone()),
            flash: BoardFlash(chip.clone()),
        }
    }

    /// Which module of its bus this is, counted from 0.
    pub(crate) fn index(&self) -> usize {
        self.uart.0.index
    }

    /// Whether the last reset was a power-up rather than a restart.
    pub fn is_power_up(&self) -> bool {
        self.uart.0.is_power_up.get()
    }

    /// The version of the image that the [bootloader](crate::Model::with_bootloader) has installed.
    pub fn firmware_version(&self) -> Option<u32> {
        self.uart.0.firmware_version.get()
    }
}

impl Hardware for SimBoard {
    type Uart = Uart;

    #[inline]
    fn uart(&mut self) -> &mut Uart {
        &mut self.uart
    }

    #[inline]
    fn now(&mut self) -> Instant {
        self.uart.0.instant()
    }

    fn set_driver_enable(&mut self, on: bool) {
        let chip = &self.uart.0;
        chip.set_driver(on && chip.powered.get(), chip.now.get());
    }

    fn set_line(&mut self, line: LineSettings) {
        let chip = &self.uart.0;
        chip.set_line(Some(line), chip.now.get());
    }

    fn is_receiving(&mut self) -> bool {
        let chip = &self.uart.0;
        (chip.world.wire.borrow()).is_carrying(chip.source(), chip.now.get())
    }
}

impl m2000_core::runtime::Chip for SimBoard {
    type Storage = BoardFlash;

    #[inline]
    fn now(&mut self) -> Instant {
        self.uart.0.instant()
    }

    fn storage(&mut self) -> &mut BoardFlash {
        &mut self.flash
    }

    // Code that takes no time cannot be late, so there is no watchdog.
    #[inline]
    fn feed_watchdog(&mut self) {}
}

impl Board for SimBoard {
    type Flash = BoardFlash;

    fn flash(&mut self) -> &mut BoardFlash {
        &mut self.flash
    }

    #[inline]
    fn feed_watchdog(&mut self) {}
}

/// Makes a struct a [`Board`], through its field of type [`SimBoard`].
///
/// The struct's other fields are its pins, with which it implements the device's own trait.
#[deprecated(
    since = "0.1.1",
    note = "state the pins with `m2000_core::pins!`, and use `Model::new`"
)]
#[macro_export]
macro_rules! impl_board {
    ($board:ty, $field:tt) => {
        const _: () = {
            use $crate::private::{Board as CoreBoard, Hardware, Instant, LineSettings};

            impl Hardware for $board {
                type Uart = $crate::Uart;

                #[inline]
                fn uart(&mut self) -> &mut $crate::Uart {
                    self.$field.uart()
                }

                #[inline]
                fn now(&mut self) -> Instant {
                    self.$field.now()
                }

                fn set_driver_enable(&mut self, on: bool) {
                    self.$field.set_driver_enable(on);
                }

                fn set_line(&mut self, line: LineSettings) {
                    self.$field.set_line(line);
                }

                fn is_receiving(&mut self) -> bool {
                    self.$field.is_receiving()
                }
            }

            impl CoreBoard for $board {
                type Flash = $crate::BoardFlash;

                fn flash(&mut self) -> &mut $crate::BoardFlash {
                    self.$field.flash()
                }

                #[inline]
                fn feed_watchdog(&mut self) {
                    self.$field.feed_watchdog();
                }
            }
        };
    };
}
