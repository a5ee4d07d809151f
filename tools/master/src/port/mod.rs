//! The ways to a bus.

mod interface;
#[cfg(feature = "serial")]
mod serial;
mod socket;
mod stream;

pub use interface::Port;
#[cfg(feature = "serial")]
pub use serial::SerialPort;
pub use socket::Socket;
pub use stream::Stream;
