//! Counters, the event log and listen-only mode.

use modbus_slave::{Diagnostics, Engine, Exception, Outcome, Rtu};
use rs485_port::LineError;

use crate::device::Device;
use crate::hex;
use crate::master::{LINE, Master, ask_tcp, rtu_frame};

fn events(master: &Master<Rtu<Diagnostics>>) -> Vec<u8> {
    master.engine.diagnostics().events().collect()
}

/// Traffic that leaves each counter with a value of its own.
fn after_mixed_traffic() -> Master<Rtu<Diagnostics>> {
    let mut master = Master::rtu();
    master.expect("02 03 0000 0001", "");
    master.expect("01 06 0000 0001", "01 06 0000 0001");
    master.expect("00 06 0000 0002", "");
    master.expect("00 06 5000 0002", "");
    master.expect("00 03 5000 0001", "");
    master.raw(&hex("01 03 0000 0001 0000"));
    for error in [LineError::Overrun, LineError::Parity, LineError::Overrun] {
        for _ in 0..2 {
            master.send_error(error);
            master.send_error(LineError::Framing);
            master.settle();
        }
    }
    master.app.failure = Some(Exception::NegativeAcknowledge);
    master.expect("01 06 0000 0001", "01 86 07");
    master.app.failure = Some(Exception::Busy);
    master.expect("01 06 0000 0001", "01 86 06");
    master.expect("01 06 0000 0001", "01 86 06");
    master.expect("00 06 0000 0001", "");
    master.expect("00 06 0000 0001", "");
    master.app.failure = None;
    master
}

#[test]
fn each_counter_counts_its_own() {
    for (sub_function, count) in [
        (11, 11),
        (12, 7),
        (13, 6),
        (14, 10),
        (15, 5),
        (16, 1),
        (17, 2),
        (18, 4),
    ] {
        let request = format!("01 08 {sub_function:04X}");
        after_mixed_traffic().expect(
            &format!("{request} 0000"),
            &format!("{request} {count:04X}"),
        );
    }
    let mut master = after_mixed_traffic();
    master.expect("01 0B", "01 0B 0000 0002");
    master.ask_rtu(&[1, 12]);
    master.app.busy = true;
    master.expect("01 0B", "01 0B FFFF 0002");
}

#[test]
fn the_log_holds_two_events_a_request_and_none_for_damage() {
    let log = "80 44C0 44C0 4480 4480 4880 40C0 41C0 40C0 4080";
    after_mixed_traffic().expect("01 0C", &format!("01 0C 19 0000 0002 000B {log}"));
}

#[test]
fn the_log_starts_empty_and_keeps_the_newest_64() {
    let mut master = Master::rtu();
    master.expect("01 0C", "01 0C 07 0000 0000 0001 80");
    for _ in 0..300 {
        master.ask_rtu(&[1, 7]);
    }
    master.expect("01 07 00", "01 87 03");
    let log = format!("80 4180 {} 40", "4080".repeat(30));
    master.expect("01 0C", &format!("01 0C 46 0000 012C 012F {log}"));
}

#[test]
fn clearing_comes_last() {
    for (request, register, newest_event) in [
        ("0001 0000", 9, 0x00),
        ("0001 FF00", 9, 0x00),
        ("000A 0000", 0, 0x40),
    ] {
        let mut master = after_mixed_traffic();
        master.app.diagnostic_register = 9;
        master.expect(&format!("01 08 {request}"), &format!("01 08 {request}"));
        assert_eq!(master.engine.diagnostics().counters(), Default::default());
        assert_eq!(events(&master)[0], newest_event);
        assert_eq!(events(&master).len() == 1, request.ends_with("FF00"));
        master.expect("01 08 000B 0000", "01 08 000B 0001");
        master.expect("01 08 0002 0000", &format!("01 08 0002 {register:04X}"));
    }
}

