//! The software clock, and the moments at which it is saved.

use io_blocks::time::DateField::{self, Day, Hour, Minute, Month, Second, Year};
use io_blocks::time::{Calendar, DateTime, Interval};
use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::cycle::CYCLE_MS;

const FIRST_SECOND: DateTime = DateTime::new(Calendar::M2000);
const SAVE_EVERY_S: u32 = 4096;

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Clock {
        /// A new year or month pulls the day back to that month's last.
        year: Computed<u16> => holding(0).range(2017..=2080).kept()
            .read(|clock| clock.get(Year)).write(|clock, year| clock.set(Year, year)),
        month: Computed<u16> => holding(1).range(1..=12).kept()
            .read(|clock| clock.get(Month)).write(|clock, month| clock.set(Month, month)),
        day: Computed<u16> => holding(2).range(1..=31).kept()
            .read(|clock| clock.get(Day)).write(|clock, day| clock.set(Day, day)),
        /// The time is saved with the date, at midnight and every 4096 s.
        hour: Computed<u16> => holding(3).range(0..=23)
            .read(|clock| clock.get(Hour)).write(|clock, hour| clock.set(Hour, hour)),
        minute: Computed<u16> => holding(4).range(0..=59)
            .read(|clock| clock.get(Minute)).write(|clock, minute| clock.set(Minute, minute)),
        second: Computed<u16> => holding(5).range(0..=59)
            .read(|clock| clock.get(Second)).write(|clock, second| clock.set(Second, second)),
        saved_date: u32 = FIRST_SECOND.packed_date() => internal(0),
        saved_time: u32 = FIRST_SECOND.packed_time() => internal(2),

        /// The request being served has changed the date, so the time that follows is saved too.
        is_date_written: bool,
        interval: Interval = Interval::new(),
        now: DateTime = FIRST_SECOND,
    }
}

impl Clock {
    pub(super) fn start(&mut self) {
        self.now = DateTime::from_packed(Calendar::M2000, self.saved_date, self.saved_time);
    }

    /// Returns whether there is a new time to save.
    #[inline(never)]
    pub(super) fn cycle(&mut self) -> bool {
        if !self.interval.tick(1000, CYCLE_MS) {
            return false;
        }
        self.now.add_second(Calendar::M2000);
        let is_due = self.now.second_of_day().is_multiple_of(SAVE_EVERY_S);
        if is_due {
            self.keep();
        }
        is_due
    }

    pub(super) fn end_request(&mut self) {
        self.is_date_written = false;
    }

    fn keep(&mut self) {
        (self.saved_date, self.saved_time) = (self.now.packed_date(), self.now.packed_time());
    }

    fn get(&self, field: DateField) -> Result<u16, Exception> {
        Ok(self.now.get(field))
    }

    fn set(&mut self, field: DateField, value: u16) -> Result<(), Exception> {
        self.now
            .set(Calendar::M2000, field, value)
            .map_err(|_| Exception::DeviceFailure)?;
        if field == Second {
            self.interval = Interval::new();
        }
        if self.is_date_written || self.now.packed_date() != self.saved_date {
            self.is_date_written = true;
            self.keep();
        }
        Ok(())
    }
}
