//! The run loop's timing, on a board with a silent bus.

use core::convert::Infallible;

use embedded_hal::digital::InputPin;
use embedded_hal_nb::serial;
use embedded_storage::nor_flash::{self, NorFlash, NorFlashErrorKind, ReadNorFlash};
use io_blocks::analog::LinearScale;
use m2000_core::devices::m2000_4da::{Identity, Indicators, Io, M2000_4da};
use m2000_core::runtime::{Runtime, SampleQueue, SampledPin, Samples, Serial};
use m2000_core::store::Condition;
use m2000_core::{Board, Device, Event, Module, Stop};
use modbus_slave::map::Map;
use modbus_slave::{Rtu, register_map};
use rs485_port::{Duration, Hardware, Instant, LineSettings};

#[derive(Default)]
struct Bench {
    now: Instant,
    feeds: u32,
    ticks: u32,
    samples: Vec<u32>,
    events: Vec<Event>,
    condition: Option<Condition>,
    restart_at_tick: Option<u32>,
    /// A tick that takes this long, at whose end a character has arrived.
    slow_tick: Option<Duration>,
    analog_samples: u32,
    dead: Dead,
}

/// A UART that hears nothing but `noise`, and flash that does not work.
#[derive(Default)]
struct Dead {
    noise: Option<u8>,
}

impl serial::ErrorType for Dead {
    type Error = Infallible;
}

impl serial::Read for Dead {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        self.noise.take().ok_or(nb::Error::WouldBlock)
    }
}

impl serial::Write for Dead {
    fn write(&mut self, _: u8) -> nb::Result<(), Infallible> {
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }
}

impl nor_flash::ErrorType for Dead {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Dead {
    const READ_SIZE: usize = 1;

    fn read(&mut self, _: u32, _: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        Err(NorFlashErrorKind::Other)
    }

    fn capacity(&self) -> usize {
        4096
    }
}

impl NorFlash for Dead {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, _: u32, _: u32) -> Result<(), NorFlashErrorKind> {
        Err(NorFlashErrorKind::Other)
    }

    fn write(&mut self, _: u32, _: &[u8]) -> Result<(), NorFlashErrorKind> {
        Err(NorFlashErrorKind::Other)
    }
}

impl Hardware for Bench {
    type Uart = Dead;

    fn uart(&mut self) -> &mut Dead {
        &mut self.dead
    }

    fn now(&mut self) -> Instant {
        self.now
    }
}

impl Board for Bench {
    type Flash = Dead;

    fn flash(&mut self) -> &mut Dead {
        &mut self.dead
    }

    fn feed_watchdog(&mut self) {
        self.feeds += 1;
    }
}

register_map! {
    struct Probe {
        setting: u16 = 5 => holding(0).kept(),
        wants_restart: bool,
    }
}

impl Device<Bench> for Probe {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(9600));
    const TICK: Duration = Duration::from_millis(1);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(250));

    fn start(&mut self, bench: &mut Bench, condition: Condition) {
        bench.condition = Some(condition);
    }

    fn sample(&mut self, bench: &mut Bench, periods: u32) {
        bench.samples.push(periods);
    }

    fn tick(&mut self, bench: &mut Bench) {
        bench.ticks += 1;
        if let Some(time) = bench.slow_tick.take() {
            (bench.now, bench.dead.noise) = (bench.now + time, Some(1));
        }
        if bench.restart_at_tick == Some(bench.ticks) {
            (self.setting, self.wants_restart) = (6, true);
            self.mark_unsaved();
        }
    }

    fn handle(&mut self, bench: &mut Bench, event: Event) {
        bench.events.push(event);
    }

    fn between_requests(&mut self, _: &mut Rtu) -> Option<Stop> {
        self.wants_restart.then_some(Stop::Restart)
    }
}

impl Io for Bench {
    fn identity(&self) -> Identity {
        Identity::new([0; 6])
    }

    fn contacts(&mut self) -> u8 {
        0
    }

