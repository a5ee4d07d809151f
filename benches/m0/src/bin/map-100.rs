//! Register look-up in a map of 100 statements.

#![no_std]
#![no_main]

include!(concat!(env!("OUT_DIR"), "/map_100.rs"));

bench_m0::look_up_job!(Map100);
