//! The schedule, the ports, and storing what a request changed, as parts for any board.
//!
//! A [`Runtime`] holds a device, its pins and a [`Chip`]. Each call of [`poll`](Runtime::poll) is
//! given the [`Ports`]: the device's own [`Serial`] port, and any others.
//!
//! ```
//! use embedded_hal_nb::serial::{Read, Write};
//! use m2000_core::runtime::{Chip, Runtime, Serial};
//! use m2000_core::{Device, Stop};
//! use rs485_port::Hardware;
//!
//! fn run<D: Device<P>, P>(
//!     device: D,
//!     pins: P,
//!     chip: impl Chip,
//!     bus: impl Hardware<Uart: Read + Write>,
//! ) -> Stop {
//!     let mut runtime = Runtime::new(device, chip, pins);
//!     let mut port = Serial::new(bus, D::ENGINE);
//!     runtime.run(&mut port, |_chip, _wake| { /* sleep */ })
//! }
//! ```
//!
//! | the board has | use |
//! |---|---|
//! | a UART with DMA | [`Serial::frames`] |
//! | an async UART or async flash | [`Runtime::poll_async`] |
//! | inputs sampled in a timer interrupt | [`SampleQueue`] |
//! | a timer that captures the inputs' edges | [`EdgeCapture`] |
//! | a second serial port, or TCP | a pair of [`Ports`], and [`Tcp`] |
//! | a keypad, or another reason to change the device | [`Runtime::update`] |
//! | two protocols on one port | [`rs485_port::Either`] as the device's engine |
//! | one struct for chip, bus and pins | [`Module`] |

mod assembly;
mod chip;
mod driver;
mod edges;
mod kernel;
mod line;
mod module;
mod ports;
mod samples;
mod saving;
mod schedule;
mod settings;
mod tcp;

pub use assembly::Runtime;
pub use chip::Chip;
pub use edges::EdgeCapture;
pub use module::Module;
pub use ports::{ExtraPorts, Ports, Serial};
pub use samples::{SampleQueue, SampledPin, Samples};
pub use tcp::Tcp;
