//! What a running module stores, and what that costs it.

mod bench;
mod never_lost;
mod retained;
mod ten_years;
