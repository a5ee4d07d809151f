use modbus_slave::register_map;

register_map! { struct Part { gain: u16 => holding(0) } }

register_map! { struct Unsupported { name: String => holding(0).kept().check(|_, _| Ok(())) } }
register_map! { struct WithDefault { letters: [char; 2] = ['a'; 2] => holding(0) } }
register_map! { struct Nested { grid: [[u16; 2]; 2] => holding(0) } }
register_map! { struct NoDefault { name: String } }
register_map! { struct GroupHook { part: Part => group(0).after_write(|_| ()) } }

fn main() {}
