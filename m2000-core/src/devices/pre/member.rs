//! What a module tells the family's shared code about itself.

use dcon::Range;
use dcon::classic::WatchdogSetting;
use modbus_slave::Registers;
use modbus_slave::map::Map;
use rs485_port::LineSettings;

use super::common::{Common, Parity, StopBits};
use super::input_types::InputType;
use super::output::Output;
use super::scanner::Inputs;

/// The part of a [`Member`] that `pre_map!` writes.
pub(super) trait Named: Map + Registers + Clone {
    const NAME: &str;

    fn common(&self) -> &Common;

    fn common_mut(&mut self) -> &mut Common;

    /// The codes of the parity and of the stop bits.
    fn character_mut(&mut self) -> (&mut Parity, &mut StopBits);

    fn line(&self) -> LineSettings;
}

/// A module, as the shared code reads it. The defaults are for parts that it lacks.
///
/// The constants say which DCON commands it has, and through which registers they change it.
pub(super) trait Member: Named {
    const INPUTS: u8 = 0;
    /// Empty if the inputs are fixed. DCON then reaches the module's settings by register number.
    const INPUT_TYPES: &[InputType] = &[];
    const INPUT_TYPE_REGISTERS: &[u16] = &[];
    const MASK_REGISTER: Option<u16> = None;
    const MODE_REGISTER: Option<u16> = None;
    const HAS_OHMS: bool = false;
    const OUTPUTS: u8 = 0;
    const WATCHDOG_REGISTER: Option<u16> = None;

    /// The inputs whose types a master chooses.
    fn inputs(&self) -> Inputs<'_> {
        Inputs::NONE
    }

    /// An input's result, and the range that it is counted in.
    fn input(&self, input: usize) -> (i32, Range) {
        self.inputs().result(input)
    }

    /// In 0.1 °C.
    fn cold_junction(&self) -> Option<i16> {
        None
    }

    fn outputs(&self) -> &[Output] {
        &[]
    }

    /// The host watchdog's setting, and whether it has tripped.
    fn watchdog(&self) -> Option<(WatchdogSetting, bool)> {
        None
    }

    /// Acts on changed settings. It runs once they are stored, so a failed save has no effects.
    fn settle(&mut self) {}

    /// Puts right what a factory reset does not simply take back to its default.
    fn after_factory_reset(&mut self) {}
}
