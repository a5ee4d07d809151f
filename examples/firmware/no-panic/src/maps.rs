//! The types, hooks and tolerances that take a register map off its plain loops.

use modbus_slave::map::{Computed, Ledger, Map, Rules, Snapshot, Text, restore};
use modbus_slave::{Registers, register_enum, register_flags, register_map};

use crate::opaque::any;

register_enum! { enum Speed { Slow = 12, Fast = 1152 } }
register_flags! { struct Status: u16 { const WORN = 1 << 3; } }

register_map! {
    struct Band {
        low: i8 => holding(0),
        high: [i64; 2] => holding(1).range(-5..=5).half_writes().invariant(|_| any()),
        name: Text<5> => holding(9).on_change(|_| any()),
    }
}

register_map! {
    struct Rich {
        bands: [Band; 3] => group(0).stride(20).kept().guard(|_, _| any()).on_change(|_, _| any()),
        speed: Speed => holding(100).kept().spared(),
        moved: i64 => holding(140).kept().revision(1).was(holding(140).of::<i16>()),
        status: Status => holding(101),
        factor: f64 => holding(102).float_range(0.0..=1.0).low_word_first().low_byte_first(),
        total: Computed<u64> => holding(106).read(|_| any()).check(|_, _| any()).write(|_, _| any()),
        model: Text<7, 1> => holding(110),
        place: heapless::String<9> => holding(120).kept(),
        events: heapless::Deque<u16, 5> => holding(130),
    }

    const RULES: Rules = Rules::new().read_gaps_as_zero().read_word_by_word().write_word_by_word();
}

pub fn keep_all() {
    keep!(Rich: check, read, write, read_fifo, restore_defaults, take_unsaved);
    keep!(Ledger<Rich>: restore, apply, holds, collect, collect_mut, item, item_mut);
    keep!(Band: mark_unsaved);
    keep!(Snapshot<Rich>: of, roll_back);
    keep!(Text<5>: new, as_bytes);
    keep!(restore::<Rich>);
}
