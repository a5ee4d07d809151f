//! The PRE-4AO.

use super::io::OutputIo;
use super::member::Member;
use super::panel::Status;
use super::wiring::{Wired, pre_device};

/// Declares the PRE-4AO's map with `$count` outputs, and any further fields and items of
/// [`Member`].
macro_rules! output_map {
    (
        $(#[$attribute:meta])*
        pub struct $type:ident = $name:literal, outputs = $count:literal { $($field:tt)* }
        $(impl Member { $($item:tt)* })?
    ) => {
        super::registers::pre_map! {
            $(#[$attribute])*
            pub struct $type = $name, version_registers = 2 {
                character: super::common::Character => group(0),
                /// Modbus writes and DCON commands answered since power-up.
                replies: modbus_slave::map::Computed<u16> => holding(30)
                    .read_only()
                    .read(|pre| Ok(pre.bus.replies)),
                shared: super::output_stage::OutputStage => group(0),
                outputs: [super::output::Output; $count] => group(0).stride(1),
                /// A1h drives 0 V, B2h 10 V, C3h stores, D4h abandons. Reads 0, A1h or B2h.
                calibration: [modbus_slave::map::Computed<u16>; $count]
                    => holding(super::output_stage::CALIBRATION_REGISTER)
                    .read(|pre, n| Ok(pre.shared.calibration_step(n)))
                    .write(|pre, n, command| {
                        modbus_slave::map::Map::mark_unsaved(pre);
                        pre.shared.calibrate(&mut pre.outputs, n, command)
                    }),
                /// Beyond the type's range it is taken as the nearest end.
                set_value: [modbus_slave::map::Computed<i16>; $count]
                    => holding(super::output_stage::SET_VALUE_REGISTER)
                    .unit("mV or µA")
                    .read(|pre, n| Ok(pre.outputs.get(n).map_or(0, |output| output.set_value())))
                    .write(|pre, n, value| pre.shared.set(pre.outputs.get_mut(n), value)),
                $($field)*
            }
        }

        impl Member for $type {
            const OUTPUTS: u8 = $count;
            const WATCHDOG_REGISTER: Option<u16> = Some(super::output_stage::WATCHDOG_REGISTER);

            fn outputs(&self) -> &[super::output::Output] {
                &self.outputs
            }

            fn watchdog(&self) -> Option<(dcon::classic::WatchdogSetting, bool)> {
                Some(self.shared.watchdog())
            }

            fn settle(&mut self) {
                self.shared.settle(&mut self.outputs);
            }

            fn after_factory_reset(&mut self) {
                self.shared.after_factory_reset();
            }

            $($($item)*)?
        }

        impl $type {
            fn run_outputs(&mut self, board: &mut impl OutputIo) -> Status {
                let (status, unsaved) = self.shared.run(&mut self.outputs, board);
                if unsaved {
                    modbus_slave::map::Map::mark_unsaved(self);
                }
                status
            }
        }
    };
}
pub(super) use output_map;

output_map! {
    /// A PRE-4AO: four outputs for voltage or current.
    pub struct Pre4ao = "PRE-4AO", outputs = 4 {}
}

impl<B: OutputIo> Wired<B> for Pre4ao {
    fn power_up(&mut self, board: &mut B) {
        self.shared.power_up(&mut self.outputs, board);
    }

    fn run(&mut self, board: &mut B) -> Status {
        self.run_outputs(board)
    }
}

pre_device!(Pre4ao: OutputIo);
