use io_blocks::{
    analog::TwoPointCorrection,
    meter::{LoadCell, LoadCellConfig, WeighError},
};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::support::*;

#[test]
fn a_creeping_load_is_never_steady() {
    let config = LoadCellConfig::new(TwoPointCorrection::IDENTITY, 2000);
    let mut scale = LoadCell::new();
    for signal in 0..100 {
        scale.update(&config, signal, 100);
        assert_eq!(scale.take_tare(), Err(WeighError::NotSteady));
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_scale_zeroes_and_tares_only_when_it_may(
        loads in runs(select(vec![-1001, -20, 0, 19, 500, 1000, 1020]), 1..=12),
        noise_and_keys in vec((0..=3, 0..8), 360),
    ) {
        let calibration = TwoPointCorrection::new((700, 0), (1700, 100)).unwrap();
        let config = LoadCellConfig::new(calibration, 1000).with_steady(2, 300).with_zero_range(20);
        let mut scale = LoadCell::new();
        let (mut calm, mut zero, mut tare) = (Vec::new(), 0, 0);
        for (load, (noise, key)) in loads.into_iter().zip(noise_and_keys) {
            let mass: i32 = load + noise;
            if calm.iter().any(|earlier: &i32| (earlier - mass).abs() > 2) {
                calm.clear();
            }
            calm.push(mass);
            let (steady, overloaded) = (calm.len() > 3, (mass - zero).abs() > 1000);
            prop_assert_eq!(scale.update(&config, 700 + mass * 10, 100), mass - zero - tare);
            prop_assert_eq!((scale.is_steady(), scale.is_overloaded()), (steady, overloaded));

            let unusable = overloaded.then_some(WeighError::Overloaded).or((!steady).then_some(WeighError::NotSteady));
            if key == 0 {
                prop_assert_eq!(scale.take_tare().err(), unusable);
                tare = unusable.map_or(mass - zero, |_| tare);
            } else if key == 1 {
                let refusal = unusable.or((mass.abs() > 20).then_some(WeighError::TooFarFromZero));
                prop_assert_eq!(scale.take_zero(&config).err(), refusal);
                (zero, tare) = refusal.map_or((mass, 0), |_| (zero, tare));
            }
            prop_assert_eq!((scale.zero(), scale.tare(), scale.gross()), (zero, tare, mass - zero));
        }
    }

    #[test]
    fn extreme_masses_saturate(signal in edgy_i32(), zero in edgy_i32(), tare in edgy_i32()) {
        let mut scale = LoadCell::new();
        scale.set_zero(zero);
        scale.set_tare(tare);
        let net = scale.update(&LoadCellConfig::new(TwoPointCorrection::IDENTITY, u32::MAX), signal, u32::MAX);
        prop_assert_eq!(net, signal.saturating_sub(zero).saturating_sub(tare));
    }
}
