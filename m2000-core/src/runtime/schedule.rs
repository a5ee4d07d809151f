//! When a device samples and ticks.

use rs485_port::{Duration, Instant};

use super::chip::Platform;
use crate::device::Device;

/// Time lost to the storage is made up by this share of each tick: too little to spoil a pulse.
const CATCH_UP_SHARE: u32 = 128;

#[repr(C)]
pub(super) struct Schedule {
    next_sample: Instant,
    next_tick: Instant,
    /// How far the ticks are behind the clock, in µs, because the storage held them up.
    lost_micros: u32,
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
        }
    }

    pub(super) fn start<D: Device<P>, P>(&mut self, now: Instant) {
        (self.next_sample, self.next_tick) = (now, now + D::TICK);
    }

    /// When the next sample or tick is due. A tick comes with a sample, if there are samples.
    #[inline(always)]
    pub(super) fn due<D: Device<P>, P>(&self) -> Instant {
        match D::SAMPLE {
            Some(_) => self.next_sample,
            None => self.next_tick,
        }
    }

    /// Takes the sample that is [due](Self::due), if the device has samples.
    #[inline(always)]
    pub(super) fn sample<D: Device<X::Pins>, X: Platform>(
        &mut self,
        device: &mut D,
        platform: &mut X,
        now: Instant,
    ) {
        let Some(period) = D::SAMPLE else { return };
        self.next_sample += period;
        if now.has_reached(self.next_sample) || platform.samples().is_some() {
            self.sample_late(device, platform, now, period);
        } else {
            device.sample(platform.pins(), 1);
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

    /// Whether to tick now. `port_due` is when a request may end, unless the port is replying.
    ///
    /// A tick waits for the next sample rather than hold up a request that ends before then. It may
    /// have to wait twice, since the request can end together with that sample.
    #[inline(always)]
    pub(super) fn is_tick_due<D: Device<P>, P>(
        &self,
        now: Instant,
        port_due: impl FnOnce() -> Option<Instant>,
    ) -> bool {
        now.has_reached(self.next_tick)
            && !D::SAMPLE.is_some_and(|period| {
                port_due().is_some_and(|due| self.next_sample.has_reached(due))
                    && now.since(self.next_tick).as_micros() < 2 * period.as_micros()
            })
    }

    #[inline(always)]
    pub(super) fn count_tick<D: Device<P>, P>(&mut self) {
        let tick = D::TICK.as_micros();
        let made_up = self.lost_micros.min(tick / CATCH_UP_SHARE);
        self.lost_micros -= made_up;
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

const fn is_period(period: Duration) -> bool {
    matches!(period.as_micros(), 1..=60_000_000)
}
