//! The built-in devices. Each is a board wired with the same public interface as a user's own.

mod bvd_8;
mod m2000_4da;

pub use bvd_8::bvd_8;
pub use m2000_4da::m2000_4da;

use crate::Model;

/// Every built-in device.
pub fn all() -> Vec<Model> {
    vec![m2000_4da(), bvd_8()]
}
