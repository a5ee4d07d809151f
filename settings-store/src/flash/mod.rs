//! The log in NOR flash, as a state machine that does one flash operation at a time.
//!
//! The pages form a ring. A *generation* begins on a page of its own with a copy of every value,
//! and later records are appended until its pages are full. The next generation begins on the
//! page after those, so the newest whole one is never erased.

pub(crate) mod asynch;
pub(crate) mod cell;
pub(crate) mod log;
pub(crate) mod medium;
mod steps;
mod survey;
mod writer;