#[test]
fn sub_function_20_clears_only_the_overruns() {
    let mut master = after_mixed_traffic();
    master.expect("01 08 0014 0000", "01 08 0014 0000");
    master.expect("01 08 0012 0000", "01 08 0012 0000");
    master.expect("01 08 000C 0000", "01 08 000C 0007");
}

#[test]
fn every_sub_function_checks_its_data() {
    let mut master = Master::rtu();
    for sub_function in 1..=300 {
        let known = matches!(sub_function, 1..=4 | 10..=18 | 20);
        for data in ["", "00", "0001", "FF01", "0000 00"] {
            let exception = if known { "03" } else { "01" };
            master.expect(
                &format!("01 08 {sub_function:04X} {data}"),
                &format!("01 88 {exception}"),
            );
        }
    }
    for request in ["01 08", "01 08 00", "01 08 0004 FF00"] {
        master.expect(request, "01 88 03");
    }
    master.expect("01 0B 00", "01 8B 03");
    master.expect("01 0C 00", "01 8C 03");
    for len in [0, 1, 2, 7, 250] {
        let echo = format!("01 08 0000 {}", "A5".repeat(len));
        master.expect(&echo, &echo);
    }
}

#[test]
fn listening_only_carries_out_nothing_but_a_restart() {
    let mut master = Master::rtu();
    for request in [
        "01 08 0004 0000",
        "01 06 0000 0001",
        "00 06 0000 0001",
        "01 08 000A 0000",
        "01 08 0001 1234",
    ] {
        master.expect(request, "");
        assert!(master.engine.diagnostics().is_listening_only());
    }
    assert_eq!(master.app, Device::default());
    assert_eq!(master.engine.diagnostics().counters().unanswered, 5);
    master.expect("01 08 0001 0000", "");
    assert_eq!(events(&master), hex("00 60A0 61A0 60A0 60E0 60A0 600480"));
    let unanswered = master
        .take_outcomes()
        .into_iter()
        .filter(|&outcome| outcome == Outcome::Unanswered);
    assert_eq!(unanswered.count(), 5);
    master.expect("01 08 000E 0000", "01 08 000E 0001");
}

#[test]
fn failing_a_request_counts_as_if_it_had_failed_by_itself() {
    for unit in [0, 1] {
        for first_result in [None, Some(Exception::Busy), Some(Exception::DeviceFailure)] {
            for earlier_requests in [0, 40] {
                let request = rtu_frame(&[unit, 6, 0, 0, 0, 1]);
                let (mut failed_later, mut failed) = (Master::rtu(), Master::rtu());
                for _ in 0..earlier_requests {
                    assert_eq!(failed_later.raw(&request), failed.raw(&request));
                }
                failed.app.failure = Some(Exception::DeviceFailure);
                failed_later.app.failure = first_result;
                failed_later.send(&request);
                failed_later.settle();
                failed_later.engine.fail_request();
                failed_later.engine.fail_request();
                assert_eq!(failed_later.take_reply(), failed.raw(&request));
                assert_eq!(
                    failed_later.engine.diagnostics(),
                    failed.engine.diagnostics()
                );
            }
        }
    }
}

#[test]
fn failing_a_frame_that_was_no_request_changes_nothing() {
    for frame in [rtu_frame(&[2, 7]), hex("01 07 0000")] {
        let mut master = Master::rtu();
        master.ask_rtu(&[1, 7]);
        master.raw(&frame);
        let before = master.engine.diagnostics().clone();
        master.engine.fail_request();
        assert_eq!(
            (master.take_reply(), master.engine.diagnostics()),
            (vec![], &before)
        );
    }
}

#[test]
fn diagnostics_need_a_serial_engine_that_has_them() {
    let mut plain = Master::new(Rtu::new(1, LINE), Device::default());
    for request in ["01 08 0000 0000", "01 0B", "01 0C"].map(hex) {
        let refusal = [1, request[1] | 0x80, 1];
        assert_eq!(plain.ask_rtu(&request), refusal);
        assert_eq!(ask_tcp(&mut plain.app, &request), refusal);
    }
}
