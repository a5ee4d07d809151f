//! What an analog input can be set to measure.

use dcon::Range;
use modbus_slave::Exception;

use super::io::Unit;

/// The classic type code of an input that is off, or whose type has none.
pub(super) const NO_CLASSIC_CODE: u8 = 0xFF;

/// The type code of an input that is off.
pub(super) const OFF: u8 = 0;

/// One of the things that an input can be set to measure.
pub(super) struct InputType {
    /// In the module's registers.
    pub(super) code: u8,
    pub(super) classic_code: u8,
    pub(super) range: Range,
    pub(super) unit: Unit,
    pub(super) full_scale: i32,
    /// From the signal and the cold junction in 0.001 °C to the range's unit. As a function, it
    /// links only the curves of the module's own table.
    pub(super) convert: fn(i32, i32) -> i32,
}

impl InputType {
    pub(super) fn find(table: &[Self], code: u8) -> Option<&Self> {
        table.iter().find(|input_type| input_type.code == code)
    }

    pub(super) fn check(table: &[Self], code: u8) -> Result<(), Exception> {
        if code == OFF || Self::find(table, code).is_some() {
            Ok(())
        } else {
            Err(Exception::IllegalValue)
        }
    }
}
