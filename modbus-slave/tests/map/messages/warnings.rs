#![deny(deprecated)]

use modbus_slave::map::{Kind, Rules, Value};
use modbus_slave::{Admission, Request, register_map};

#[derive(Clone, Copy)]
struct Swapped(f32);

impl Value for Swapped {
    const KIND: Kind = Kind::F32;

    fn to_wire(self) -> u32 {
        self.0.to_bits().swap_bytes()
    }

    fn from_wire(bits: u32) -> Option<Self> {
        Some(Self(f32::from_bits(bits.swap_bytes())))
    }
}

register_map! { struct Part { gain: u16 = 7 => holding(0).range(5..=9).kept() } }
register_map! { struct Ruled {} const RULES: Rules = Rules::new().stop_at_first_failure(); }
register_map! { struct Picky {} impl Registers { fn admit(&mut self, _: Request<'_>) -> Admission { Admission::Ignore } } }

register_map! { struct NestedRules { ruled: Ruled => group(0) } }
register_map! { struct NestedAdmit { picky: Picky => group(0) } }
register_map! { struct NotPlaced { parts: [Part; 2] } }
register_map! { struct ZeroDefault { period: u16 => holding(0).range(1..=9) } }
register_map! { struct ArrayDefault { gains: [f32; 2] = [1.0, 9.5] => holding(0).float_range(0.0..=9.0) } }
register_map! { struct GroupDefault { part: Part => group(0).range(0..=6) } }
register_map! { struct Reordered { level: Swapped = Swapped(0.0) => holding(0).float_range(0.0..=100.0) } }
register_map! { struct IdleHook { rate: u16 => input(0).check(|_, _| Ok(())) } }
register_map! { struct IdleStride { rate: u16 => input(0).stride(2) } }
register_map! { struct NoCommonRange { part: Part => group(0).range(0..=4) } }

// None of these is reported.
register_map! {
    struct Sound {
        ruled: Ruled => group(0),
        tenth: f32 = 0.1 => holding(0).float_range(0.0..=0.1),
        command: u16 => holding(2).range(1..=3).write_only(),
        #[allow(deprecated)]
        copy: Part,
    }

    const RULES: Rules = Rules::new().stop_at_first_failure();
}

fn main() {}
