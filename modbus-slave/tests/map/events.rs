//! Which values the word `events` reaches.

use modbus_slave::map::{Text, describe};
use modbus_slave::register_map;

register_map! {
    struct Channel {
        on: bool => coil(0),
        name: Text<2> = Text::new("") => holding(0),
        password: u16 => holding(4).write_only(),
    }
}

register_map! {
    struct Module {
        channels: [Channel; 2] => group(10).stride(10).events(),
        total: u64 => input(0).events(),
        uptime: u32 => input(4),
    }
}

#[test]
fn a_group_hands_it_to_the_numbers_and_bits_that_a_master_can_read() {
    let reporting = describe::<Module>().filter(|value| value.has_events());
    let names: Vec<String> = reporting.map(|value| value.name().to_string()).collect();
    assert_eq!(names, ["channels[0].on", "channels[1].on", "total"]);
}