    fn analog_code(&mut self, input: usize) -> i16 {
        self.analog_samples += u32::from(input == 0);
        0
    }

    fn analog_scale(&self, _: usize) -> LinearScale {
        LinearScale::new((0, 0), (1, 1))
    }

    fn supply_mv(&mut self, _: usize) -> u16 {
        24_000
    }

    fn load_milliohms(&mut self, _: usize) -> u32 {
        1_000_000
    }

    fn overcurrent_trips(&mut self) -> u8 {
        0
    }

    fn is_tamper_pressed(&mut self) -> bool {
        true
    }

    fn set_outputs(&mut self, _: u8) {}

    fn set_indicators(&mut self, _: Indicators) {}
}

/// Sleeps from deadline to deadline, and returns once all that is due by `end` has been done.
fn run_until(
    module: &mut Module<impl Device<Bench>, Bench>,
    bench: &mut Bench,
    end: Instant,
) -> Result<(), Stop> {
    loop {
        let wake = module.poll(bench)?;
        if !end.has_reached(wake) {
            return Ok(());
        }
        if wake.has_reached(bench.now) {
            bench.now = wake;
        }
    }
}

#[test]
fn missed_ticks_are_made_up_and_missed_samples_are_not_even_as_the_clock_wraps() {
    let start = Instant::from_micros(u32::MAX - 15_000);
    let after = |millis| start + Duration::from_millis(millis);
    let (mut module, mut bench) = (
        Module::new(Probe::new()),
        Bench {
            now: start,
            ..Bench::default()
        },
    );
    run_until(&mut module, &mut bench, after(10)).unwrap();
    assert_eq!((bench.ticks, bench.feeds), (10, 10));
    assert_eq!(std::mem::take(&mut bench.samples), [1; 41]);

    bench.now = after(30);
    run_until(&mut module, &mut bench, after(31)).unwrap();
    assert_eq!(bench.samples, [80, 1, 1, 1, 1]);
    // One with each sample, so that the UART is served between them.
    assert_eq!(bench.ticks, 15);
    run_until(&mut module, &mut bench, after(37)).unwrap();
    assert_eq!(bench.ticks, 37);
}

#[test]
fn a_tick_waits_for_a_frame_that_is_about_to_end() {
    // A frame ends a little over 3.6 ms after its last character, and a tick is due at 5 ms.
    for (character_at, ticks_by_5_ms) in [(1000, 5), (1450, 4), (2000, 5)] {
        let (mut module, mut bench) = (Module::new(Probe::new()), Bench::default());
        run_until(&mut module, &mut bench, Instant::from_micros(character_at)).unwrap();
        (bench.now, bench.dead.noise) = (Instant::from_micros(character_at), Some(1));
        run_until(&mut module, &mut bench, Instant::from_micros(5000)).unwrap();
        assert_eq!(bench.ticks, ticks_by_5_ms, "{character_at}");
        run_until(&mut module, &mut bench, Instant::from_micros(5250)).unwrap();
        assert_eq!(bench.ticks, 5);
    }
}

#[test]
fn a_frame_that_ends_during_a_tick_is_not_joined_by_the_next() {
    let (mut module, mut bench) = (Module::new(Probe::new()), Bench::default());
    run_until(&mut module, &mut bench, Instant::from_micros(2000)).unwrap();
    bench.dead.noise = Some(1);
    run_until(&mut module, &mut bench, Instant::from_micros(4999)).unwrap();
    bench.slow_tick = Some(Duration::from_micros(1700));
    run_until(&mut module, &mut bench, Instant::from_micros(20_000)).unwrap();
    assert_eq!(
        bench.events,
        [Event::Frame(rs485_port::Outcome::Damaged); 2]
    );
}

