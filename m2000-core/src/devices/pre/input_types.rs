//! What the inputs of each kind of module can be set to measure.

use dcon::Range;
use io_blocks::sensors::{
    CU426, CU428_EXTENDED, JPT100_EXTENDED, NI120, OutOfRange, PT385, Rtd, TYPE_B, TYPE_E, TYPE_J,
    TYPE_K, TYPE_L, TYPE_N, TYPE_R, TYPE_S, TYPE_T, Thermocouple,
};

use super::io::Unit::{self, Microvolts, Nanoamps, Nanovolts, TenMicroohms};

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
}

/// In [`Unit::TenMicroohms`].
const OHM: u32 = 100_000;
/// Over every thermocouple's voltage.
const THERMOCOUPLE_FULL_SCALE_NANOVOLTS: i32 = 80_000_000;
/// Under this, type B's curve folds back.
const TYPE_B_FLOOR_MILLICELSIUS: i32 = 50_000;

pub(super) const fn classic_range(classic_code: u8) -> Range {
    match Range::of_type(classic_code) {
        Some(range) => range,
        None => Range::OFF,
    }
}

const fn signal_in(code: u8, classic_code: u8, unit: Unit, range: Range) -> InputType {
    InputType {
        code,
        classic_code,
        range,
        unit,
        full_scale: range.high(),
        convert: |signal, _| signal,
    }
}

const fn signal(code: u8, classic_code: u8, unit: Unit) -> InputType {
    signal_in(code, classic_code, unit, classic_range(classic_code))
}

modbus_slave::register_enum! {
    /// The codes of [`VOLTAGE_AND_CURRENT`].
    pub(super) enum RangeCode {
        Off,
        Volts10 => "±10 V",
        Volts5 => "±5 V",
        Volts1 => "±1 V",
        Millivolts300 => "±300 mV",
        Millivolts150 => "±150 mV",
        Milliamps20 => "±20 mA",
    }
}

pub(super) const VOLTAGE_AND_CURRENT: &[InputType] = &[
    signal(1, 0x08, Microvolts),
    signal(2, 0x09, Microvolts),
    signal(3, 0x0A, Microvolts),
    signal_in(
        4,
        NO_CLASSIC_CODE,
        Nanovolts,
        Range::new(-300_000_000, 300_000_000, 6),
    ),
    signal(5, 0x0C, Nanovolts),
    signal(6, 0x0D, Nanoamps),
];

/// A temperature, or a value that any range stops at its end.
fn or_beyond(temperature: Result<i32, OutOfRange>) -> i32 {
    match temperature {
        Ok(millicelsius) => millicelsius,
        Err(OutOfRange::Below) => i32::MIN,
        Err(OutOfRange::Above | OutOfRange::ColdJunction) => i32::MAX,
    }
}

fn compensated(curve: &Thermocouple, nanovolts: i32, junction: i32) -> i32 {
    or_beyond(curve.compensated_millicelsius(nanovolts, junction))
}

const fn thermocouple(code: u8, convert: fn(i32, i32) -> i32) -> InputType {
    InputType {
        full_scale: THERMOCOUPLE_FULL_SCALE_NANOVOLTS,
        convert,
        ..signal(code, code, Nanovolts)
    }
}

modbus_slave::register_enum! {
    /// The codes of [`THERMOCOUPLE`].
    pub(super) enum ThermocoupleCode {
        Off,
        Millivolts15 = 0x07 => "±15 mV",
        Millivolts50 => "±50 mV",
        Millivolts100 => "±100 mV",
        Millivolts500 => "±500 mV",
        Volts1 => "±1 V",
        Millivolts2500 => "±2.5 V",
        Milliamps20 => "±20 mA",
        J => "J",
        K => "K",
        T => "T",
        E => "E",
        R => "R",
        S => "S",
        B => "B",
        N => "N",
        L => "L",
    }
}

