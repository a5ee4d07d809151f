//! Type K with cold-junction compensation: nanovolts and the junction's temperature to a temperature.

#![no_std]
#![no_main]

use bench_m0::stub;
use io_blocks::sensors::TYPE_K;

bench_m0::job! {
    transaction {
        if let Ok(millicelsius) = TYPE_K.compensated_millicelsius(stub::number(0), stub::number(1)) {
            stub::send_number(millicelsius);
        }
    }
}
