//! Every function of every block, and every sensor curve.

use core::hint::black_box;

use io_blocks::{
    analog::*, contact::*, meter::*, monitor::*, output::*, panel::*, sensors::*, time::*,
};

use crate::opaque::any;

fn debounce(bank: &mut DebouncerBank<4>, levels: u32) -> Edges {
    DebouncerBank::update(bank, |_| any(), levels);
    DebouncerBank::update_steady(bank, |_| any(), levels, any())
}

#[expect(deprecated, reason = "superseded functions must not panic either")]
pub fn keep_all() {
    keep!(CurrentLoop: new, with_open_under, with_short_over, check);
    keep!(ExponentialFilter: new, update, value, reset);
    keep!(AlarmLimits: new, with_hysteresis);
    keep!(LimitAlarm: new, update, state);
    keep!(LinearScale: new, m2000, apply);
    keep!(MainsFilter<8, 2>: new, push, newest);
    keep!(Ratio: new, to_i32, to_i16, to_f32, to_f32_with_decimals);
    keep!(TrimmedMean<16>: new, push, is_full, take, clear);
    keep!(TwoPointCorrection: new, from_gain_and_offset, points, apply);
    keep!(DebouncerBank<4>: new, states, state, is_settled);
    keep!(Edges: changed, rising, falling);
    keep!(PulseCounter<u16>: new, update, count, set);
    keep!(Debounce: consecutive, integrating);
    keep!(Debouncer: new, update, state, is_settled);
    keep!(TimedDebouncer: new, update, state);
    keep!(UpDownCounter: new, update, count, set);
    keep!(EnergyCounter: new, from_mwh, add, imported_mwh, exported_mwh);
    keep!(LoadCellConfig: new, with_steady, with_zero_range);
    keep!(LoadCell: new, update, take_zero, take_tare, set_zero, set_tare, zero, tare, gross, net, is_steady, is_overloaded);
    keep!(MainsConfig: new, with_window_ms, with_noise_level);
    keep!(MainsMeter: new, push);
    keep!(MainsReading: new);
    keep!(MainsWindow: reading);
    keep!(HostWatchdog: new, feed, tick, trip, clear, is_tripped);
    keep!(LatchedFlag: new, update, raise, read, is_set, is_active);
    keep!(LinkWatchdog: new, feed, tick, is_expired);
    keep!(LoadLimits: new, with_open_ohms);
    keep!(LoadMonitor: new, update, is_shorted, is_open);
    keep!(SupplyLimits: new, with_ride_through, with_over_voltage, with_start_ms);
    keep!(SupplyState: is_powered);
    keep!(SupplyMonitor: new, update, state);
    keep!(CalibrationPlan: new);
    keep!(OutputCalibration: new, begin_low, begin_high, set_trim, finish, abandon, tick, output, step, trim);
    keep!(LogicConfig: new, with_delay, with_time_ms, with_inversion);
    keep!(Logic: new, update, restart, result);
    keep!(PwmTiming: new, with_min_pulse_ms, on_time_ms);
    keep!(Pwm: new, update, tick, apply_duty_now, restart, is_on, period_began);
    keep!(Relay: new, power_up, fail_safe, set, toggle, pulse, update, is_on, stays_on);
    keep!(Interlock<3>: new, update);
    keep!(SlewRate: new);
    keep!(SlewLimiter: new, update, jump_to, value);
    keep!(Blink: new, with_period_ms);
    keep!(Blinker: new, update, tick);
    keep!(Flash: new, trigger, update, tick, is_active);
    keep!(LongPress: new, update, is_held);
    keep!(PressTiming: new);
    keep!(PressReader: new, update);
    keep!(ButtonTiming: new);
    keep!(Sequence: starts_with);
    keep!(SequenceReader: new, update, is_pressed, state_ms, is_resting, so_far);
    keep!(Tone: is_audible);
    keep!(Sound: beeps, two_tones, with_repeat_ms);
    keep!(SoundPlayer<1200>: new, play, update, tick);
    keep!(RtdCurve: new);
    keep!(Rtd: new, range_millicelsius, millicelsius, resistance);
    keep!(Knot: new);
    keep!(Thermocouple: new, with_colder_junction, range_millicelsius, millicelsius, compensated_millicelsius, nanovolts, compensated_nanovolts);
    keep!(Calendar: new);
    keep!(DateTime: new, from_fields, fields, get, set, add_second, second_of_day, packed_date, packed_time, from_packed);
    keep!(Interval: new, tick);
    keep!(SavePolicy: new);
    keep!(SaveTimer: new, changed, tick);
    keep!(Timer: new, on_delay, off_delay, one_shot);
    keep!(PulseCounter<u32>: update);
    keep!(debounce, HostWatchdog::select::<u8>, Sequence::new::<3>);
    black_box([
        &TYPE_A1, &TYPE_A2, &TYPE_A3, &TYPE_B, &TYPE_C, &TYPE_E, &TYPE_J, &TYPE_K, &TYPE_L,
        &TYPE_M, &TYPE_N, &TYPE_R, &TYPE_S, &TYPE_T,
    ]);
    black_box([
        &CU426,
        &CU428,
        &JPT100,
        &NI1000_TK5000,
        &NI120,
        &NI617,
        &NI618,
        &PT385,
        &PT391,
        &GR21,
        &GR23,
        &CU428_EXTENDED,
        &JPT100_EXTENDED,
    ]);
}
