//! The thermocouple and RTD conversions, through the public interface.

mod conversions;
mod curves;
mod own_curve;
#[expect(unreachable_pub, reason = "generated")]
mod own_tables;
mod properties;
mod reference;
