/// Makes a struct with a field `chip: Microbit` into an `m2000_core::Board`.
#[macro_export]
macro_rules! impl_board {
    ($board:ty) => {
        impl rs485_port::Hardware for $board {
            type Uart = $crate::Uart;

            fn uart(&mut self) -> &mut $crate::Uart {
                self.chip.bus.uart()
            }

            #[inline(always)]
            fn now(&mut self) -> rs485_port::Instant {
                self.chip.bus.now()
            }

            fn set_driver_enable(&mut self, on: bool) {
                self.chip.bus.set_driver_enable(on);
            }

            fn set_line(&mut self, line: rs485_port::LineSettings) {
                self.chip.bus.set_line(line);
            }
        }

        impl m2000_core::Board for $board {
            type Flash = $crate::Flash;

            fn flash(&mut self) -> &mut $crate::Flash {
                &mut self.chip.settings
            }

            fn feed_watchdog(&mut self) {
                self.chip.watchdog.feed();
            }
        }
    };
}
