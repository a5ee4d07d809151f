//! Register look-up in a map of 1000 statements.

#![no_std]
#![no_main]

include!(concat!(env!("OUT_DIR"), "/map_1000.rs"));

bench_m0::look_up_job!(Map1000);
