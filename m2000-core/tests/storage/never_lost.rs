//! Acknowledged settings that are lost, and what storing them costs.

use m2000_core::store::{Condition, Error, Store};
use modbus_slave::{map::Computed, register_map};

use crate::bench::{Bench, Flash, device};

register_map! {
    struct Old {
        level: u16 = 1 => holding(0).kept(),
        speed: u16 = 96 => holding(1).kept(),
        spare: u16 => holding(2).kept(),
        reset: Computed<u16> => holding(3).write_only().kept().write(|map, _| {
            *map = Self::new();
            Ok(())
        }),
    }
}
register_map! { struct Newer { speed: u16 = 1152 => holding(1).kept(), } }
register_map! { struct Meter { count: u32 => input(0).kept(), limit: u16 => holding(0).kept(), } }
device!(Old);
device!(Newer);
device!(Meter, |meter| meter.count += 1);

fn bench() -> Bench<Flash<4, 1024>> {
    Bench::new(Flash::new(4))
}

#[test]
fn a_bit_that_decays_while_the_module_runs_loses_nothing() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 0x1234) && bench.write(module, 1, 60));
    let at = bench
        .flash
        .cells()
        .bytes
        .iter()
        .position(|&byte| byte == 0x34)
        .unwrap();
    bench.flash.cells().bytes[at] ^= 1;
    assert!(bench.write(module, 2, 70) || bench.write(module, 2, 70));
    let module = bench.start(Old::new());
    assert_eq!(
        (
            module.device().level,
            module.device().speed,
            module.device().spare
        ),
        (0x1234, 60, 70)
    );
}

#[test]
fn a_default_written_after_an_unreadable_start_is_stored() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 50));
    bench.flash.cells().reads_fail = true;
    let module = &mut bench.start(Old::new());
    bench.flash.cells().reads_fail = false;
    assert!(bench.write(module, 0, 1));
    assert_eq!(bench.start(Old::new()).device().level, 1);
}

#[test]
fn a_default_that_a_master_wrote_outlives_a_firmware_with_another_default() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 1, 96));
    assert_eq!(bench.start(Newer::new()).device().speed, 96);
}

#[test]
fn a_factory_reset_by_assignment_lasts() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 9) && bench.write(module, 3, 1));
    assert_eq!(bench.start(Old::new()).device().level, 1);
}

#[test]
fn a_failed_save_of_a_setting_does_not_rewind_a_count() {
    let mut bench = bench();
    bench.flash.cells().bad_pages = vec![0, 1, 2, 3];
    let module = &mut bench.start(Meter::new());
    bench.run(module, 1000);
    let before = module.device().count;
    assert!(!bench.write(module, 0, 9));
    assert!(module.device().count > before);
}

#[test]
fn a_write_repeated_after_a_cut_does_not_rest_on_a_half_programmed_bit() {
    for operation in 0..8 {
        let flash = &mut Flash::<4, 1024>::new(4);
        let mut store = Store::open(flash);
        store.commit(flash, [(1, 10)].into_iter()).unwrap();
        flash.cells().cut_after = Some(operation);
        _ = store.commit(flash, [(1, 20)].into_iter());
        flash.power_up(|| true);
        Store::open(flash)
            .commit(flash, [(1, 20)].into_iter())
            .unwrap();
        flash.power_up(|| false);
        assert_eq!(
            Store::open(flash).get(flash, 1),
            Ok(Some(20)),
            "cut in operation {operation}"
        );
    }
}

#[test]
fn one_bad_page_of_sixteen_does_not_end_saving() {
    let mut bench = Bench::new(Flash::<4, 1024>::new(16));
    bench.flash.cells().bad_pages = vec![1];
    for value in 2..40 {
        let module = &mut bench.start(Old::new());
        assert!(
            bench.write(module, 0, value) || bench.write(module, 0, value),
            "value {value}"
        );
        assert_eq!(bench.start(Old::new()).device().level, value);
    }
}

#[test]
fn a_start_reads_big_sectors_only_a_few_times_over() {
    let mut bench = Bench::new(Flash::<4, 16384>::new(2));
    let mut store = Store::open(&mut bench.flash);
    for n in 0..600 {
        store
            .commit(&mut bench.flash, [(0x2_0000 + n / 300, n)].into_iter())
            .unwrap();
    }
    bench.flash.cells().bytes_read = 0;
    assert_eq!(bench.start(Old::new()).device().speed, 599);
    let read = bench.flash.cells().bytes_read;
    assert!(read <= 4 * 32768, "{read} bytes were read");
}

#[test]
fn a_default_that_nobody_wrote_follows_the_firmware() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 5) && bench.write(module, 2, 5));
    assert_eq!(bench.start(Newer::new()).device().speed, 1152);
}

