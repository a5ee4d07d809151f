//! One sample or tick through each block of `io-blocks`, with inputs that keep it changing state.

use std::hint::black_box;

use io_blocks::{
    analog::*, contact::*, meter::*, monitor::*, output::*, panel::*, sensors::*, time::*,
};

use crate::Bench;

const TICK_MS: u32 = 10;

pub(crate) fn run(bench: &Bench) {
    analog(bench);
    contact(bench);
    meter(bench);
    monitor(bench);
    output(bench);
    panel(bench);
    sensors(bench);
    time(bench);
}

impl Bench {
    /// The optimiser sees neither what the block holds nor what becomes of it.
    fn block<B, T>(&self, name: &str, mut block: B, mut step: impl FnMut(&mut B, u32) -> T) {
        self.time(&format!("block/{name}"), |n| step(black_box(&mut block), n));
    }
}

/// Numbers that are scattered over `0..limit`.
fn scattered(n: u32, limit: u32) -> i32 {
    ((u64::from(n.wrapping_mul(0x9E37_79B1)) * u64::from(limit)) >> 32) as i32
}

fn sample(n: u32) -> i16 {
    scattered(n, 10_000) as i16
}

/// A square wave that changes every `half_period` calls.
fn level(n: u32, half_period: u32) -> bool {
    n / half_period % 2 == 1
}

fn correction() -> TwoPointCorrection {
    TwoPointCorrection::new((100_000, 0), (2_100_000, 50_000)).expect("the points differ")
}

fn analog(bench: &Bench) {
    bench.block("CurrentLoop", CurrentLoop::NAMUR_NE43, |it, n| {
        it.check(scattered(n, 24_000))
    });
    bench.block("ExponentialFilter", ExponentialFilter::new(), |it, n| {
        it.update(black_box(500), sample(n).into(), TICK_MS)
    });
    let limits = AlarmLimits::new(1000, 9000).with_hysteresis(100);
    bench.block("LimitAlarm", LimitAlarm::new(), |it, n| {
        it.update(limits, sample(n).into())
    });
    bench.block("LinearScale", LinearScale::m2000(-50, 150), |it, n| {
        it.apply(sample(n)).to_i16()
    });
    bench.block("MainsFilter", <MainsFilter>::new(), |it, n| {
        it.push(sample(n), true)
    });
    bench.block("Ratio", 10_000, |&mut denominator, n| {
        Ratio::new(sample(n).into(), denominator).to_f32()
    });
    bench.block("TrimmedMean", <TrimmedMean>::new(), |it, n| {
        it.push(sample(n));
        it.take(16, true)
    });
    bench.block("TwoPointCorrection", correction(), |it, n| {
        it.apply(scattered(n, 2_000_000))
    });
}

fn contact(bench: &Bench) {
    let rule = Debounce::M2000_EXTENDED;
    bench.block("Debouncer", Debouncer::new(), |it, n| {
        it.update(rule, level(n, 64))
    });
    bench.block("DebouncerBank", DebouncerBank::<8>::new(), |it, n| {
        it.update(|_| rule, n >> 4)
    });
    bench.block("PulseCounter", <PulseCounter>::new(), |it, n| {
        it.update(level(n, 2))
    });
    bench.block("TimedDebouncer", TimedDebouncer::new(), |it, n| {
        it.update(50, level(n, 8), TICK_MS)
    });
    bench.block("UpDownCounter", UpDownCounter::new(), |it, n| {
        it.update(level(n, 2), level(n, 8))
    });
}

fn meter(bench: &Bench) {
    bench.block("EnergyCounter", EnergyCounter::new(), |it, n| {
        it.add(scattered(n, 5_000_000), 200_000)
    });
    let scale = LoadCellConfig::new(correction(), 50_000);
    bench.block("LoadCell", LoadCell::new(), |it, n| {
        it.update(black_box(&scale), scattered(n, 2_000_000), TICK_MS)
    });
    // 50 Hz at 4,000 samples a second. Each window's reading is shared among its samples.
    let mains = MainsConfig::new(4000, 400_000, 20_000);
    let sine: [i16; 80] = std::array::from_fn(|n| {
        (25_000.0 * (n as f32 * std::f32::consts::TAU / 80.0).sin()) as i16
    });
    bench.block("MainsMeter", MainsMeter::new(), |it, n| {
        let (voltage, current) = (sine[n as usize % 80], sine[(n as usize + 70) % 80]);
        Some(it.push(&mains, voltage, current)?.reading(&mains))
    });
}