pub(super) const THERMOCOUPLE: &[InputType] = &[
    signal(0x07, 0x00, Nanovolts),
    signal(0x08, 0x01, Nanovolts),
    signal(0x09, 0x02, Nanovolts),
    signal(0x0A, 0x03, Nanovolts),
    signal(0x0B, 0x04, Microvolts),
    signal(0x0C, 0x05, Microvolts),
    signal(0x0D, 0x06, Nanoamps),
    thermocouple(0x0E, |emf, junction| compensated(&TYPE_J, emf, junction)),
    thermocouple(0x0F, |emf, junction| compensated(&TYPE_K, emf, junction)),
    thermocouple(0x10, |emf, junction| compensated(&TYPE_T, emf, junction)),
    thermocouple(0x11, |emf, junction| compensated(&TYPE_E, emf, junction)),
    thermocouple(0x12, |emf, junction| compensated(&TYPE_R, emf, junction)),
    thermocouple(0x13, |emf, junction| compensated(&TYPE_S, emf, junction)),
    thermocouple(0x14, |emf, junction| {
        match compensated(&TYPE_B, emf, junction) {
            ..TYPE_B_FLOOR_MILLICELSIUS => 0,
            millicelsius => millicelsius,
        }
    }),
    thermocouple(0x15, |emf, junction| compensated(&TYPE_N, emf, junction)),
    InputType {
        classic_code: NO_CLASSIC_CODE,
        range: Range::new(-200_000, 800_000, 3),
        ..thermocouple(0x16, |emf, junction| compensated(&TYPE_L, emf, junction))
    },
];

const PT1000: u8 = 0x2A;

/// The sensor of a type in [`RTD`].
const fn sensor(code: u8) -> Rtd {
    match code {
        ..=0x23 => Rtd::new(&PT385, 100 * OHM),
        0x24..=0x27 => Rtd::new(&JPT100_EXTENDED, 100 * OHM),
        0x28 | 0x29 => Rtd::new(&NI120, 120 * OHM),
        PT1000 => Rtd::new(&PT385, 1000 * OHM),
        0x2B => Rtd::new(&CU428_EXTENDED, 50 * OHM),
        0x2C.. => Rtd::new(&CU426, 50 * OHM),
    }
}

fn rtd_millicelsius(code: u8, resistance: i32) -> i32 {
    or_beyond(sensor(code).millicelsius(resistance.max(0).cast_unsigned()))
}

const fn rtd<const CODE: u8>() -> InputType {
    let full_scale_ohms = if CODE == PT1000 { 4000 } else { 400 };
    InputType {
        full_scale: (full_scale_ohms * OHM).cast_signed(),
        convert: |resistance, _| rtd_millicelsius(CODE, resistance),
        ..signal(CODE, CODE, TenMicroohms)
    }
}

modbus_slave::register_enum! {
    /// The codes of [`RTD`].
    pub(super) enum RtdCode {
        Off,
        Pt385Around0 = 0x20 => "Pt100 (385) ±100 °C",
        Pt385To100 => "Pt100 (385) 0–100 °C",
        Pt385To200 => "Pt100 (385) 0–200 °C",
        Pt385To600 => "Pt100 (385) 0–600 °C",
        Pt3916Around0 => "Pt100 (3916) ±100 °C",
        Pt3916To100 => "Pt100 (3916) 0–100 °C",
        Pt3916To200 => "Pt100 (3916) 0–200 °C",
        Pt3916To600 => "Pt100 (3916) 0–600 °C",
        Ni120Around0 => "Ni120 −80–100 °C",
        Ni120To100 => "Ni120 0–100 °C",
        Pt1000 => "Pt1000",
        Cu428 => "Cu50 (428)",
        Cu426 => "Cu50 (426)",
    }
}

pub(super) const RTD: &[InputType] = &[
    rtd::<0x20>(),
    rtd::<0x21>(),
    rtd::<0x22>(),
    rtd::<0x23>(),
    rtd::<0x24>(),
    rtd::<0x25>(),
    rtd::<0x26>(),
    rtd::<0x27>(),
    rtd::<0x28>(),
    rtd::<0x29>(),
    rtd::<PT1000>(),
    rtd::<0x2B>(),
    rtd::<0x2C>(),
];

/// An RTD's resistance for the ohms format: from 0 up to that at the range's upper end.
pub(super) fn ohms(input_type: &InputType, resistance: i32) -> (i32, Range) {
    let highest = sensor(input_type.code).resistance(input_type.range.high());
    let highest = highest.map_or(input_type.full_scale, u32::cast_signed);
    (
        resistance.min(highest).max(0),
        Range::new(0, input_type.full_scale, 5),
    )
}