#[test]
fn a_write_after_an_unreadable_start_spares_the_other_settings() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 1, 60));
    bench.flash.cells().reads_fail = true;
    let module = &mut bench.start(Old::new());
    bench.flash.cells().reads_fail = false;
    (0..300).for_each(|value| assert!(bench.write(module, 0, value)));
    assert_eq!(bench.start(Old::new()).device().speed, 60);
}

#[test]
fn writing_what_is_stored_writes_nothing_unless_it_has_decayed() {
    let mut bench = bench();
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 0x1234));
    let writes = bench.flash.cells().writes;
    let module = &mut bench.start(Old::new());
    assert!(bench.write(module, 0, 0x1234));
    assert_eq!(bench.flash.cells().writes, writes);

    bench.flash.cells().bytes[12] ^= 1;
    assert!(bench.write(module, 0, 0x1234));
    assert_eq!(bench.start(Old::new()).device().level, 0x1234);
}

#[test]
fn a_failed_save_takes_its_request_back_and_says_why() {
    let mut bench = bench();
    bench.flash.cells().bad_pages = vec![0, 1, 2, 3];
    // The stuck bit shows even before an erase.
    bench.flash.cells().bytes[100] = 0xFE;
    let module = &mut bench.start(Old::new());
    module.update(|device| device.spare = 7);
    bench.run(module, 100);
    assert!(!bench.write(module, 0, 9) && !bench.write(module, 3, 1));
    assert_eq!((module.device().level, module.device().spare), (1, 7));
    assert_eq!(module.storage_status().error, Some(Error::Worn));

    bench.flash.cells().bad_pages.clear();
    assert!(bench.write(module, 0, 9));
    assert_eq!(module.storage_status().error, None);
    assert_eq!(bench.start(Old::new()).device().spare, 7);
}

#[test]
fn a_setting_that_the_device_moves_during_its_save_is_not_taken_for_stored() {
    register_map! { struct Drifting { level: u16 => holding(0).kept(), } }
    device!(Drifting, |device| device.level = device.level.min(5));

    // The ticks come at every moment of the save in turn.
    for delay in 0..40 {
        let mut bench = bench();
        let module = &mut bench.start(Drifting::new());
        bench.micros += 250 * delay;
        assert!(bench.write(module, 0, 9) && bench.write(module, 0, 5));
        assert_eq!(bench.start(Old::new()).device().level, 5);
    }
}

#[test]
fn saves_after_starts_erase_only_as_the_log_rolls_over_and_never_need_to() {
    let mut bench = bench();
    for value in 0..400 {
        let erases = bench.flash.cells().erases;
        let writes = bench.flash.cells().writes;
        let module = &mut bench.start(Old::new());
        assert_eq!(bench.flash.cells().writes, writes, "a start wrote");
        // A broadcast has no reply to do upkeep before.
        bench.exchange(0, &[6, 0, 0, (value >> 8) as u8, value as u8], |bench| {
            _ = module.poll(bench)
        });
        assert_eq!(bench.flash.cells().erases, erases.max(1));
        bench.run(module, 600);
        assert_eq!(bench.start(Old::new()).device().level, value);
    }
    // A page takes about 28 saves.
    assert!((14..=16).contains(&bench.flash.cells().erases));
}

#[test]
fn no_poll_does_more_than_a_little_however_large_the_flash() {
    let mut bench = Bench::new(Flash::<4, 16384>::new(2));
    let module = &mut bench.start(Old::new());
    for value in 0..600_u16 {
        let [high, low] = value.to_be_bytes();
        let reply = bench.exchange(1, &[6, 0, 0, high, low], |bench| {
            let writes = bench.flash.cells().writes;
            bench.flash.cells().bytes_read = 0;
            _ = module.poll(bench);
            let cells = bench.flash.cells();
            assert!(cells.bytes_read <= 384 && cells.writes - writes <= 4);
        });
        assert_eq!(reply, [6, 0, 0, high, low]);
    }
    assert_eq!(bench.flash.cells().erases, 2);
}

#[test]
fn storage_too_small_for_the_map_is_reported_at_the_start() {
    register_map! { struct Fourteen { values: [u16; 14] => holding(0).kept(), } }
    register_map! { struct Thirteen { values: [u32; 13] => holding(0).kept(), } }
    device!(Fourteen);
    device!(Thirteen);

    let mut bench = Bench::new(Flash::<4, 128>::new(2));
    assert_eq!(
        bench.start(Fourteen::new()).storage_status().condition,
        Condition::TooSmall
    );
    assert_eq!(
        bench.start(Thirteen::new()).storage_status().condition,
        Condition::Blank
    );
}