#[test]
fn an_m2000_4da_samples_at_800_hz_and_takes_no_burst_after_a_stall() {
    let (mut module, mut bench) = (Module::new(M2000_4da::new()), Bench::default());
    let mut samples_between = |from_ms: u32, to_ms: u32| {
        (bench.now, bench.analog_samples) = (Instant::from_micros(from_ms * 1000), 0);
        run_until(&mut module, &mut bench, Instant::from_micros(to_ms * 1000)).unwrap();
        bench.analog_samples
    };
    samples_between(0, 500);
    assert_eq!(samples_between(500, 1500), 800);
    assert_eq!(samples_between(1520, 1530), 1 + 8);
}

#[test]
fn run_sleeps_between_calls_until_the_module_stops() {
    let mut bench = Bench {
        restart_at_tick: Some(3),
        ..Bench::default()
    };
    let stop = Module::new(Probe::new()).run(&mut bench, |bench, wake| bench.now = wake);
    assert_eq!(
        (stop, bench.now),
        (Stop::Restart, Instant::from_micros(3000))
    );
}

#[test]
fn a_loop_whose_clock_has_stopped_starves_the_watchdog() {
    let (mut module, mut bench) = (Module::new(Probe::new()), Bench::default());
    for _ in 0..100 {
        module.poll(&mut bench).unwrap();
    }
    assert_eq!(bench.feeds, 0);
}

#[test]
fn with_dead_flash_it_runs_on_defaults_and_tries_to_save_before_it_stops() {
    let (mut module, mut bench) = (
        Module::new(Probe::new()),
        Bench {
            restart_at_tick: Some(3),
            ..Bench::default()
        },
    );
    let stop = run_until(&mut module, &mut bench, Instant::from_micros(10_000));
    assert_eq!((stop, bench.ticks), (Err(Stop::Restart), 3));
    assert_eq!(bench.condition, Some(Condition::Unreadable));
    assert_eq!(bench.events, [Event::Saving, Event::SaveFailed]);
    assert_eq!(module.device().setting, 6, "no request changed it");
}

/// Notes the level and the periods of each sample.
struct Recorder<'a>(SampledPin<'a>, Vec<(bool, u32)>);

impl Device<Recorder<'_>> for Probe {
    type Engine = Rtu;

    const ENGINE: Rtu = <Self as Device<Bench>>::ENGINE;
    const TICK: Duration = Duration::from_millis(1);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(250));

    fn sample(&mut self, pins: &mut Recorder<'_>, periods: u32) {
        let Ok(level) = pins.0.is_high();
        pins.1.push((level, periods));
    }

    fn tick(&mut self, _: &mut Recorder<'_>) {}
}

struct Sampling<'a>(Bench, &'a SampleQueue<16>);

impl m2000_core::runtime::Chip for Sampling<'_> {
    type Storage = Dead;

    fn now(&mut self) -> Instant {
        self.0.now
    }

    fn storage(&mut self) -> &mut Dead {
        &mut self.0.dead
    }

    fn feed_watchdog(&mut self) {}

    fn samples(&self) -> Option<&Samples> {
        Some(self.1)
    }
}

#[test]
fn a_loop_that_is_held_up_loses_no_queued_sample_until_the_queue_is_full() {
    let queue = SampleQueue::new();
    let (chip, pins) = (
        Sampling(Bench::default(), &queue),
        Recorder(queue.pin(3), Vec::new()),
    );
    let mut runtime = Runtime::new(Probe::new(), chip, pins);
    let mut port = Serial::new(Bench::default(), Rtu::new(1, LineSettings::new(9600)));
    runtime.poll(&mut port).unwrap();
    let mut held_up_for = |periods: u32| {
        for period in 0..periods {
            queue.push((period % 2) << 3);
            runtime.chip_mut().0.now += Duration::from_micros(250);
        }
        runtime.poll(&mut port).unwrap();
        std::mem::take(&mut runtime.pins_mut().1)
    };
    let every_one = [(false, 1), (true, 1)].repeat(8);
    for _ in 0..3 {
        assert_eq!(held_up_for(16), every_one);
        assert_eq!(held_up_for(1), [(false, 1)]);
    }
    assert_eq!(held_up_for(20), [&every_one[..15], &[(true, 5)]].concat());
}
