//! The modules' front panels, as one page for a browser: `serve --panel`, and `m2000 panel`.
//!
//! The page in `page/` asks once what is on the bus, then polls its state. Behind the one server
//! stand either the `simulated` modules or `real` ones, and both carry out the same `orders`.

mod access;
mod http;
mod orders;
mod real;
mod routes;
mod server;
mod simulated;
mod view;

pub use real::{RealModule, show_real_modules};
pub(crate) use server::Panel;
pub(crate) use simulated::layout;
