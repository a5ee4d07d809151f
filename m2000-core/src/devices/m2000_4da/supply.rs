//! A supply input's measurement.

use io_blocks::analog::{MainsFilter, TrimmedMean};
use modbus_slave::map::Computed;
use modbus_slave::register_map;

use super::analog::{NO_VALUE, volts};

register_map! {
    #[derive(Clone, Debug)]
    #[repr(C)]
    pub(super) struct Supply {
        filter: MainsFilter = MainsFilter::new(),

        /// The filtered voltage.
        millivolts: Computed<i16> => input(6).unit("mV")
            .read(|supply| supply.result_mv.and_then(|mv| mv.try_into().ok()).ok_or(NO_VALUE)),
        /// The filtered voltage.
        volts: Computed<f32> => input(7).unit("V")
            .read(|supply| Ok(volts(supply.result_mv.ok_or(NO_VALUE)?.into()))),
        /// No effect.
        spare: u16 = 8 => holding(15).kept(),

        pub(super) newest_mv: u16,
        result_mv: Option<u16>,
        averager: TrimmedMean = TrimmedMean::new(),
    }
}

/// The blocks are signed, and a faulty supply may pass 32.767 V: so they see it less this.
const BIAS_MV: u16 = 0x8000;

impl Supply {
    #[inline(always)]
    pub(super) fn push(&mut self, mv: u16) {
        self.newest_mv = mv;
        if let Some(value) = self
            .filter
            .push(mv.wrapping_sub(BIAS_MV).cast_signed(), true)
        {
            self.averager.push(value);
        }
    }

    pub(super) fn cycle(&mut self) {
        if let Some(mean) = self.averager.take(16, true) {
            self.result_mv = Some(mean.cast_unsigned().wrapping_add(BIAS_MV));
        }
    }

    /// The raw sample stands in until there is a result, so that a short is seen from the start.
    pub(super) fn filtered_mv(&self) -> u16 {
        self.result_mv.unwrap_or(self.newest_mv)
    }
}
