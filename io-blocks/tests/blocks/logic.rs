use io_blocks::output::{Delay, Logic, LogicConfig, LogicFunction};
use proptest::{prelude::*, sample::select};

use crate::support::*;

/// The result before inversion at every tick, from the whole history of the inputs.
fn model(
    function: LogicFunction,
    delay: Delay,
    ticks: usize,
    inputs: &[(bool, bool)],
) -> Vec<bool> {
    let value = |now: usize| {
        let (x, y) = inputs[now];
        match function {
            LogicFunction::And => x && y,
            LogicFunction::Or => x || y,
            LogicFunction::Xor => x != y,
            LogicFunction::RsLatch => {
                inputs[..=now].iter().rfind(|(x, y)| *x || *y) == Some(&(true, false))
            }
            _ => x,
        }
    };
    let mut pulse_ends = 0;
    let result = |now: usize| match (function, delay) {
        (LogicFunction::OneShot, _) => {
            if now >= pulse_ends && value(now) && (now == 0 || !value(now - 1)) {
                pulse_ends = now + ticks;
            }
            now < pulse_ends
        }
        (_, Delay::On) => now >= ticks && (now - ticks..=now).all(value),
        (_, Delay::Off) => (now.saturating_sub(ticks)..=now).any(value),
        _ => value(now),
    };
    (0..inputs.len()).map(result).collect()
}

proptest! {
    #![proptest_config(seeded(1024))]

    #[test]
    fn logic_is_function_then_delay_then_inversion_each_time_it_is_switched_on(
        function in select({ use LogicFunction::*; vec![X, And, Or, Xor, OneShot, RsLatch] }),
        delay in select(vec![Delay::None, Delay::On, Delay::Off]),
        time in 0..100_u32,
        tick in 5..30_u32,
        steps in runs(any::<((bool, bool), bool)>(), 1..=10),
    ) {
        let config = LogicConfig::new(function).with_delay(delay).with_time_ms(time);
        let inputs: Vec<_> = steps.iter().map(|step| step.0).collect();
        let expected = model(function, delay, time.div_ceil(tick) as usize, &inputs);
        let mut logic = Logic::new();
        for by_restart in [true, false, true] {
            for (&((x, y), inverted), &result) in steps.iter().zip(&expected) {
                prop_assert_eq!(logic.update(config.with_inversion(inverted), x, y, tick), result != inverted);
                prop_assert_eq!(logic.result(), result != inverted);
            }
            if by_restart {
                let result = logic.result();
                logic.restart();
                prop_assert_eq!(logic.result(), result);
            } else {
                prop_assert!(logic.update(LogicConfig::new(LogicFunction::Off).with_inversion(true), false, false, tick));
                prop_assert!(logic.result());
            }
        }
    }
}
