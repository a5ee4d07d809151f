use core::fmt;

/// One part of a [`DateTime`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum DateField {
    /// The full year, within the [`Calendar`]'s range.
    Year,
    /// 1 to 12.
    Month,
    /// 1 to the month's last.
    Day,
    /// 0 to 23.
    Hour,
    /// 0 to 59.
    Minute,
    /// 0 to 59.
    Second,
}

impl DateField {
    /// Every field, from the year down.
    pub const ALL: [Self; 6] = [
        Self::Year,
        Self::Month,
        Self::Day,
        Self::Hour,
        Self::Minute,
        Self::Second,
    ];
}

/// A date or time that does not exist, or a year outside the [`Calendar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct InvalidDateTime;

impl fmt::Display for InvalidDateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no such date or time in the calendar")
    }
}

impl core::error::Error for InvalidDateTime {}

/// The years that a [`DateTime`] counts through before it starts over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Calendar {
    first_year: u16,
    last_year: u16,
}

impl Calendar {
    /// The M2000's: 2017 to 2080.
    pub const M2000: Self = Self::new(2017, 2080);

    /// Gregorian years from `first_year` to `last_year`, and at least the first.
    pub const fn new(first_year: u16, last_year: u16) -> Self {
        let last_year = if last_year < first_year {
            first_year
        } else {
            last_year
        };
        Self {
            first_year,
            last_year,
        }
    }
}

/// A software clock's date and time, always a valid one.
///
/// ```
/// use io_blocks::time::{Calendar, DateField, DateTime};
///
/// let mut clock = DateTime::from_fields(Calendar::M2000, [2024, 2, 28, 23, 59, 59])?;
/// clock.add_second(Calendar::M2000);
/// assert_eq!(clock.fields(), [2024, 2, 29, 0, 0, 0]);
/// clock.set(Calendar::M2000, DateField::Year, 2025)?;
/// assert_eq!(clock.get(DateField::Day), 28);
/// # Ok::<(), io_blocks::time::InvalidDateTime>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DateTime {
    fields: [u16; 6],
}

impl DateTime {
    /// The first second of `calendar`.
    pub const fn new(calendar: Calendar) -> Self {
        Self {
            fields: [calendar.first_year, 1, 1, 0, 0, 0],
        }
    }

    /// From year, month, day, hour, minute and second.
    pub fn from_fields(calendar: Calendar, fields: [u16; 6]) -> Result<Self, InvalidDateTime> {
        let mut result = Self::new(calendar);
        for (field, value) in DateField::ALL.into_iter().zip(fields) {
            result.set(calendar, field, value)?;
        }
        Ok(result)
    }

    /// Year, month, day, hour, minute and second.
    pub const fn fields(&self) -> [u16; 6] {
        self.fields
    }

    /// One field.
    pub fn get(&self, field: DateField) -> u16 {
        self.fields.get(field as usize).copied().unwrap_or(0)
    }

    /// Changes one field, or nothing if `value` is impossible.
    ///
    /// A new year or month pulls the day back to that month's last.
    pub fn set(
        &mut self,
        calendar: Calendar,
        field: DateField,
        value: u16,
    ) -> Result<(), InvalidDateTime> {
        let (first, last) = self.range(calendar, field);
        if value < first || value > last {
            return Err(InvalidDateTime);
        }
        self.put(field, value);
        if matches!(field, DateField::Year | DateField::Month) {
            let day = self.get(DateField::Day).min(self.days_in_month());
            self.put(DateField::Day, day);
        }
        Ok(())
    }

    /// Moves on by a second; from the calendar's last, to its first.
    pub fn add_second(&mut self, calendar: Calendar) {
        for &field in DateField::ALL.iter().rev() {
            let (first, last) = self.range(calendar, field);
            let value = self.get(field);
            if value < last {
                return self.put(field, value + 1);
            }
            self.put(field, first);
        }
    }

    /// Seconds since midnight, 0 to 86 399.
    pub const fn second_of_day(&self) -> u32 {
        let [.., hour, minute, second] = self.fields;
        (hour as u32 * 60 + minute as u32) * 60 + second as u32
    }

    /// The date for storage: year in bits 31–16, month in 15–8, day in 7–0.
    pub const fn packed_date(&self) -> u32 {
        let [year, month, day, ..] = self.fields;
        pack(year, month, day)
    }

    /// The time for storage: hour in bits 31–16, minute in 15–8, second in 7–0.
    pub const fn packed_time(&self) -> u32 {
        let [.., hour, minute, second] = self.fields;
        pack(hour, minute, second)
    }

    /// From a stored date and time. An invalid date gives the calendar's first day, and an invalid
    /// time midnight, without costing the other.
    pub fn from_packed(calendar: Calendar, date: u32, time: u32) -> Self {
        let mut result = Self::new(calendar);
        result.unpack(calendar, 0, date);
        result.unpack(calendar, 3, time);
        result
    }

    /// Takes the three fields from `first` on, unless one of them is impossible.
    fn unpack(&mut self, calendar: Calendar, first: usize, mut packed: u32) {
        let mut new = *self;
        for &field in DateField::ALL.get(first..first + 3).unwrap_or_default() {
            if new.set(calendar, field, (packed >> 16) as u16).is_err() {
                return;
            }
            packed = (packed & 0xFFFF) << 8;
        }
        *self = new;
    }

    fn put(&mut self, field: DateField, value: u16) {
        if let Some(slot) = self.fields.get_mut(field as usize) {
            *slot = value;
        }
    }

    fn range(&self, calendar: Calendar, field: DateField) -> (u16, u16) {
        match field {
            DateField::Year => (calendar.first_year, calendar.last_year),
            DateField::Month => (1, 12),
            DateField::Day => (1, self.days_in_month()),
            DateField::Hour => (0, 23),
            DateField::Minute | DateField::Second => (0, 59),
        }
    }

    fn days_in_month(&self) -> u16 {
        let [year, month, ..] = self.fields;
        if month == 2 {
            // Among multiples of 25, those of 4 are the centuries and those of 16 every fourth.
            let cycle_mask = if year.is_multiple_of(25) { 15 } else { 3 };
            28 + u16::from(year & cycle_mask == 0)
        } else {
            // Odd months are long up to July, and even ones from August.
            30 + ((month ^ month >> 3) & 1)
        }
    }
}

const fn pack(high: u16, middle: u16, low: u16) -> u32 {
    (high as u32) << 16 | (middle as u32) << 8 | low as u32
}
