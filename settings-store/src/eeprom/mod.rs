//! Settings in EEPROM or FRAM, which is written in place, slowly, a page at a time.
//!
//! The chip is a ring of blocks, each with room for one record and a seal. A save writes its
//! changes, and fills the rest of its record with copies of other values, by rising key. When those
//! copies have gone through every key, which is a *round*, all that came before the round is free.
//! So no save has to copy everything, unless the chip is too small for anything else.

mod chip;
mod load;
mod log;
mod record;
mod save;
mod steps;

pub use chip::Eeprom;
pub use steps::EepromLog;
