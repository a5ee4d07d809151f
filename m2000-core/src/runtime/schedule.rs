//! When a device samples and ticks.

use rs485_port::{Duration, Instant};

use super::chip::Platform;
use super::edges::EdgeCapture;
use crate::device::Device;

/// Time lost to the storage is made up by this share of each tick: too little to spoil a pulse.
const CATCH_UP_SHARE: u32 = 128;

/// The longest that a tick waits for the ports: a little over t3.5 at 115200 baud.
const TICK_PATIENCE: Duration = Duration::from_micros(375);

/// What a tick is taken to need, at most.
const TIME_FOR_A_TICK: Duration = Duration::from_micros(500);

/// Longer than any contest whose windows leave no time for a tick. It keeps noise from stopping the ticks.
const LONGEST_GIVING_WAY: Duration = Duration::from_millis(20);

#[repr(C)]
pub(super) struct Schedule {
    next_sample: Instant,
    next_tick: Instant,
    /// How far the ticks are behind the clock, in µs, because the storage held them up.
    lost_micros: u32,
    /// What the last poll found.
    ports_due: Instant,
}

impl Schedule {
    pub(super) const fn new<D: Device<P>, P>() -> Self {
        const {
            assert!(is_period(D::TICK), "TICK must be 1 µs to 60 s");
            if let Some(period) = D::SAMPLE {
                assert!(
                    is_period(period) && period.as_micros() < D::TICK.as_micros(),
                    "SAMPLE must be 1 µs or more, and shorter than TICK"
                );
            }
        }
        Self {
            next_sample: Instant::from_micros(0),
            next_tick: Instant::from_micros(0),
            lost_micros: 0,
            ports_due: Instant::from_micros(0),
        }
    }

    pub(super) fn start<D: Device<P>, P>(&mut self, now: Instant) {
        (self.next_sample, self.next_tick) = (now, now + D::TICK);
    }

    /// Whether the device has samples that the loop must wake for. A tick then comes with one.
    pub(super) fn is_polled<D: Device<X::Pins>, X: Platform>(platform: &mut X) -> bool {
        D::SAMPLE.is_some() && platform.edges().is_none()
    }

    /// Brings `wake` forward to the next sample, if the loop must wake for that.
    pub(super) fn allow_for_sample<D: Device<X::Pins>, X: Platform>(
        &self,
        platform: &mut X,
        wake: Instant,
    ) -> Instant {
        if Self::is_polled::<D, X>(platform) {
            self.next_sample.earlier(wake)
        } else {
            wake
        }
    }

    /// Brings `ports_due` forward to the next tick, unless that can wait.
    pub(super) fn allow_for_tick<D: Device<X::Pins>, X: Platform>(
        &self,
        platform: &mut X,
        ports_due: Instant,
    ) -> Instant {
        if Self::is_polled::<D, X>(platform) || self.tick_waits_for::<D, _>(ports_due) {
            ports_due
        } else {
            self.next_tick
        }
    }

    pub(super) fn is_sample_due(&self, now: Instant) -> bool {
        now.has_reached(self.next_sample)
    }

    /// Gives the device the samples up to the last edge that has been captured, if any is waiting.
    #[inline(always)]
    pub(super) fn take_edges<D: Device<X::Pins>, X: Platform>(
        &mut self,
        device: &mut D,
        platform: &mut X,
    ) {
        if D::SAMPLE.is_some() && platform.edges().is_some_and(|edges| edges.has_edge()) {
            self.replay(device, platform);
        }
    }

    /// Takes the sample that is due, if the loop wakes for samples.
    pub(super) fn sample<D: Device<X::Pins>, X: Platform>(
        &mut self,
        device: &mut D,
        platform: &mut X,
    ) {
        let Some(period) = D::SAMPLE.filter(|_| platform.edges().is_none()) else {
            return;
        };
        let now = platform.now();
        if !now.has_reached(self.next_sample) {
            return;
        }
        self.next_sample += period;
        if now.has_reached(self.next_sample) || platform.samples().is_some() {
            self.sample_late(device, platform, now, period);
        } else {
            device.sample(platform.pins(), 1);
        }
    }

    /// Works the samples out up to the last edge, or until now if no edge is waiting.
    #[inline(never)]
    fn replay<D: Device<X::Pins>, X: Platform>(&mut self, device: &mut D, platform: &mut X) {
        let Some(period) = D::SAMPLE else { return };
        let now = platform.now();
        let mut last_end = Some(now);
        loop {
            let edge = platform.edges().and_then(|edges| edges.next_edge(now));
            let Some(end) = edge.or(last_end.take()) else {
                return;
            };
            if !self.next_sample.has_reached(end) {
                let samples = periods_in(end.since(self.next_sample), period);
                self.next_sample += Duration::from_micros(samples.wrapping_mul(period.as_micros()));
                device.sample_steady(platform.pins(), samples);
            }
            match platform.edges() {
                Some(edges) if edge.is_some() => edges.pass_edge(),
                _ => return,
            }
        }
    }

