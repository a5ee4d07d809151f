//! Thermocouples and resistance thermometers (RTDs), both ways, in integers.
//!
//! ```
//! use io_blocks::sensors::{OutOfRange, PT385, Rtd, TYPE_K};
//!
//! // A Pt100 at the terminals, measured in milliohms, gives the cold junction: 25 °C.
//! const PT100: Rtd = Rtd::new(&PT385, 100_000);
//! let junction = PT100.millicelsius(109_735)?;
//!
//! // A type K thermocouple on those terminals gives 19.644 mV: 500 °C.
//! let furnace = TYPE_K.compensated_millicelsius(19_644_000, junction)?;
//! assert!(furnace.abs_diff(500_000) <= 10);
//!
//! assert_eq!(TYPE_K.millicelsius(60_000_000), Err(OutOfRange::Above));
//! # Ok::<(), OutOfRange>(())
//! ```
//!
//! Temperatures are in 0.001 °C. Each curve is a `static` of its own, so only those that a
//! firmware names are linked. `cargo xtask sensors` makes more from a file of coefficients.

mod rtd;
mod table;
#[rustfmt::skip]
mod tables;
mod thermocouple;

pub use rtd::{Rtd, RtdCurve};
pub use table::Knot;
pub use tables::*;
pub use thermocouple::Thermocouple;

/// Why a conversion has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum OutOfRange {
    /// Colder than the curve goes. A shorted RTD gives this.
    Below,
    /// Hotter than the curve goes. An open RTD gives this.
    Above,
    /// The curve has no voltage for the cold junction's temperature. Only a thermocouple's
    /// compensated conversions give this.
    ColdJunction,
}
