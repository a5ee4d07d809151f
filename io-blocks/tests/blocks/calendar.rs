use io_blocks::time::{Calendar, DateField, DateTime};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

const M2000: Calendar = Calendar::M2000;

fn days_in(year: u16, month: u16) -> u16 {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    [
        31,
        28 + u16::from(leap),
        31,
        30,
        31,
        30,
        31,
        31,
        30,
        31,
        30,
        31,
    ][usize::from(month) - 1]
}

fn is_date(year: u16, month: u16, day: u16) -> bool {
    (2017..=2080).contains(&year)
        && (1..=12).contains(&month)
        && (1..=days_in(year, month)).contains(&day)
}

fn is_time(hour: u16, minute: u16, second: u16) -> bool {
    hour < 24 && minute < 60 && second < 60
}

#[test]
fn every_midnight_leads_to_the_next_day_and_the_last_to_the_first() {
    for (first, last) in [(2017, 2080), (1896, 2404), (65_534, 65_535)] {
        let calendar = Calendar::new(first, last);
        let months = (first..=last).flat_map(|year| (1..=12).map(move |month| (year, month)));
        let days: Vec<_> = months
            .flat_map(|(y, m)| (1..=days_in(y, m)).map(move |d| (y, m, d)))
            .collect();
        for (&(y, m, d), &(next_y, next_m, next_d)) in days.iter().zip(days.iter().cycle().skip(1))
        {
            let mut clock = DateTime::from_fields(calendar, [y, m, d, 23, 59, 59]).unwrap();
            clock.add_second(calendar);
            assert_eq!(clock.fields(), [next_y, next_m, next_d, 0, 0, 0]);
        }
    }
}

#[test]
fn a_day_has_every_second_in_order() {
    let mut clock = DateTime::new(M2000);
    for second in 0..86_400 {
        assert_eq!(clock.second_of_day(), second);
        assert_eq!(
            clock.fields().map(u32::from),
            [2017, 1, 1, second / 3600, second / 60 % 60, second % 60]
        );
        clock.add_second(M2000);
    }
}

#[test]
fn the_stored_form_is_pinned() {
    let clock = DateTime::from_fields(M2000, [2024, 2, 29, 23, 58, 57]).unwrap();
    assert_eq!(
        (clock.packed_date(), clock.packed_time()),
        (0x07E8_021D, 0x0017_3A39)
    );
    for blank in [0, u32::MAX] {
        assert_eq!(
            DateTime::from_packed(M2000, blank, blank),
            DateTime::new(M2000)
        );
    }
}

proptest! {
    #![proptest_config(seeded(1024))]

    #[test]
    fn a_write_is_taken_whole_or_refused(
        writes in vec((0..6_usize, prop_oneof![0..14_u16, 27..33_u16, 22..62_u16, 2015..2083_u16, edgy_u16()]), 1..100),
    ) {
        let mut clock = DateTime::new(M2000);
        for (index, value) in writes {
            let mut wanted = clock.fields();
            wanted[index] = value;
            if index < 2 && is_date(wanted[0], wanted[1], 1) {
                wanted[2] = wanted[2].min(days_in(wanted[0], wanted[1]));
            }
            let valid = is_date(wanted[0], wanted[1], wanted[2]) && is_time(wanted[3], wanted[4], wanted[5]);
            let expected = if valid { wanted } else { clock.fields() };
            prop_assert_eq!(clock.set(M2000, DateField::ALL[index], value).is_ok(), valid);
            prop_assert_eq!(DateField::ALL.map(|field| clock.get(field)), expected);
            prop_assert_eq!(DateTime::from_packed(M2000, clock.packed_date(), clock.packed_time()), clock);
        }
    }

    #[test]
    fn a_bad_stored_half_costs_only_itself(
        date in [2010..2090_u16, 0..14_u16, 20..33_u16], time in [0..27_u16, 0..66_u16, 0..66_u16],
    ) {
        let pack = |[a, b, c]: [u16; 3]| u32::from(a) << 16 | u32::from(b) << 8 | u32::from(c);
        let (good_date, good_time) = (is_date(date[0], date[1], date[2]), is_time(time[0], time[1], time[2]));
        let expected = [if good_date { date } else { [2017, 1, 1] }, if good_time { time } else { [0; 3] }];
        prop_assert_eq!(DateTime::from_packed(M2000, pack(date), pack(time)).fields().to_vec(), expected.concat());
        let fields = [date, time].concat().try_into().unwrap();
        prop_assert_eq!(DateTime::from_fields(M2000, fields).is_ok(), good_date && good_time);
    }
}
