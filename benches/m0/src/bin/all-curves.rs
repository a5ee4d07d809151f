//! Every sensor curve, both ways. A request is a curve's number, a temperature, and the junction's
//! temperature or R0. The reply is the signal, and the temperature that the signal gives.

#![no_std]
#![no_main]

use bench_m0::stub;
use io_blocks::sensors::*;

static THERMOCOUPLES: [&Thermocouple; 14] = [
    &TYPE_A1, &TYPE_A2, &TYPE_A3, &TYPE_B, &TYPE_C, &TYPE_E, &TYPE_J, &TYPE_K, &TYPE_L, &TYPE_M,
    &TYPE_N, &TYPE_R, &TYPE_S, &TYPE_T,
];
static RTDS: [&RtdCurve; 13] = [
    &PT385,
    &PT391,
    &JPT100,
    &JPT100_EXTENDED,
    &GR21,
    &CU426,
    &CU428,
    &CU428_EXTENDED,
    &GR23,
    &NI120,
    &NI617,
    &NI618,
    &NI1000_TK5000,
];

fn there_and_back(curve: usize, millicelsius: i32, third: i32) -> Result<(), OutOfRange> {
    if let Some(sensor) = THERMOCOUPLES.get(curve) {
        let nanovolts = sensor.compensated_nanovolts(millicelsius, third)?;
        stub::send_number(nanovolts);
        stub::send_number(sensor.compensated_millicelsius(nanovolts, third)?);
    } else if let Some(curve) = RTDS.get(curve - THERMOCOUPLES.len()) {
        let sensor = Rtd::new(curve, third as u32);
        let resistance = sensor.resistance(millicelsius)?;
        stub::send_number(resistance as i32);
        stub::send_number(sensor.millicelsius(resistance)?);
    }
    Ok(())
}

bench_m0::job! {
    transaction {
        let _ = there_and_back(stub::number(0) as usize, stub::number(1), stub::number(2));
    }
}
