//! Writes the register maps in which both benchmark packages look addresses up.

use std::{env, fs, path::Path};

/// Writes `map_N.rs` to `OUT_DIR`, with a struct `MapN` of N separate statements. Statement n is
/// holding register 3n, and holds n.
pub(crate) fn generate() {
    let directory = env::var("OUT_DIR").expect("cargo sets it");
    for len in [10, 100, 1000] {
        let fields: String = (0..len)
            .map(|n| format!("r{n}: u16 = {n} => holding({}),\n", 3 * n))
            .collect();
        let source = format!("modbus_slave::register_map! {{ struct Map{len} {{\n{fields}}} }}\n");
        fs::write(Path::new(&directory).join(format!("map_{len}.rs")), source)
            .expect("OUT_DIR is writable");
    }
}
