use io_blocks::monitor::{SupplyState::*, *};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::support::*;

/// The thresholds in the order of the constructors' arguments.
#[derive(Clone, Copy, Debug)]
struct Supply {
    good: i32,
    lost: i32,
    sag: i32,
    ms_per_volt: i32,
    over: i32,
    over_ends: i32,
    start_ms: u32,
}

impl Supply {
    fn near_a_threshold(self) -> impl Strategy<Value = i32> {
        let thresholds = select(vec![
            self.good,
            self.lost,
            self.sag,
            self.over,
            self.over_ends,
        ]);
        prop_oneof![
            (thresholds, -1..=1).prop_map(|(mv, off)| mv + off),
            self.lost..self.good,
            edgy_i32()
        ]
    }

    fn check(self, limits: &SupplyLimits, samples: &[i32], tick: u32) {
        let (mut monitor, mut state) = (SupplyMonitor::new(), Starting);
        for (now, &mv) in samples.iter().enumerate() {
            let sag_ms = f64::from(trailing(&samples[..now], |&earlier| earlier < self.sag) * tick);
            let borne_ms =
                f64::from(self.ms_per_volt) * (f64::from(mv) - f64::from(self.lost)) / 1000.0;
            let transitions = [
                (Starting, Normal, mv > self.good),
                (Starting, Under, (now as u32 + 1) * tick >= self.start_ms),
                (Under, Normal, mv > self.good),
                (
                    Normal,
                    Under,
                    mv < self.lost || mv < self.sag && sag_ms >= borne_ms,
                ),
                (Normal, Over, mv > self.over),
                (Over, Normal, mv < self.over_ends),
            ];
            let next = transitions
                .iter()
                .find(|row| row.0 == state && row.2)
                .map_or(state, |row| row.1);
            assert_eq!(monitor.update(limits, mv, tick), next, "sample {now}");
            assert_eq!(monitor.state().is_powered(), next == Normal || next == Over);
            state = next;
        }
    }
}

const M2000: Supply = Supply {
    good: 10_200,
    lost: 8000,
    sag: 10_000,
    ms_per_volt: 500,
    over: 29_000,
    over_ends: 28_500,
    start_ms: 2500,
};
const ONLY_24_V: Supply = Supply {
    good: 20_400,
    lost: 16_000,
    sag: 20_000,
    ms_per_volt: 100,
    over: 30_000,
    over_ends: 29_000,
    start_ms: 300,
};

#[test]
fn a_sag_is_timed_from_its_first_sample_even_straight_from_over_voltage() {
    let mut monitor = SupplyMonitor::new();
    let mut update = |mv| monitor.update(&SupplyLimits::M2000, mv, 10);
    assert_eq!([30_000, 30_000].map(&mut update), [Normal, Over]);
    assert_eq!((0..).take_while(|_| update(9000) == Normal).count(), 50);
}

#[test]
fn no_sag_is_borne_for_ever() {
    let limits = SupplyLimits::new(60_000, 0).with_ride_through(60_000, u16::MAX);
    let mut monitor = SupplyMonitor::new();
    assert_eq!(
        [i32::MAX, 59_000, 59_000].map(|mv| monitor.update(&limits, mv, u32::MAX)),
        [Normal, Normal, Under]
    );
}

#[test]
fn an_event_is_flagged_until_read() {
    let mut flag = LatchedFlag::new();
    flag.raise();
    assert_eq!(
        [flag.is_active(), flag.read(), flag.read()],
        [false, true, false]
    );
}

#[test]
fn a_remembered_trip_powers_up_safe() {
    let mut host = HostWatchdog::new();
    host.trip();
    assert!(!host.tick(100, 200));
    assert_eq!(host.select("power-on", "safe"), "safe");
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn the_m2000_supply_follows_its_table(samples in runs(M2000.near_a_threshold(), 1..=130)) {
        M2000.check(&SupplyLimits::M2000, &samples, 10);
    }

    #[test]
    fn so_does_a_24_v_supply_at_any_tick(samples in runs(ONLY_24_V.near_a_threshold(), 1..=40), tick in 1..50_u32) {
        let limits = SupplyLimits::new(20_400, 16_000)
            .with_ride_through(20_000, 100)
            .with_over_voltage(30_000, 29_000)
            .with_start_ms(300);
        ONLY_24_V.check(&limits, &samples, tick);
    }

    #[test]
    fn load_faults_have_hysteresis(
        steps in vec((
            prop_oneof![
                (select(vec![8000_u32, 10_000, 16_000, 20_000, 200_000_000, 300_000_000]), 0..3_u32)
                    .prop_map(|(threshold, off)| threshold + off - 1),
                edgy_u32(),
            ],
            prop_oneof![Just(12_000), Just(24_000), edgy_i32()],
        ), 1..80),
    ) {
        let (mut load, mut shorted, mut open) = (LoadMonitor::new(), false, false);
        for (milliohms, mv) in steps {
            let (r, us) = (f64::from(milliohms), f64::from(mv.min(1_000_000)));
            shorted = r < us / 1.5 || shorted && r < us * 10.0 / 12.0;
            open = r > 300e6 || open && r > 200e6;
            load.update(&LoadLimits::M2000, milliohms, mv);
            prop_assert_eq!((load.is_shorted(), load.is_open()), (shorted, open));
        }
    }

    #[test]
    fn a_flag_clears_when_its_condition_has_ended_and_it_has_been_read(steps in vec(any::<Option<bool>>(), 1..80)) {
        let mut flag = LatchedFlag::new();
        let (mut condition, mut began_at, mut read_at) = (false, None, None);
        for (now, step) in steps.into_iter().enumerate() {
            match step {
                Some(new) => {
                    began_at = if new && !condition { Some(now) } else { began_at };
                    condition = new;
                    flag.update(new);
                }
                None => {
                    prop_assert_eq!(flag.read(), condition || began_at > read_at);
                    read_at = Some(now);
                }
            }
            prop_assert_eq!((flag.is_set(), flag.is_active()), (condition || began_at > read_at, condition));
        }
    }

    #[test]
    fn a_link_times_out_once_per_silence(timeout in 0..100_u32, steps in vec((prop::bool::weighted(0.2), 0..40_u32), 1..80)) {
        let (mut link, mut quiet) = (LinkWatchdog::new(), 0);
        for (fed, elapsed) in steps {
            if fed {
                link.feed();
                quiet = 0;
            }
            let late = |quiet| timeout != 0 && quiet > timeout;
            prop_assert_eq!(link.tick(timeout, elapsed), late(quiet + elapsed) && !late(quiet));
            quiet += elapsed;
            prop_assert_eq!(link.is_expired(), late(quiet));
        }
    }

    #[test]
    fn a_host_watchdog_stays_tripped_until_cleared(timeout in 0..100_u32, steps in vec((0..8, 0..40_u32), 1..80)) {
        let (mut host, mut quiet, mut tripped) = (HostWatchdog::new(), 0, false);
        for (command, elapsed) in steps {
            if command == 0 {
                host.feed();
                quiet = 0;
            } else if command == 1 {
                host.clear();
                quiet = if std::mem::take(&mut tripped) { 0 } else { quiet };
            }
            quiet += elapsed;
            let trips = !tripped && timeout != 0 && quiet > timeout;
            tripped |= trips;
            prop_assert_eq!(host.tick(timeout, elapsed), trips);
            prop_assert_eq!((host.is_tripped(), host.select(1, 2)), (tripped, if tripped { 2 } else { 1 }));
        }
    }
}
