//! How fast simulated time runs, and what a module costs on a small bus and on a full one.
//!
//! It prints one `name value` line for each figure. Times are processor time, the best of several rounds.

use std::time::Duration;

use m2000_sim::Bus;
use m2000_sim::devices::{self, m2000_4da};

const ROUNDS: usize = 3;
const BUS_SIZES: [u8; 2] = [32, 247];

/// The time that this thread has run on Linux, and the wall clock elsewhere.
fn processor_time() -> Duration {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    match statistics.split(' ').next().map(str::parse) {
        Some(Ok(nanos @ 1..)) => Duration::from_nanos(nanos),
        _ => std::time::UNIX_EPOCH.elapsed().unwrap_or_default(),
    }
}

fn best_seconds(mut round: impl FnMut()) -> f64 {
    let times = (0..ROUNDS).map(|_| {
        let start = processor_time();
        round();
        processor_time() - start
    });
    times.min().unwrap_or_default().as_secs_f64()
}

fn bus_of(modules: u8) -> Bus {
    let (mut bus, model) = (Bus::new(), m2000_4da());
    for address in 1..=modules {
        bus.add_at(&model, address)
            .expect("every address up to 247 is allowed");
    }
    bus.start();
    bus
}

/// Known on Linux only.
fn resident_bytes() -> Option<f64> {
    let memory = std::fs::read_to_string("/proc/self/smaps_rollup").ok()?;
    let line = memory
        .lines()
        .find_map(|line| line.strip_prefix("Anonymous:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().ok()? * 1024.0)
}

fn main() {
    const IDLE: Duration = Duration::from_hours(1);
    const REQUESTS: u32 = 494;
    // Enough for the heap's own steps not to show.
    const MODULES: usize = 1000;

    for model in devices::all() {
        let mut idle = Bus::with(&model);
        let speed = IDLE.as_secs_f64() / best_seconds(|| idle.wait(IDLE));
        println!("idle-speed/{} {speed:.0}", model.name());
    }

    let mut kept = Vec::new();
    for modules in BUS_SIZES {
        let (before, count) = (resident_bytes(), MODULES / usize::from(modules));
        kept.extend((0..count).map(|_| bus_of(modules)));
        if let Some((after, before)) = resident_bytes().zip(before) {
            let each = (after - before) / (count * usize::from(modules)) as f64;
            println!("bytes-per-module/{modules} {each:.0}");
        }

        let bus = kept.last_mut().expect("a bus has just been made");
        let seconds = best_seconds(|| {
            for address in (1..=modules).cycle().take(REQUESTS as usize) {
                let reply = bus.rtu(&[address, 4, 0x90, 0, 0, 1]);
                assert_eq!(reply.frame(), Some(&[address, 4, 2, 0, 62][..]));
            }
        });
        let each = seconds * 1e9 / f64::from(REQUESTS) / f64::from(modules);
        println!("ns-per-request-and-module/{modules} {each:.0}");
    }
}
