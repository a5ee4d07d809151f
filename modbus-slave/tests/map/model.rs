//! Random requests against a plain table of words.

use std::collections::BTreeMap;

use modbus_slave::Exception::{IllegalAddress, IllegalValue};
use modbus_slave::Table::Holding;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{read, write};

modbus_slave::register_map! {
    struct Pair {
        words: [u16; 2] => holding(0).range(0..=6),
        signed: i16 => holding(2).range(-2..=5),
    }
}

modbus_slave::register_map! {
    struct Bank {
        pairs: [Pair; 2] => group(0).stride(3),
        wide: [u32; 2] => holding(6).half_writes(),
    }
}

modbus_slave::register_map! {
    struct Nested {
        high: [Bank; 2] => group(14).stride(10),
        low: Bank => group(2),
    }
}

/// Each address's value and range.
fn plain() -> BTreeMap<u16, (u16, i32, i32)> {
    let range = |offset: u16| match offset {
        2 | 5 => (-2, 5),
        0..6 => (0, 6),
        _ => (-32768, 32767),
    };
    let bank = move |base: u16| {
        (0..10u16).map(move |offset| (base + offset, (0, range(offset).0, range(offset).1)))
    };
    [2, 14, 24].into_iter().flat_map(bank).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nested_groups_act_as_one_flat_table(
        requests in prop::collection::vec((0..36u16, prop::collection::vec(-3..8i16, 1..5)), 1..60),
    ) {
        let (mut map, mut model) = (Nested::new(), plain());
        for (start, values) in requests {
            let span = start..start + values.len() as u16;
            let expected = if !span.clone().all(|address| model.contains_key(&address)) {
                Err(IllegalAddress)
            } else if span.clone().zip(&values).any(|(address, &value)| {
                let (_, low, high) = model[&address];
                !(low..=high).contains(&value.into())
            }) {
                Err(IllegalValue)
            } else {
                span.zip(&values).for_each(|(address, &value)| model.get_mut(&address).unwrap().0 = value as u16);
                Ok(())
            };
            let words: Vec<_> = values.iter().map(|&value| value as u16).collect();
            prop_assert_eq!(write(&mut map, Holding, start, &words), expected);
        }
        let mut words = read(&mut map, Holding, 2, 10).unwrap();
        words.extend(read(&mut map, Holding, 14, 20).unwrap());
        prop_assert_eq!(words, model.values().map(|entry| entry.0).collect::<Vec<_>>());
    }
}
