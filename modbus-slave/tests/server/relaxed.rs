//! Relaxed timing on a bus that is shared with other slaves.

use modbus_slave::{Outcome, Rtu, Timing};

use crate::device::Device;
use crate::hex;
use crate::master::{LINE, Master, rtu_frame};
use crate::rtu::passing_early;
use crate::tolerances::NEIGHBOURS;

#[test]
fn a_request_t3_5_after_any_frame_of_a_neighbour_is_served() {
    let request = rtu_frame(&hex("01 06 0001 1234"));
    for frame in NEIGHBOURS.map(|frame| rtu_frame(&hex(frame))) {
        for burst in 1..=frame.len() {
            let mut master = Master::rtu();
            master.engine.set_relaxed_timing(Some(Timing::HOST_PAUSE));
            for bytes in frame.chunks(burst) {
                master.wait(16_000);
                master.send(bytes);
            }
            master.wait(4011);
            assert_eq!(master.raw(&request), request, "after {frame:02X?}");
            assert_eq!(master.take_outcomes(), [Outcome::Ignored, Outcome::Reply]);
        }
    }
}

#[test]
fn every_unit_and_a_broadcast_wait_for_the_last_byte_of_a_request() {
    for (unit, writes) in [("07", [1, 0]), ("09", [0, 1]), ("00", [1, 1])] {
        let units = [(7, Device::default()), (9, Device::default())];
        let mut master = Master::new(Rtu::new(1, LINE), units);
        master.engine.set_relaxed_timing(Some(Timing::HOST_PAUSE));
        master.send(&passing_early(&format!("{unit} 06 0001"))[..7]);
        master.wait(16_000);
        master.raw(&[0]);
        assert_eq!(master.app.map(|(_, device)| device.writes), writes);
    }
}

#[test]
fn a_neighbours_last_00_that_comes_alone_is_a_glitch() {
    let request = rtu_frame(&hex("01 06 0001 1234"));
    let engine = Rtu::new(1, LINE).tolerating::<modbus_slave::Glitches>();
    let mut master = Master::new(engine, Device::default());
    master.engine.set_relaxed_timing(Some(Timing::HOST_PAUSE));
    for burst in passing_early("02 03 04 0000").chunks(8) {
        master.send(burst);
        master.wait(5000);
    }
    assert_eq!(master.raw(&request), request);
}
