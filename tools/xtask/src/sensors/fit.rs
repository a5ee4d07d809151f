//! Covers a reference function with cubic pieces, each as long as the tolerance lets it be.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::RangeInclusive;

use super::coefficients::{Kind, Sensor, Tenths};

/// `io_blocks::sensors::Knot` takes signals and bends under this size.
const LARGEST_SIGNAL: f64 = (1 << 30) as f64;
/// Where a curve is flat a tolerance in °C is worth nothing, so this many table units (5 nV)
/// are always allowed.
const LEAST_TOLERANCE: f64 = 40.0;

/// The arguments of `io_blocks::sensors::Knot::new`.
pub(super) struct Knot {
    pub(super) millicelsius: i32,
    pub(super) signal: i32,
    pub(super) bends: [i32; 2],
}

pub(super) struct Fitter<'a> {
    sensor: &'a Sensor,
    range: RangeInclusive<Tenths>,
    tolerance_celsius: f64,
}

impl<'a> Fitter<'a> {
    pub(super) fn new(
        sensor: &'a Sensor,
        range: RangeInclusive<Tenths>,
        tolerance_celsius: f64,
    ) -> Self {
        Self {
            sensor,
            range,
            tolerance_celsius,
        }
    }

    /// Knots for a table that is read both ways. It may fall at first, but then it must rise.
    pub(super) fn invertible_knots(&self) -> Result<Vec<Knot>, String> {
        self.check_size()?;
        let signal = |at: Tenths| self.signal(at.into());
        let (start, end) = (*self.range.start(), *self.range.end());
        let bottom = (start..end).find(|&at| signal(at + 1) > signal(at));
        let bottom = bottom.ok_or("the signal must rise with temperature")?;
        if let Some(at) = (bottom..end).find(|&at| signal(at + 1) <= signal(at)) {
            return Err(format!("the signal stops rising at {} °C", celsius(at)));
        }
        // A knot at 0 °C makes 0 mV and R0 exact.
        self.knots_through(&[bottom, 0])
    }

    /// Knots for a table that is read from temperature to signal only.
    pub(super) fn forward_knots(&self) -> Result<Vec<Knot>, String> {
        self.check_size()?;
        self.knots_through(&[])
    }

    fn check_size(&self) -> Result<(), String> {
        let (allowed, limits) = match self.sensor.kind {
            Kind::Thermocouple => (-134.0..134.0, "within ±134 mV"),
            Kind::Rtd => (0.0..7.99, "from 0 to 7.99 times R0"),
        };
        let outside = |&at: &Tenths| !allowed.contains(&self.sensor.value(celsius(at)));
        match self.range.clone().find(outside) {
            Some(at) => Err(format!(
                "the signal must be {limits}, and at {} °C is not",
                celsius(at)
            )),
            None => Ok(()),
        }
    }

    fn knots_through(&self, fixed: &[Tenths]) -> Result<Vec<Knot>, String> {
        let knot = |at: Tenths, bends: [f64; 2]| Knot {
            millicelsius: at * 100,
            signal: self.signal(at.into()).round() as i32,
            bends: bends.map(|bend| bend.round() as i32),
        };
        let mut knots = Vec::new();
        let (mut start, last) = (*self.range.start(), *self.range.end());
        while start < last {
            let limit = fixed
                .iter()
                .copied()
                .filter(|&at| at > start)
                .fold(last, Tenths::min);
            let (end, bends) = (start + 1..=limit)
                .rev()
                .filter(|&end| end == limit || end % 10 == 0)
                .find_map(|end| Some((end, self.piece(start, end)?)))
                .ok_or(format!(
                    "the function jumps or turns too sharply after {} °C: check that its \
                     segments meet, or raise --tolerance",
                    celsius(start)
                ))?;
            knots.push(knot(start, bends));
            start = end;
        }
        knots.push(knot(last, [0.0; 2]));
        Ok(knots)
    }

    /// The bends of one cubic from `start` to `end`, if one is close enough all the way.
    fn piece(&self, start: Tenths, end: Tenths) -> Option<[f64; 2]> {
        let (origin, width) = (f64::from(start), f64::from(end - start));
        let (first, last) = (self.signal(origin), self.signal(origin + width));
        // How far the function lies under its chord, a fraction `u` of the way along.
        let sag = |u: f64| first + (last - first) * u - self.signal(origin + width * u);
        // A cubic's sag is u(1 − u) times a straight line. Drawing that line through these two
        // Chebyshev points spreads the error evenly.
        let (u0, u1) = (1.0 - FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        let (s0, s1) = (sag(u0) / (u0 * u1), sag(u1) / (u0 * u1));
        let line = |u: f64| s0 + (s1 - s0) * (u - u0) / (u1 - u0);
        let close = |at: Tenths| {
            let u = f64::from(at - start) / width;
            (sag(u) - u * (1.0 - u) * line(u)).abs() <= self.tolerance(at)
        };
        let bends = [line(-1.0) / 4.0, line(2.0) / 4.0];
        let small = bends.iter().all(|bend| bend.abs() < LARGEST_SIGNAL);
        // A coarse pass first, as nearly every candidate fails.
        (small && (start..end).step_by(97).chain(start..end).all(close)).then_some(bends)
    }

    fn tolerance(&self, at: Tenths) -> f64 {
        let per_degree = self.signal(f64::from(at) + 5.0) - self.signal(f64::from(at) - 5.0);
        (per_degree.abs() * self.tolerance_celsius).max(LEAST_TOLERANCE)
    }

    /// The function in the table's unit.
    fn signal(&self, tenths: f64) -> f64 {
        let scale = match self.sensor.kind {
            Kind::Thermocouple => 8e6,
            Kind::Rtd => f64::from(1 << 27),
        };
        self.sensor.value(tenths / 10.0) * scale
    }
}

pub(super) fn celsius(tenths: Tenths) -> f64 {
    f64::from(tenths) / 10.0
}
