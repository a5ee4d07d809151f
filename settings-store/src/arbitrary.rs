//! `proptest` strategies for what a store reports.

use proptest::prelude::*;
use proptest::sample::{Select, select};

use crate::Condition;

impl Arbitrary for Condition {
    type Parameters = ();
    type Strategy = Select<Self>;

    fn arbitrary_with((): ()) -> Select<Self> {
        use Condition::*;
        select(&[
            Blank,
            Good,
            Damaged,
            Foreign,
            NewerFormat,
            Unreadable,
            TooSmall,
        ])
    }
}
