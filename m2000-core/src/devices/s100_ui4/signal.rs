//! The signal types: what each code measures, and over what range.

use io_blocks::sensors::{
    CU426, CU428, GR21, GR23, NI617, NI1000_TK5000, PT385, PT391, Rtd, RtdCurve, TYPE_A1, TYPE_A2,
    TYPE_A3, TYPE_E, TYPE_J, TYPE_K, TYPE_L, TYPE_N, TYPE_R, TYPE_S, TYPE_T, Thermocouple,
};
use modbus_slave::map::{Kind, Value};

use super::Signal;

modbus_slave::register_enum! {
    /// What a channel measures.
    pub(super) enum Quantity {
        Current,
        Voltage,
        Thermocouple,
        Resistance3Wire => "resistance, 3 wires",
        Rtd3Wire => "RTD, 3 wires",
        Resistance4Wire => "resistance, 4 wires",
        Rtd4Wire => "RTD, 4 wires",
    }
}

/// A quantity and one of its ranges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SignalType {
    quantity: Quantity,
    range: u8,
}

/// How a board's value becomes a register's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) signal: Signal,
    pub(super) sensor: Sensor,
    /// How many of the board's units, or of 0.001 °C, make one unit of the register.
    pub(super) step: u16,
    /// The measuring range, in the register's unit.
    pub(super) low: i16,
    pub(super) high: i16,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Sensor {
    /// The signal is the value.
    None,
    /// Likewise, but too little current is an open circuit.
    LiveZero,
    Thermocouple(&'static Thermocouple),
    /// With R0 in mΩ.
    Rtd(Rtd),
}

impl SignalType {
    /// 4–20 mA.
    pub(super) const FACTORY: Self = Self {
        quantity: Quantity::Current,
        range: 0,
    };

    pub(super) fn new(quantity: Quantity, range: u8) -> Option<Self> {
        let signal_type = Self { quantity, range };
        signal_type.scale().map(|_| signal_type)
    }

    pub(super) fn quantity(self) -> Quantity {
        self.quantity
    }

    pub(super) fn range(self) -> u8 {
        self.range
    }

    pub(super) fn scale(self) -> Option<Scale> {
        match self.quantity {
            Quantity::Current => current(self.range),
            Quantity::Voltage => voltage(self.range),
            Quantity::Thermocouple => thermocouple(self.range),
            Quantity::Resistance3Wire => resistance(self.range, 3),
            Quantity::Rtd3Wire => rtd(self.range, 3),
            Quantity::Resistance4Wire => resistance(self.range, 4),
            Quantity::Rtd4Wire => rtd(self.range, 4),
        }
    }

    /// Whether its leads take the terminal of the channel's contact.
    pub(super) fn is_resistive(self) -> bool {
        self.quantity as u8 >= Quantity::Resistance3Wire as u8
    }
}

impl Value for SignalType {
    const KIND: Kind = Kind::U16;

    fn to_wire(self) -> u32 {
        u16::from_le_bytes([self.quantity as u8, self.range]).into()
    }

    fn from_wire(bits: u32) -> Option<Self> {
        let [quantity, range] = u16::try_from(bits).ok()?.to_le_bytes();
        Self::new(Quantity::from_wire(quantity.into())?, range)
    }
}

impl Scale {
    /// The Pt100 at the terminals.
    pub(super) const COLD_JUNCTION: Self = Self::rtd(&PT385, 100, 4, (-200, 850));

    const fn linear(signal: Signal, step: u16, (low, high): (i16, i16)) -> Self {
        Self {
            signal,
            sensor: Sensor::None,
            step,
            low,
            high,
        }
    }

    const fn temperature(signal: Signal, sensor: Sensor, celsius: (i16, i16)) -> Self {
        Self {
            signal,
            sensor,
            step: 100,
            low: celsius.0 * 10,
            high: celsius.1 * 10,
        }
    }

    const fn rtd(curve: &RtdCurve, r0_ohms: u16, wires: u8, celsius: (i16, i16)) -> Self {
        let full_scale_ohms = if r0_ohms > 100 { 4000 } else { 400 };
        let sensor = Sensor::Rtd(Rtd::new(curve, r0_ohms as u32 * 1000));
        Self::temperature(
            Signal::Resistance {
                wires,
                full_scale_ohms,
            },
            sensor,
            celsius,
        )
    }
}

fn current(range: u8) -> Option<Scale> {
    let (sensor, microamps) = match range {
        0 => (Sensor::LiveZero, (4000, 20_000)),
        1 => (Sensor::None, (0, 20_000)),
        4 => (Sensor::None, (0, 5000)),
        5 => (Sensor::None, (-5000, 5000)),
        _ => return None,
    };
    Some(Scale {
        sensor,
        ..Scale::linear(Signal::Current, 1000, microamps)
    })
}

fn voltage(range: u8) -> Option<Scale> {
    let (full_scale_mv, step_microvolts) = match range {
        0 | 1 => (10_000, 1000),
        4 | 5 => (1000, 100),
        8 | 9 => (100, 10),
        _ => return None,
    };
    let low = if range & 1 == 0 { 0 } else { -10_000 };
    Some(Scale::linear(
        Signal::Voltage { full_scale_mv },
        step_microvolts,
        (low, 10_000),
    ))
}

fn thermocouple(range: u8) -> Option<Scale> {
    let (couple, celsius) = match range {
        0x0 => (&TYPE_R, (0, 1760)),
        0x1 => (&TYPE_S, (0, 1760)),
        0x3 => (&TYPE_J, (-100, 1200)),
        0x4 => (&TYPE_T, (-100, 400)),
        0x5 => (&TYPE_E, (-100, 1000)),
        0x6 => (&TYPE_K, (-100, 1370)),
        0x7 => (&TYPE_N, (-100, 1300)),
        0x8 => (&TYPE_A1, (20, 2450)),
        0x9 => (&TYPE_A2, (20, 1800)),
        0xA => (&TYPE_A3, (20, 1800)),
        0xB => (&TYPE_L, (-100, 800)),
        _ => return None,
    };
    Some(Scale::temperature(
        Signal::Thermocouple,
        Sensor::Thermocouple(couple),
        celsius,
    ))
}

fn resistance(range: u8, wires: u8) -> Option<Scale> {
    let (full_scale_ohms, step_milliohms) = match range {
        0 => (400, 100),
        1 => (4000, 1000),
        _ => return None,
    };
    Some(Scale::linear(
        Signal::Resistance {
            wires,
            full_scale_ohms,
        },
        step_milliohms,
        (0, 4000),
    ))
}

fn rtd(range: u8, wires: u8) -> Option<Scale> {
    let (curve, r0_ohms, celsius) = match range {
        0x00 => (&GR21, 46, (-200, 650)),
        0x01 => (&GR23, 53, (-50, 180)),
        0x02 => (&PT385, 50, (-200, 850)),
        0x03 => (&PT391, 50, (-200, 850)),
        0x04 => (&CU426, 50, (-50, 200)),
        0x05 => (&CU428, 50, (-180, 200)),
        0x07 => (&PT385, 100, (-200, 850)),
        0x08 => (&PT391, 100, (-200, 850)),
        0x09 => (&CU426, 100, (-50, 200)),
        0x0A => (&CU428, 100, (-180, 200)),
        0x0B => (&NI617, 100, (-60, 180)),
        0x0C => (&PT385, 1000, (-200, 850)),
        0x0D => (&PT391, 1000, (-200, 850)),
        0x10 => (&NI617, 1000, (-60, 180)),
        0x11 => (&NI1000_TK5000, 1000, (-60, 250)),
        _ => return None,
    };
    Some(Scale::rtd(curve, r0_ohms, wires, celsius))
}
