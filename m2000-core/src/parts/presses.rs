//! A button's presses, counted for the master.

use io_blocks::panel::{Press, PressReader, PressTiming};
use modbus_slave::register_map;

register_map! {
    /// Counts a button's short, long and double presses, so that a slow master misses none.
    ///
    /// They are the input registers at base, base + 10 and base + 20, which leaves room for ten
    /// buttons with a stride of 1. Each count starts at 0 and wraps.
    #[derive(Clone, Debug)]
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub struct Presses {
        short: u16 => input(0),
        long: u16 => input(10),
        double: u16 => input(20),

        reader: PressReader = PressReader::new(),
    }
}

impl Presses {
    /// [`PressReader::update`], which also counts the press.
    pub fn update(&mut self, timing: PressTiming, pressed: bool, elapsed_ms: u32) -> Option<Press> {
        let press = self.reader.update(timing, pressed, elapsed_ms)?;
        let count = match press {
            Press::Short => &mut self.short,
            Press::Long => &mut self.long,
            Press::Double => &mut self.double,
            _ => return Some(press),
        };
        *count = count.wrapping_add(1);
        Some(press)
    }
}
