//! The PRE-8TI, 4TI, 8TR and 4TR.

use dcon::Range;
use dcon::classic::WatchdogSetting;
use modbus_slave::map::{Computed, Reserved};

use super::common::{DconCharacter, TICK_MS};
use super::input_types::{InputType, RTD, RtdCode, THERMOCOUPLE, ThermocoupleCode};
use super::io::{ColdJunctionIo, InputIo, OPEN_CIRCUIT};
use super::member::Member;
use super::panel::Status;
use super::registers::pre_map;
use super::scanner::{Conditions, Inputs, Scanner};
use super::watchdog::{Watchdog, WatchdogWord};
use super::wiring::{Wired, pre_device};

const WATCHDOG_REGISTER: u16 = 25;
const MASK_REGISTER: u16 = 47;
const EIGHT_TYPE_REGISTERS: &[u16] = &[30, 31, 33, 34, 35, 36, 37, 38];
const FOUR_TYPE_REGISTERS: &[u16] = &[30, 31, 33, 34];

macro_rules! temperature_module {
    (
        $(#[$attribute:meta])*
        $type:ident = $name:literal, $registers:ident, $table:ident, $code:ty,
        { $($field:tt)* }
        impl Member { $($item:tt)* }
    ) => {
        pre_map! {
            $(#[$attribute])*
            pub struct $type = $name, version_registers = 2 {
                character: DconCharacter => group(0),
                /// Reads 0.
                reserved: [Reserved; 3] => holding(0).offsets(&[24, 32, 48]),
                /// The host watchdog: 1 for on in the high byte, and the time in 0.1 s in the low byte.
                watchdog_setting: WatchdogWord = WatchdogWord::FACTORY
                    => holding(WATCHDOG_REGISTER).kept(),
                /// Kept and returned, with no effect.
                contact_filter: [u8; 2] = [1, 15] => holding(26).kept(),
                watchdog: Watchdog = Watchdog::taking_any_command() => group(0),
                /// What the input measures.
                r#type: [$code; $registers.len()] => holding(0).offsets($registers).kept(),
                /// ANDed with each result.
                mask: u16 = 0xFFFF => holding(MASK_REGISTER).kept(),
                /// In 32768ths of the range's upper end.
                result: [Computed<i16>; $registers.len()] => input(0)
                    .read(|pre, input| Ok(pre.inputs().word(input))),

                scanner: Scanner<{ $registers.len() }> = Scanner::new(),
                $($field)*
            }
        }

        impl $type {
            fn run_inputs(&mut self, board: &mut impl InputIo, conditions: Conditions) -> Status {
                let status = self.scanner.run(board, $table, &self.r#type, conditions);
                self.watchdog.tick(self.watchdog_setting, TICK_MS);
                Status {
                    faulty: self.scanner.open_circuits(),
                    tripped: self.watchdog.is_tripped(),
                    ..status
                }
            }
        }

        impl Member for $type {
            const INPUTS: u8 = $registers.len() as u8;
            const INPUT_TYPES: &[InputType] = $table;
            const INPUT_TYPE_REGISTERS: &[u16] = $registers;
            const MASK_REGISTER: Option<u16> = Some(MASK_REGISTER);
            const WATCHDOG_REGISTER: Option<u16> = Some(WATCHDOG_REGISTER);

            $($item)*

            fn inputs(&self) -> Inputs<'_> {
                self.scanner.inputs($table, &self.r#type, self.mask)
            }

            fn watchdog(&self) -> Option<(WatchdogSetting, bool)> {
                Some((self.watchdog_setting.0, self.watchdog.is_tripped()))
            }

            fn after_factory_reset(&mut self) {
                self.watchdog.timer.clear();
            }
        }
    };
}

/// From 0.001 °C to 0.1 °C, stopping at the register's ends.
fn tenths(millicelsius: i32) -> i16 {
    let range = const { Range::new(-3_276_800, 3_276_700, 3) };
    range.count(range.limit(millicelsius)) as i16
}

macro_rules! thermocouple_module {
    ($(#[$attribute:meta])* $type:ident = $name:literal, $registers:ident) => {
        temperature_module! {
            $(#[$attribute])*
            $type = $name, $registers, THERMOCOUPLE, ThermocoupleCode,
            {
                /// The temperature of the terminals.
                cold_junction: Computed<i16> => holding(49)
                    .read_only()
                    .unit("0.1 °C")
                    .read(|pre| Ok(tenths(pre.junction_millicelsius))),
                junction_millicelsius: i32,
            }
            impl Member {
                fn cold_junction(&self) -> Option<i16> {
                    Some(tenths(self.junction_millicelsius))
                }
            }
        }

        impl<B: InputIo + ColdJunctionIo> Wired<B> for $type {
            fn run(&mut self, board: &mut B) -> Status {
                self.junction_millicelsius = board.cold_junction_millicelsius();
                let conditions = Conditions {
                    junction_millicelsius: self.junction_millicelsius,
                    ..Conditions::default()
                };
                let mut status = self.run_inputs(board, conditions);
                // Unlike the thermocouples, this sensor is a part of the module.
                status.failed |= self.junction_millicelsius == OPEN_CIRCUIT;
                status
            }
        }

        pre_device!($type: InputIo, ColdJunctionIo);
    };
}

macro_rules! rtd_module {
    ($(#[$attribute:meta])* $type:ident = $name:literal, $registers:ident) => {
        temperature_module! {
            $(#[$attribute])*
            $type = $name, $registers, RTD, RtdCode,
            {
                /// Reads 0.
                spare: Reserved => holding(49),
            }
            impl Member {
                const HAS_OHMS: bool = true;
            }
        }

        impl<B: InputIo> Wired<B> for $type {
            fn run(&mut self, board: &mut B) -> Status {
                self.run_inputs(board, Conditions::default())
            }
        }

        pre_device!($type: InputIo);
    };
}

thermocouple_module! {
    /// A PRE-8TI: eight inputs for thermocouples, small voltages or current.
    Pre8ti = "PRE-8TI", EIGHT_TYPE_REGISTERS
}

thermocouple_module! {
    /// A PRE-4TI: the first four inputs of a [`Pre8ti`].
    Pre4ti = "PRE-4TI", FOUR_TYPE_REGISTERS
}

rtd_module! {
    /// A PRE-8TR: eight inputs for RTDs.
    Pre8tr = "PRE-8TR", EIGHT_TYPE_REGISTERS
}

rtd_module! {
    /// A PRE-4TR: the first four inputs of a [`Pre8tr`].
    Pre4tr = "PRE-4TR", FOUR_TYPE_REGISTERS
}
