//! Values that change all the time, and what a device is told of its storage.

use m2000_core::store::mock::SimFlash;
use m2000_core::{Device, Event, Module, Stop};
use modbus_slave::{Rtu, register_map};
use rs485_port::{Duration, LineSettings};

use crate::bench::{Bench, Flash};

register_map! {
    struct Meter {
        counts: [u32; 14] => input(0).retained(),
        energy: u64 => input(40).retained(),
        limit: u16 => holding(0).kept(),
        laps: u16 => holding(1).retained(),
        is_power_failing: bool,
        wants_restart: bool,
        events: Vec<Event> = Vec::new(),
    }
}

impl<B> Device<B> for Meter {
    type Engine = Rtu;
    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(9600));
    const TICK: Duration = Duration::from_millis(1);
    const RETAIN_EVERY: Duration = Duration::from_secs(10);
    const ENDURANCE: u32 = 3;

    fn tick(&mut self, _: &mut B) {
        self.counts.iter_mut().for_each(|count| *count += 1);
        // Both halves change at each tick.
        self.energy += 0x1_0000_0001;
    }

    fn is_power_failing(&mut self, _: &mut B) -> bool {
        self.is_power_failing
    }

    fn handle(&mut self, _: &mut B, event: Event) {
        self.events.push(event);
    }

    fn between_requests(&mut self, _: &mut Rtu) -> Option<Stop> {
        self.wants_restart.then_some(Stop::Restart)
    }
}

/// What a start finds, before any tick.
fn found(flash: &SimFlash) -> (u32, u64, u16) {
    let mut module = Module::new(Meter::new());
    module.poll(&mut Bench::new(flash.clone())).unwrap();
    let meter = module.device();
    (meter.counts[13], meter.energy, meter.laps)
}

#[test]
fn a_power_failure_stores_16_values_in_one_poll_with_no_erase_whatever_the_bus_does() {
    let mut bench = Bench::new(<SimFlash>::new(4));
    let (mut clean, mut stored) = (0, 0);
    for round in 0..300 {
        let mut module = bench.start(Meter::new());
        // The failure comes at every moment of a request, its save, its upkeep and its reply.
        let mut polls = 0;
        bench.exchange(1, &[6, 0, 0, 1, round as u8], |bench| {
            polls += 1;
            if polls < 70 + round % 70 {
                _ = module.poll(bench);
            }
        });
        bench.received.clear();
        let erases: u32 = bench.flash.erases().sum();
        bench.flash.take_busy_time();
        module.update(|meter| meter.is_power_failing = true);
        module.poll(&mut bench).unwrap();

        assert_eq!(bench.flash.erases().sum::<u32>(), erases);
        let micros = bench.flash.take_busy_time().as_micros();
        assert!(micros < 2000, "{micros} µs of writing");
        clean += u32::from(micros <= 19 * 80);
        let meter = module.device();
        assert!(meter.counts[13] > stored);
        stored = meter.counts[13];
        assert_eq!(found(&bench.flash), (stored, meter.energy, 0));
    }
    assert!(clean > 100 && clean < 300, "{clean} met no other save");
    assert!(bench.flash.most_erases() > 5);
}

#[test]
fn they_are_stored_at_their_interval_whole_and_not_with_each_setting() {
    let mut bench = Bench::new(<SimFlash>::new(4));
    let module = &mut bench.start(Meter::new());
    assert!(bench.write(module, 0, 5));
    bench.run(module, 9000);
    assert_eq!(found(&bench.flash).0, 0);
    for interval in 1..20 {
        bench.run(module, if interval == 1 { 1500 } else { 10_000 });
        let (count, energy, _) = found(&bench.flash);
        assert!(count.abs_diff(interval * 10_000) < 100, "{count}");
        assert_eq!(energy >> 32, energy & 0xFFFF_FFFF);
    }
}

#[test]
fn they_are_not_stored_when_a_master_writes_one_but_before_a_restart() {
    let mut bench = Bench::new(<SimFlash>::new(4));
    let module = &mut bench.start(Meter::new());
    assert!(bench.write(module, 1, 77));
    assert_eq!(found(&bench.flash), (0, 0, 0));

    let count = module.update(|meter| {
        meter.wants_restart = true;
        meter.counts[13]
    });
    assert_eq!(
        module.run(&mut bench, |bench, wake| bench.micros = wake.as_micros()),
        Stop::Restart
    );
    assert!(found(&bench.flash).0 >= count.unwrap());
    assert_eq!(found(&bench.flash).2, 77);
}

#[test]
fn a_failed_save_never_takes_them_back() {
    let mut bench = Bench::new(Flash::<4, 1024>::new(4));
    bench.flash.cells().bad_pages = vec![0, 1, 2, 3];
    let module = &mut bench.start(Meter::new());
    bench.run(module, 11_000);
    assert!(module.device().events.contains(&Event::SaveFailed));
    assert!(module.device().events.contains(&Event::Worn));
    assert!(!bench.write(module, 0, 5));
    assert!(module.device().counts[0] > 11_000);
}

#[test]
fn the_device_is_told_of_a_repair_and_of_wear() {
    let mut bench = Bench::new(<SimFlash>::new(4));
    let module = &mut bench.start(Meter::new());
    assert!(bench.write(module, 0, 5));
    bench.flash.flip_bits(4, 1);
    assert!(!module.device().events.contains(&Event::Repaired));
    assert!(bench.write(module, 0, 6));
    assert!(module.device().events.contains(&Event::Repaired));

    let mut value = 0;
    while !module.device().events.contains(&Event::Worn) {
        value += 1;
        assert!(bench.write(module, 0, value) && value < 1000);
    }
    assert!((3..=4).contains(&bench.flash.most_erases()));
    assert_eq!(bench.start(Meter::new()).storage_status().wear, 3);
}