fn monitor(bench: &Bench) {
    bench.block("HostWatchdog", HostWatchdog::new(), |it, n| {
        if n.is_multiple_of(128) {
            it.clear();
            it.feed();
        }
        it.tick(1000, TICK_MS)
    });
    bench.block("LatchedFlag", LatchedFlag::new(), |it, n| {
        it.update(level(n, 4));
        it.read()
    });
    bench.block("LinkWatchdog", LinkWatchdog::new(), |it, n| {
        if n.is_multiple_of(128) {
            it.feed();
        }
        it.tick(1000, TICK_MS)
    });
    bench.block("LoadMonitor", LoadMonitor::new(), |it, n| {
        it.update(&LoadLimits::M2000, scattered(n, 40_000) as u32, 24_000)
    });
    bench.block("SupplyMonitor", SupplyMonitor::new(), |it, n| {
        it.update(&SupplyLimits::M2000, (n % 4096 * 8) as i32, TICK_MS)
    });
}

fn output(bench: &Bench) {
    let logic = LogicConfig::new(LogicFunction::Xor)
        .with_delay(Delay::On)
        .with_time_ms(50);
    bench.block("Interlock", Interlock::new(), |it, n| {
        it.update(Some(50), [level(n, 16), level(n, 64)], TICK_MS)
    });
    bench.block("Logic", Logic::new(), |it, n| {
        it.update(black_box(logic), level(n, 8), level(n, 32), TICK_MS)
    });
    bench.block("OutputCalibration", OutputCalibration::new(), |it, _| {
        it.begin_low()
            .and_then(|()| it.begin_high())
            .and_then(|()| it.finish(CalibrationPlan::PRE))
            .expect("each step is in turn")
    });
    bench.block("Pwm", Pwm::new(), |it, n| {
        it.update(
            PwmTiming::M2000,
            black_box(1000),
            scattered(n, 1000) as u16,
            TICK_MS,
        )
    });
    bench.block("Relay", Relay::new(), |it, n| {
        if n.is_multiple_of(16) {
            it.pulse(80);
        }
        it.update(TICK_MS)
    });
    bench.block("SlewLimiter", SlewLimiter::new(), |it, n| {
        it.update(
            black_box(SlewRate::new(1000, 1000)),
            sample(n).into(),
            TICK_MS,
        )
    });
}

fn panel(bench: &Bench) {
    bench.block("Blinker", Blinker::new(), |it, _| {
        it.update(Blink::M2000_BUSY, TICK_MS)
    });
    bench.block("Flash", Flash::new(), |it, n| {
        if n.is_multiple_of(16) {
            it.trigger(80);
        }
        it.update(TICK_MS)
    });
    bench.block("LongPress", LongPress::new(), |it, n| {
        it.update(1000, level(n, 128), TICK_MS)
    });
    bench.block("PressReader", PressReader::new(), |it, n| {
        it.update(PressTiming::new(300, 1000), level(n, 16), TICK_MS)
    });
    bench.block("SequenceReader", SequenceReader::new(), |it, n| {
        it.update(ButtonTiming::M2000, level(n, 32) && level(n, 512), TICK_MS)
    });
    bench.block("SoundPlayer", <SoundPlayer>::new(), |it, _| {
        it.update(Some(&Sound::M2000_UNDER_VOLTAGE), TICK_MS)
    });
}

fn sensors(bench: &Bench) {
    bench.block("Rtd", Rtd::new(&PT385, 100_000), |it, n| {
        it.millicelsius(20_000 + scattered(n, 350_000) as u32)
            .expect("it is in range")
    });
    bench.block("Thermocouple", &TYPE_K, |it, n| {
        it.compensated_millicelsius(scattered(n, 50_000_000), 25_000)
            .expect("it is in range")
    });
}

fn time(bench: &Bench) {
    bench.block("DateTime", DateTime::new(Calendar::M2000), |it, _| {
        it.add_second(Calendar::M2000)
    });
    bench.block("Interval", Interval::new(), |it, _| it.tick(1000, TICK_MS));
    bench.block("SaveTimer", SaveTimer::new(), |it, n| {
        if n.is_multiple_of(2048) {
            it.changed();
        }
        it.tick(SavePolicy::PRE, TICK_MS)
    });
    bench.block("Timer", Timer::new(), |it, n| {
        it.on_delay(50, level(n, 8), TICK_MS)
    });
}
