//! The built-in devices. Each is made with the same public interface as a user's own.

mod bvd_8;
mod dcon_dio;
mod m2000_4da;
mod pre;
mod s100_ui4;

pub use bvd_8::bvd_8;
pub use dcon_dio::dcon_dio;
pub use m2000_4da::m2000_4da;
pub use pre::{
    pre_1me, pre_1tn, pre_4ai_2ao, pre_4ao, pre_4ti, pre_4tr, pre_8ai, pre_8ti, pre_8tr,
};
pub use s100_ui4::s100_ui4;

use crate::Model;

/// Every built-in device.
pub fn all() -> Vec<Model> {
    vec![
        m2000_4da(),
        bvd_8(),
        s100_ui4(),
        pre_8ai(),
        pre_4ao(),
        pre_4ai_2ao(),
        pre_8ti(),
        pre_4ti(),
        pre_8tr(),
        pre_4tr(),
        pre_1tn(),
        pre_1me(),
        dcon_dio(),
    ]
}
