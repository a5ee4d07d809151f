//! Modules on a bus with its master, and the passing of time.

mod bootloader;
pub(crate) mod bus;
mod contest;
pub(crate) mod exchange;
mod firmware;
pub(crate) mod frames;
mod master;
mod model;
mod module;
mod node;
mod port;
mod runtime;

pub use bus::{Activity, Bus};
pub use firmware::{Firmware, Next, Protocol, Station};
pub use master::{Reply, Symbol};
pub use model::Model;
pub use module::Addressed;
pub use node::Node;
