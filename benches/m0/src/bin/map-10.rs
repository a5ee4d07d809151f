//! Register look-up in a map of 10 statements.

#![no_std]
#![no_main]

include!(concat!(env!("OUT_DIR"), "/map_10.rs"));

bench_m0::look_up_job!(Map10);
