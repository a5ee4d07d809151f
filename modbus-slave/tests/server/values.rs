//! Moving many values at once gives what moving them one by one does.

use modbus_slave::{Sink, Table, Values};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::config;

const TABLES: &[Table] = &[Table::Coil, Table::Holding];

fn word() -> impl Strategy<Value = u16> {
    prop_oneof![Just(0), any::<u16>()]
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn pushing_slices_is_pushing_each(
        table in select(TABLES),
        old in vec(any::<u8>(), 0..40),
        runs in vec((any::<bool>(), vec(word(), 0..18)), 0..4),
    ) {
        let (mut at_once, mut each) = (old.clone(), old);
        let (mut fast, mut slow) = (Sink::new(table, &mut at_once), Sink::new(table, &mut each));
        for (as_bits, words) in runs {
            if as_bits {
                let bits: Vec<_> = words.iter().map(|&word| word != 0).collect();
                fast.push_bits(&bits);
                bits.iter().for_each(|&bit| slow.push(bit.into()));
            } else {
                fast.push_words(&words);
                words.iter().for_each(|&word| slow.push(word));
            }
        }
        prop_assert_eq!(at_once, each);
    }

    #[test]
    fn copying_to_slices_is_taking_each(
        table in select(TABLES),
        bytes in vec(prop_oneof![Just(0), any::<u8>()], 0..24),
        count in 0..30u16,
        taken in prop_oneof![Just(0), 0..12usize],
        old in vec(word(), 0..30),
    ) {
        let mut values = Values::new(table, &bytes, count);
        values.by_ref().take(taken).for_each(drop);
        let mut expected = old.clone();
        expected.iter_mut().zip(values.clone()).for_each(|(slot, value)| *slot = value);

        let as_bits = |words: &[u16]| words.iter().map(|&word| word != 0).collect::<Vec<_>>();
        let (mut bits, mut words) = (as_bits(&old), old);
        values.clone().copy_to_bits(&mut bits);
        values.copy_to_words(&mut words);
        prop_assert_eq!((bits, words), (as_bits(&expected), expected));
    }
}