    /// Skips the samples that nobody took while the loop was held up, and replays a queue's.
    #[cold]
    #[inline(never)]
    fn sample_late<D: Device<X::Pins>, X: Platform>(
        &mut self,
        device: &mut D,
        platform: &mut X,
        now: Instant,
        period: Duration,
    ) {
        let mut periods = 1;
        while now.has_reached(self.next_sample) {
            self.next_sample += period;
            periods += 1;
        }
        let Some(queued) = platform.samples().map(|queue| queue.waiting()) else {
            return device.sample(platform.pins(), periods);
        };
        // The interrupt is out of step with our clock, so one sample more or less is no loss.
        let missed = Some(periods.saturating_sub(queued)).filter(|&missed| missed > 1);
        for left in (0..queued).rev() {
            if let Some(queue) = platform.samples() {
                queue.advance();
            }
            let missed = missed.filter(|_| left == 0).unwrap_or(0);
            device.sample(platform.pins(), 1 + missed);
        }
    }

    /// Whether the next tick is due by `time`.
    pub(super) fn is_tick_by(&self, time: Instant) -> bool {
        time.has_reached(self.next_tick)
    }

    /// Whether the next tick must wait for a `moment` at which a port cannot be late, such as a
    /// Fast Modbus window.
    pub(super) fn gives_way_to(&self, moment: Instant, now: Instant) -> bool {
        let start = if now.has_reached(self.next_tick) {
            now
        } else {
            self.next_tick
        };
        (start + TIME_FOR_A_TICK).has_reached(moment)
            && !now.has_reached(self.next_tick + LONGEST_GIVING_WAY)
    }

    /// Whether to tick now that the ports have been served, and are next due at `ports_due`.
    ///
    /// On a fast bus, a tick that began just before a character could put a gap of t1.5 in a frame,
    /// or hold up a request. So it waits until the ports have just moved on.
    pub(super) fn is_tick_due<D: Device<P>, P>(
        &mut self,
        now: Instant,
        ports_due: Instant,
    ) -> bool {
        if D::SAMPLE.is_none() {
            return now.has_reached(self.next_tick);
        }
        let were_due = core::mem::replace(&mut self.ports_due, ports_due);
        now.has_reached(self.next_tick)
            && (ports_due != were_due
                || now.has_reached(ports_due)
                || !self.tick_waits_for::<D, _>(ports_due))
    }

    fn tick_waits_for<D: Device<P>, P>(&self, ports_due: Instant) -> bool {
        let patience = const {
            match D::SAMPLE {
                None => Duration::ZERO,
                Some(_) if D::TICK.as_micros() >= 3 * TICK_PATIENCE.as_micros() => TICK_PATIENCE,
                Some(_) => Duration::from_micros(D::TICK.as_micros() / 3),
            }
        };
        (self.next_tick + patience).has_reached(ports_due)
    }

    /// Counts a tick, and brings the samples up to date for it.
    pub(super) fn begin_tick<D: Device<X::Pins>, X: Platform>(
        &mut self,
        device: &mut D,
        platform: &mut X,
        now: Instant,
    ) {
        if let Some(period) = D::SAMPLE
            && let Some(edges) = platform.edges()
        {
            let (period, samples) = (period.as_micros(), D::TICK.as_micros() / period.as_micros());
            let later = |periods| self.next_sample + Duration::from_micros(periods * period + 1);
            if now.since(later(samples - 1)).as_micros() < 4 * period && !edges.has_edge() {
                // Most ticks find no edge, and the samples of one tick or up to four more.
                self.next_sample += Duration::from_micros(samples * period);
                device.sample_steady(platform.pins(), samples);
            } else if now.has_reached(later(samples / 3)) {
                // While edges come thick and fast they keep the samples fresh, and the tick is spared.
                self.replay(device, platform);
            }
        }
        let tick = D::TICK.as_micros();
        let mut made_up = 0;
        if self.lost_micros != 0 {
            core::hint::cold_path();
            made_up = self.lost_micros.min(tick / CATCH_UP_SHARE);
            self.lost_micros -= made_up;
        }
        self.next_tick += Duration::from_micros(tick - made_up);
    }

    /// Puts off the tick that the storage held up from `began` to `now`, and all that follow.
    /// Made up in a burst, they would cut short any pulse that one of them began.
    pub(super) fn allow_for_stall<D: Device<P>, P>(
        &mut self,
        device: &mut D,
        began: Instant,
        now: Instant,
    ) {
        if now.has_reached(self.next_tick) {
            let lost = now.since(self.next_tick).min(now.since(began));
            self.next_tick += lost;
            if !device.skip_time(lost) {
                self.lost_micros = self.lost_micros.saturating_add(lost.as_micros());
            }
        }
    }
}

/// How many periods begin within `time`, which is not 0. Beyond a few hundred the count may fall short.
///
/// It multiplies by a reciprocal, since a Cortex-M0 has no instruction to divide.
fn periods_in(time: Duration, period: Duration) -> u32 {
    let (time, period) = (time.as_micros(), period.as_micros());
    let shift = (period.ilog2() + 10).min(31);
    let whole = (time - 1).wrapping_mul((1 << shift) / period) >> shift;
    whole + 1 + (((whole + 1) * period).wrapping_sub(time) >> 31)
}

const fn is_period(period: Duration) -> bool {
    matches!(period.as_micros(), 1..=60_000_000)
}
