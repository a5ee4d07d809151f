use modbus_slave::map::{Computed, Text};
use modbus_slave::register_map;

register_map! { struct Part { gain: u16 => holding(0) } }

register_map! { struct Overlap { total: u32 => input(0), rate: u16 => input(1) } }
register_map! { struct PastTheEnd { total: u64 => input(65533) } }
register_map! { struct WideRange { limit: i8 => holding(0).range(0..=200) } }
register_map! { struct EmptyRange { limit: u16 => holding(0).range(9..=1) } }
register_map! { struct IntegerRange { gain: f64 => holding(0).range(0..=9) } }
register_map! { struct FloatRange { limit: u16 => holding(0).float_range(0.0..=9.0) } }
register_map! { struct TextRange { name: Text<4> => holding(0).range(0..=9) } }
register_map! { struct WordAsBit { on: u16 => coil(0) } }
register_map! { struct BitAsWord { on: bool => holding(0) } }
register_map! { struct MirroredInput { rate: u16 => input(0).mirrored() } }
register_map! { struct NoScale { rate: u16 => input(0).scale(0.0) } }
register_map! { struct NoRead { rate: Computed<u16> => input(0) } }
register_map! { struct NoWrite { command: Computed<u16> => holding(0).write_only() } }
register_map! { struct KeptRead { limit: u16 => holding(0).kept().read(|_| Ok(1)) } }
register_map! { struct NoValues { limits: [u16; 0] => holding(0) } }
register_map! { struct FewOffsets { limits: [u16; 3] => holding(0).offsets(&[0, 5]) } }
register_map! { struct NoStride { parts: [Part; 2] => group(0) } }
register_map! { struct MapAsValue { part: Part => holding(0) } }
register_map! { struct ValueAsMap { gain: u16 => group(0) } }
register_map! { struct Crowded { name: Text<6, 3> => holding(0) } }
register_map! { struct WideQueue { events: heapless::Deque<u32, 4> => holding(0) } }
register_map! { struct KeptQueue { events: heapless::Deque<u16, 4> => holding(0).kept() } }
register_map! { struct UnreadQueue { events: heapless::Deque<u16, 4> => holding(0) } impl Registers { const FUNCTIONS: &[u8] = &[3]; } }
register_map! { struct Widened { offset: i32 => holding(4).kept().was(holding(4).of::<i16>()) } }
register_map! { struct WasFloat { gain: u32 => holding(0).kept().was(holding(4).of::<f32>()) } }
register_map! { struct WasNotKept { gain: u16 => holding(0).was(holding(4)) } }
register_map! { struct WasGroup { gain: u16 => holding(0).kept().was(group(4)) } }
register_map! { struct Revised { gain: u16 => holding(0).kept().revision(16) } }

fn main() {}
