//! A contact input's registers.

use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Contact {
        /// Debounced; 1 is closed.
        closed: bool => discrete(0),
        /// Write 1 to zero the count.
        clear: Computed<bool> => coil(1).read(|_| Ok(false)).write(Self::clear),
        /// Rising edges; wraps.
        count: u16 => input(1),
        /// 0 basic, 1 extended.
        pub(super) extended_debounce: bool => coil(2).kept(),
    }
}

impl Contact {
    pub(super) fn set_closed(&mut self, closed: bool) {
        if closed && !self.closed {
            self.count = self.count.wrapping_add(1);
        }
        self.closed = closed;
    }

    pub(super) fn zero_count(&mut self) {
        self.count = 0;
    }

    fn clear(&mut self, clear: bool) -> Result<(), Exception> {
        if clear {
            self.zero_count();
        }
        Ok(())
    }
}
