//! The PRE-8TI, 4TI, 8TR and 4TR.

use dcon::Range;
use dcon::classic::WatchdogSetting;
use modbus_slave::map::{Computed, Reserved};

use super::input::{Conditions, Conversion, InputType};
use super::input_types::{RTD, THERMOCOUPLE, ohms};
use super::member::{Layout, Member, TICK_MS, Wired, pre_device};
use super::panel::{Status, bits};
use super::registers::pre_map;
use super::watchdog::{Watchdog, WatchdogWord};
use super::{ColdJunctionIo, InputIo};

/// The inputs take turns within a refresh, so that no tick keeps the UART waiting for long.
const TICKS_PER_REFRESH: u8 = (10 / TICK_MS) as u8;

const WATCHDOG_REGISTER: u16 = 25;
const MASK_REGISTER: u16 = 47;
const EIGHT_TYPE_REGISTERS: &[u16] = &[30, 31, 33, 34, 35, 36, 37, 38];
const FOUR_TYPE_REGISTERS: &[u16] = &[30, 31, 33, 34];

/// Refreshes the inputs whose `turn` it is, and passes the turn on.
fn scan(
    board: &mut impl InputIo,
    (table, codes): (&[InputType], &[u8]),
    conversions: &mut [Conversion],
    turn: &mut u8,
    junction_millicelsius: i32,
) {
    let conditions = Conditions {
        junction_millicelsius,
        ..Conditions::default()
    };
    for input in [*turn, turn.wrapping_add(TICKS_PER_REFRESH)].map(usize::from) {
        if let (Some(conversion), Some(&code)) = (conversions.get_mut(input), codes.get(input)) {
            conversion.refresh(board, input, InputType::find(table, code), conditions);
        }
    }
    *turn = turn.checked_sub(1).unwrap_or(TICKS_PER_REFRESH - 1);
}

macro_rules! temperature_module {
    (
        $(#[$attribute:meta])*
        $type:ident = $name:literal, $registers:ident, $table:ident, has_ohms = $has_ohms:literal,
        #[doc = $codes:literal] { $($field:tt)* }
    ) => {
        pre_map! {
            $(#[$attribute])*
            pub struct $type = $name, version_registers = 2 {
                /// Reads 0.
                reserved: [Reserved; 3] => holding(0).offsets(&[24, 32, 48]),
                /// The host watchdog: 1 for on in the high byte, and the time in 0.1 s in the low byte.
                watchdog_setting: WatchdogWord = WatchdogWord::FACTORY
                    => holding(WATCHDOG_REGISTER).kept(),
                /// Kept and returned, with no effect.
                contact_filter: [u8; 2] = [1, 15] => holding(26).kept(),
                watchdog: Watchdog => group(0),
                #[doc = $codes]
                r#type: [u8; $registers.len()] => holding(0)
                    .offsets($registers)
                    .kept()
                    .check(|_, _, code| InputType::check($table, code)),
                /// ANDed with each result.
                mask: u16 = 0xFFFF => holding(MASK_REGISTER).kept(),
                /// In 32768ths of the range's upper end.
                result: [Computed<i16>; $registers.len()] => input(0).read(|pre, input| {
                    let (value, range) = pre.input(input);
                    Ok(range.word(value) & pre.mask.cast_signed())
                }),

                conversions: [Conversion; $registers.len()] = [Conversion::NONE; _],
                turn: u8,
                $($field)*
            }
        }

        impl $type {
            fn input_type(&self, input: usize) -> Option<&'static InputType> {
                InputType::find($table, *self.r#type.get(input)?)
            }

            fn run_inputs(&mut self, board: &mut impl InputIo, junction: i32) -> Status {
                let types = ($table, self.r#type.as_slice());
                scan(board, types, &mut self.conversions, &mut self.turn, junction);
                self.watchdog.tick(self.watchdog_setting, TICK_MS);
                Status {
                    on: bits(&self.conversions, Conversion::is_on),
                    faulty: bits(&self.conversions, Conversion::is_open),
                    calibrating: 0,
                    tripped: self.watchdog.is_tripped(),
                }
            }
        }

        impl Member for $type {
            const LAYOUT: Layout = Layout {
                inputs: $registers.len() as u8,
                input_types: $table,
                input_type_registers: $registers,
                mask_register: Some(MASK_REGISTER),
                has_ohms: $has_ohms,
                watchdog_register: Some(WATCHDOG_REGISTER),
                ..Layout::NOTHING
            };

            fn input_codes(&self) -> &[u8] {
                &self.r#type
            }

            fn input(&self, input: usize) -> (i32, Range) {
                let conversion = self.conversions.get(input).unwrap_or(&Conversion::NONE);
                conversion.result(self.input_type(input))
            }

            fn resistance(&self, input: usize) -> Option<(i32, Range)> {
                let input_type = self.input_type(input).filter(|_| $has_ohms)?;
                let signal = self.conversions.get(input)?.signal(input_type.code);
                Some(ohms(input_type, signal))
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
            $type = $name, $registers, THERMOCOUPLE, has_ohms = false,
            /// 0 off, 07h–0Dh a voltage or current, 0Eh–16h a thermocouple.
            {
                /// The temperature of the terminals.
                cold_junction: Computed<i16> => holding(49)
                    .read_only()
                    .unit("0.1 °C")
                    .read(|pre| Ok(tenths(pre.junction_millicelsius))),
                junction_millicelsius: i32,
            }
        }

        impl<B: InputIo + ColdJunctionIo> Wired<B> for $type {
            fn run(&mut self, board: &mut B) -> Status {
                self.junction_millicelsius = board.cold_junction_millicelsius();
                self.run_inputs(board, self.junction_millicelsius)
            }
        }

        pre_device!($type: InputIo, ColdJunctionIo);
    };
}

macro_rules! rtd_module {
    ($(#[$attribute:meta])* $type:ident = $name:literal, $registers:ident) => {
        temperature_module! {
            $(#[$attribute])*
            $type = $name, $registers, RTD, has_ohms = true,
            /// 0 off, 20h–2Ch an RTD.
            {
                /// Reads 0.
                spare: Reserved => holding(49),
            }
        }

        impl<B: InputIo> Wired<B> for $type {
            fn run(&mut self, board: &mut B) -> Status {
                self.run_inputs(board, 0)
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
