//! Every built-in curve behind one interface: signals in nV, or in nΩ per ohm of R0.

use std::ops::RangeInclusive;

use io_blocks::sensors::*;

const R0: u32 = 1_000_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    Couple(&'static Thermocouple),
    Metal(&'static RtdCurve),
}

use Curve::{Couple, Metal};

pub(crate) static STANDARD: [(&str, Curve); 25] = [
    ("A-1", Couple(&TYPE_A1)),
    ("A-2", Couple(&TYPE_A2)),
    ("A-3", Couple(&TYPE_A3)),
    ("B", Couple(&TYPE_B)),
    ("C", Couple(&TYPE_C)),
    ("E", Couple(&TYPE_E)),
    ("J", Couple(&TYPE_J)),
    ("K", Couple(&TYPE_K)),
    ("L", Couple(&TYPE_L)),
    ("M", Couple(&TYPE_M)),
    ("N", Couple(&TYPE_N)),
    ("R", Couple(&TYPE_R)),
    ("S", Couple(&TYPE_S)),
    ("T", Couple(&TYPE_T)),
    ("Cu426", Metal(&CU426)),
    ("Cu428", Metal(&CU428)),
    ("JPt100", Metal(&JPT100)),
    ("Ni1000-TK5000", Metal(&NI1000_TK5000)),
    ("Ni120", Metal(&NI120)),
    ("Ni617", Metal(&NI617)),
    ("Ni618", Metal(&NI618)),
    ("Pt385", Metal(&PT385)),
    ("Pt391", Metal(&PT391)),
    ("gr21", Metal(&GR21)),
    ("gr23", Metal(&GR23)),
];

pub(crate) static EXTENDED: [(&str, Curve); 2] = [
    ("Cu428", Metal(&CU428_EXTENDED)),
    ("JPt100", Metal(&JPT100_EXTENDED)),
];

pub(crate) fn all() -> impl Iterator<Item = (&'static str, Curve)> {
    STANDARD.iter().chain(&EXTENDED).copied()
}

impl Curve {
    pub(crate) fn range(self) -> RangeInclusive<i32> {
        match self {
            Couple(couple) => couple.range_millicelsius(),
            Metal(metal) => Rtd::new(metal, R0).range_millicelsius(),
        }
    }

    pub(crate) fn signal(self, millicelsius: i32) -> Result<i64, OutOfRange> {
        match self {
            Couple(couple) => couple.nanovolts(millicelsius).map(i64::from),
            Metal(metal) => Rtd::new(metal, R0).resistance(millicelsius).map(i64::from),
        }
    }

    pub(crate) fn millicelsius(self, signal: i64) -> Result<i32, OutOfRange> {
        match self {
            Couple(couple) => couple.millicelsius(signal.try_into().unwrap()),
            Metal(metal) => Rtd::new(metal, R0).millicelsius(signal.try_into().unwrap()),
        }
    }

    /// The part of the range in which the signal rises: all of it, but for type B.
    pub(crate) fn rising_range(self) -> RangeInclusive<i32> {
        match self {
            Couple(couple) if *couple == TYPE_B => 21_000..=*self.range().end(),
            _ => self.range(),
        }
    }

    /// Whether the signal hardly changes with temperature here.
    pub(crate) fn is_flat_at(self, millicelsius: i32) -> bool {
        match self {
            Couple(couple) if *couple == TYPE_B => millicelsius < 250_000,
            _ => millicelsius < -200_000,
        }
    }
}
