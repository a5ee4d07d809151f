//! Settings in EEPROM.

mod bench;
mod power_cuts;

use std::time::Duration;

use bench::{Bench, Ram};
use settings_store::{Condition, Entry, Error, Job, State};

#[test]
fn a_24c02_holds_24_settings_and_says_at_the_start_that_it_cannot_hold_26() {
    let mut bench = Bench::new(256, Ram::narrow(24));
    for round in 0..5 {
        bench.write_all(round * 100);
        bench.write([(3, 7)]).unwrap();
        bench.assert_outlives_a_restart();
    }
    bench.ram = Ram::narrow(26);
    assert_eq!(bench.restart(), Condition::TooSmall);
}

#[test]
fn a_24c64_holds_500_settings() {
    let mut bench = Bench::new(8192, Ram::narrow(500));
    for round in 0..3 {
        bench.write_all(round);
        bench.assert_outlives_a_restart();
    }
}

#[test]
fn a_24c64_with_72_settings_starts_and_saves_quickly_and_wears_evenly() {
    let mut bench = Bench::new(8192, Ram::narrow(72));
    bench.write_all(1);
    let (mut longest_save, mut longest_start) = (Duration::ZERO, Duration::ZERO);
    for change in 0..2000 {
        let before = bench.chip.time();
        bench
            .write([(change * 7 % 72, 1000 + change as u32)])
            .unwrap();
        longest_save = longest_save.max(bench.chip.time() - before);
        // Now a start after every save, now a long run.
        if change % 400 < 100 {
            let before = bench.chip.time();
            bench.assert_outlives_a_restart();
            longest_start = longest_start.max(bench.chip.time() - before);
        }
    }
    println!("save {longest_save:?}, start {longest_start:?}");
    // The reply may leave 30 ms after the request, of which t3.5 at 9600 baud takes 4.
    assert!(longest_save < Duration::from_millis(26), "{longest_save:?}");
    assert!(
        longest_start < Duration::from_millis(150),
        "{longest_start:?}"
    );
    let most = bench.chip.writes().into_iter().max().unwrap();
    assert!(
        (bench.state.wear()..2 * bench.state.wear()).contains(&most) && most < 40,
        "{most}"
    );
}

#[test]
fn what_is_already_stored_is_not_written_again() {
    for size in [256, 8192] {
        let mut bench = Bench::new(size, Ram::narrow(24));
        bench.write([]).unwrap();
        assert_eq!(bench.writes(), 0);
        bench.write_all(5);
        let writes = bench.writes();
        for _ in 0..2 {
            bench.write_all(5);
            bench.restart();
        }
        assert_eq!(bench.writes(), writes);
    }
}

#[test]
fn another_firmware_s_values_are_kept_while_there_is_room() {
    for (size, count) in [(256, 20), (1024, 30), (8192, 72)] {
        let mut bench = Bench::new(size, Ram::mixed(count));
        bench
            .ram
            .0
            .iter_mut()
            .for_each(|entry| entry.is_wide &= size > 256);
        bench.write_all(100);
        bench.write([(1, 0x1234)]).unwrap();
        let (newer, mut expected) = (bench.ram.clone(), bench.values());
        bench.ram.0 = newer.0.iter().copied().step_by(2).collect();
        for change in 0..300 {
            if change % 7 == 0 {
                bench.restart();
            }
            bench.write([(1, change)]).unwrap();
            expected[2] = change;
        }
        bench.ram = newer;
        assert_eq!(
            (bench.restart(), bench.values()),
            (Condition::Good, expected)
        );
    }

    let mut bench = Bench::new(256, Ram::narrow(24));
    bench.write_all(1);
    bench.ram = Ram((0..24).map(|key| Entry::new(key, 0)).collect());
    bench.restart();
    bench.write_all(2);
    bench.assert_outlives_a_restart();
}

#[test]
fn decay_is_repaired_from_ram_and_reported() {
    let mut bench = Bench::new(8192, Ram::narrow(72));
    for block in 0..6 {
        bench.chip.with_bytes(|bytes| bytes.fill(0xFF));
        bench.restart();
        bench.write_all(1);
        bench.chip.with_bytes(|bytes| bytes[block * 96 + 20] ^= 4);
        bench.write([]).unwrap();
        assert!(bench.state.found_decay(), "block {block}");
        bench.assert_outlives_a_restart();
    }
}

#[test]
fn decay_while_the_power_is_off_is_reported_and_costs_only_its_record() {
    let mut bench = Bench::new(8192, Ram::narrow(4));
    bench.write_all(1);
    bench.write([(0, 9)]).unwrap();
    bench.chip.with_bytes(|bytes| bytes[96 + 16] ^= 1);
    assert_eq!(
        (bench.restart(), bench.values()),
        (Condition::Damaged, vec![1, 2, 3, 4])
    );
    bench.write([]).unwrap();
    bench.assert_outlives_a_restart();
}

#[test]
fn bad_pages_are_passed_over_until_none_is_good() {
    let mut bench = Bench::new(8192, Ram::mixed(72));
    for page in [0, 4, 5, 8, 30, 31, 32, 33, 200, 254] {
        bench.chip.wear_out(page);
    }
    bench.write_all(1);
    for change in 0..400 {
        bench.write([(change % 72, change as u32)]).unwrap();
        if change % 3 == 0 {
            bench.assert_outlives_a_restart();
        }
    }
    (0..256).for_each(|page| bench.chip.wear_out(page));
    assert_eq!(bench.write([(0, 0xAAAA)]), Err(Error::Worn));
    bench.assert_outlives_a_restart();
}

#[test]
fn a_chip_with_other_contents_is_reported_and_then_taken_over() {
    for size in [256, 8192] {
        let mut bench = Bench::new(size, Ram::narrow(24));
        (bench.chip).with_bytes(|bytes| bytes.fill(b'x'));
        assert_eq!(
            (bench.restart(), bench.values()),
            (Condition::Foreign, vec![0; 24])
        );
        for round in 0..100 {
            bench.write_all(round);
        }
        bench.assert_outlives_a_restart();
    }
}

#[test]
fn a_save_after_an_unreadable_start_keeps_what_was_stored() {
    let mut bench = Bench::new(8192, Ram::narrow(30));
    bench.write_all(1);
    let mut expected = bench.values();
    bench.chip.cut_power_after(0);
    bench.write([(0, 9)]).unwrap_err();
    (bench.ram, bench.state) = (Ram::narrow(30), State::NEW);
    assert_eq!(bench.run(Job::Load), Err(Error::Flash));
    assert_eq!(bench.state.condition(), Condition::Unreadable);
    bench.chip.restore_power();
    for _ in 0..2 {
        bench.write([(0, 0)]).unwrap();
    }
    expected[0] = 0;
    assert_eq!(
        (bench.restart(), bench.values()),
        (Condition::Good, expected)
    );
}

#[test]
fn format_1_stays_as_it_is() {
    let mut bench = Bench::new(256, Ram(vec![Entry::new(0x2_0007, 0)]));
    bench.write([(0, 0x1234)]).unwrap();
    let bytes = bench.chip.with_bytes(|bytes| bytes.to_vec());
    let checksum = |bytes: &[u8]| crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC).checksum(bytes);
    let mut record = [
        18, 0x2F, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1, 7, 0, 0x34, 0x12, 0, 0,
    ];
    let sum = checksum(&record).to_le_bytes();
    record[7..11].copy_from_slice(&sum);
    assert_eq!(bytes[..18], record[..18]);
    assert_eq!(
        bytes[120..128],
        [[0; 4], checksum(&[0xFF; 4]).to_le_bytes()].concat()
    );
}
