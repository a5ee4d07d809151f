//! The PRE-4AO.

use dcon::classic::WatchdogSetting;
use modbus_slave::map::Map;

use super::OutputIo;
use super::common::Character;
use super::member::{Layout, Member, Wired, pre_device};
use super::output::Output;
use super::output_stage::WATCHDOG_REGISTER;
use super::panel::Status;

/// Declares the PRE-4AO's map with `$count` outputs, and any further fields.
macro_rules! output_map {
    (
        $(#[$attribute:meta])*
        pub struct $type:ident = $name:literal, outputs = $count:literal { $($field:tt)* }
    ) => {
        super::registers::pre_map! {
            $(#[$attribute])*
            pub struct $type = $name, version_registers = 2 {
                character: Character => group(0),
                /// Modbus writes and DCON commands answered since power-up.
                replies: modbus_slave::map::Computed<u16> => holding(30)
                    .read_only()
                    .read(|pre| Ok(pre.bus.replies)),
                shared: super::output_stage::OutputStage => group(0),
                outputs: [Output; $count] => group(0).stride(1),
                /// A1h drives 0 V, B2h 10 V, C3h stores, D4h abandons. Reads 0, A1h or B2h.
                calibration: [modbus_slave::map::Computed<u16>; $count]
                    => holding(super::output_stage::CALIBRATION_REGISTER)
                    .read(|pre, n| Ok(pre.shared.calibration_step(n)))
                    .write(|pre, n, command| {
                        pre.mark_unsaved();
                        pre.shared.calibrate(&mut pre.outputs, n, command)
                    }),
                /// Beyond the type's range it is taken as the nearest end.
                set_value: [modbus_slave::map::Computed<i16>; $count]
                    => holding(super::output_stage::SET_VALUE_REGISTER)
                    .unit("mV or µA")
                    .read(|pre, n| Ok(pre.outputs().get(n).map_or(0, Output::set_value)))
                    .write(|pre, n, value| pre.shared.set(pre.outputs.get_mut(n), value)),
                $($field)*
            }
        }

        impl $type {
            fn run_outputs(&mut self, board: &mut impl OutputIo) -> Status {
                let (status, unsaved) = self.shared.run(&mut self.outputs, board);
                if unsaved {
                    self.mark_unsaved();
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

impl Member for Pre4ao {
    const LAYOUT: Layout = Layout {
        outputs: 4,
        watchdog_register: Some(WATCHDOG_REGISTER),
        ..Layout::NOTHING
    };

    fn character(&self) -> Option<&Character> {
        Some(&self.character)
    }

    fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    fn watchdog(&self) -> Option<(WatchdogSetting, bool)> {
        Some(self.shared.watchdog())
    }

    fn settle(&mut self) {
        self.shared.settle(&mut self.outputs);
    }

    fn after_factory_reset(&mut self) {
        self.shared.after_factory_reset();
    }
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
