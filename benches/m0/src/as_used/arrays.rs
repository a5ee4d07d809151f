// The as-used job's tables: four arrays of 128 entries.
modbus_slave::register_map! {
    struct Tables {
        coils: [bool; 128] = [false; 128] => coil(0),
        discrete: [bool; 128] = [false; 128] => discrete(0),
        holding: [u16; 128] = [0; 128] => holding(0),
        input: [u16; 128] = [0; 128] => input(0),
    }
}
