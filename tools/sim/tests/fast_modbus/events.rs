//! Subscriptions, packets and their acknowledgement.

use std::time::Duration;

use m2000_master::fast::{Events, Priority};
use modbus_slave::Table;

use crate::rig::{FAST_LINE, Rig};

const NONE: &str = "FD 46 12";

/// One module at address 1 with this subscription, and its restart withdrawn.
fn subscribed(ranges: &str) -> Rig {
    let rig = Rig::of(FAST_LINE, 1);
    subscribe(&rig, &format!("{ranges} 0F 0000 01 00"));
    rig
}

/// Gives the masks, or else the whole reply.
fn subscribe(rig: &Rig, ranges: &str) -> String {
    let len = ranges.replace(' ', "").len() / 2;
    let reply = rig.ask(&format!("01 46 18 {len:02X} {ranges}"));
    match reply.strip_prefix("01 46 18 ") {
        Some(counted) => counted[2..].trim().into(),
        None => reply,
    }
}

/// `fields` are the lowest address, the room and the acknowledgement. Gives the winner's frame.
fn poll(rig: &Rig, fields: &str) -> String {
    let heard = rig.ask(&format!("FD 46 10 {fields}"));
    heard
        .split_once(' ')
        .map_or(&*heard, |(_, frame)| frame)
        .into()
}

#[test]
fn the_masks_say_which_registers_will_report() {
    let rig = Rig::of(FAST_LINE, 1);
    assert_eq!(subscribe(&rig, "01 0000 06 01 00 02 01 01 01"), "0D");
    // Only the first register of a wide value stands for it.
    let fourteen = "01".repeat(14);
    assert_eq!(
        subscribe(&rig, &format!("04 0009 0E {fourteen} 03 0000 02 01 01")),
        "02 08 01"
    );
    assert_eq!(
        subscribe(
            &rig,
            "04 0000 01 01  05 0000 01 01  02 0000 00  0F 0001 01 01"
        ),
        "01 00 00"
    );
    assert_eq!(subscribe(&rig, "01 FFFF 02 01 01"), "00");
    assert_eq!(subscribe(&rig, ""), "");
    let longest = format!("04 03E8 F6 {}", "02".repeat(246));
    assert_eq!(subscribe(&rig, &longest), "FF ".repeat(30) + "3F");
}

#[test]
fn a_malformed_subscription_gets_exception_3_and_changes_nothing() {
    let rig = subscribed("");
    for rest in ["02 0000 01 03", "02 0000 02 01", "02 0000", "02"] {
        assert_eq!(
            subscribe(&rig, &format!("01 0000 01 01 {rest}")),
            "01 C6 03"
        );
    }
    for request in [
        "01 46 18",
        "01 46 18 06 01 0000 01 01",
        "01 46 18 00 01 0000 01 01",
    ] {
        assert_eq!(rig.ask(request), "01 C6 03");
    }
    rig.sensor(0).relays[0] = true;
    assert_eq!(poll(&rig, "00 FF 00 00"), NONE);
}

#[test]
fn a_value_goes_whole_and_low_byte_first_and_high_priority_goes_first() {
    let rig = subscribed("03 0000 01 01  04 0000 01 01  04 000A 01 01  04 0014 01 02");
    rig.sensor(0).level = -2;
    rig.sensor(0).energy = 0x0807_0605_0403_0201;
    rig.sensor(0).total = 0x0A0B_0C0D;
    let records = "04 04 00 14 0D 0C 0B 0A 02 03 00 00 FE FF 02 04 00 00 FE FF 08 04 00 0A 01 02 03 04 05 06 07 08";
    assert_eq!(
        poll(&rig, "00 FF 00 00"),
        format!("01 46 11 00 04 20 {records}")
    );
    rig.sensor(0).energy += 1 << 56;
    assert!(poll(&rig, "00 FF 01 00").ends_with("01 01 0C 08 04 00 0A 01 02 03 04 05 06 07 09"));
}

#[test]
fn subscribing_raises_no_event_and_unsubscribing_drops_one() {
    let rig = subscribed("");
    rig.sensor(0).total = 7;
    subscribe(&rig, "04 0014 01 01");
    assert_eq!(poll(&rig, "00 FF 00 00"), NONE);
    rig.sensor(0).total = 8;
    // A new priority keeps the event.
    subscribe(&rig, "04 0014 01 02");
    assert_eq!(
        poll(&rig, "00 FF 00 00"),
        "01 46 11 00 01 08 04 04 00 14 08 00 00 00"
    );
    subscribe(&rig, "04 0014 01 00");
    assert_eq!(poll(&rig, "00 FF 00 00"), NONE);
}

#[test]
fn a_packet_is_repeated_until_its_flag_is_acknowledged_and_a_later_change_outlives_that() {
    let rig = subscribed("01 0000 02 01 01");
    rig.sensor(0).relays[1] = true;
    for acknowledgement in ["00 00", "01 01", "02 00", "01 02"] {
        let packet = poll(&rig, &format!("00 FF {acknowledgement}"));
        assert_eq!(packet, "01 46 11 00 01 05 01 01 00 01 01");
    }
    rig.sensor(0).relays[1] = false;
    assert_eq!(
        poll(&rig, "00 FF 01 00"),
        "01 46 11 01 01 05 01 01 00 01 00"
    );
    // It takes the acknowledgement even as it sits out.
    assert_eq!(poll(&rig, "02 FF 01 01"), "silence");
    assert_eq!(
        rig.meanings()[1],
        "no running module from address 2 up speaks Fast Modbus"
    );
    assert_eq!(poll(&rig, "01 FF 00 00"), NONE);
}

#[test]
fn only_whole_records_that_fit_are_sent_and_those_sent_before_keep_their_room() {
    let rig = subscribed("01 0000 02 02 01");
    rig.sensor(0).relays[1] = true;
    assert_eq!(poll(&rig, "00 04 00 00"), "01 46 11 00 01 00");
    assert_eq!(
        poll(&rig, "00 09 01 00"),
        "01 46 11 01 01 05 01 01 00 01 01"
    );
    rig.sensor(0).relays[0] = true;
    assert_eq!(
        poll(&rig, "00 09 00 00"),
        "01 46 11 01 02 05 01 01 00 01 01"
    );
    assert_eq!(
        poll(&rig, "00 0A 00 00"),
        "01 46 11 01 02 0A 01 01 00 00 01 01 01 00 01 01"
    );
    // What a smaller repeat left out is not acknowledged with it.
    assert_eq!(
        poll(&rig, "00 05 00 00"),
        "01 46 11 01 02 05 01 01 00 00 01"
    );
    assert_eq!(
        poll(&rig, "00 05 01 01"),
        "01 46 11 00 01 05 01 01 00 01 01"
    );
}

#[test]
fn a_packet_has_at_most_248_bytes_of_records_and_counts_at_most_255() {
    let (rig, mut events) = (subscribed(""), Events::new());
    let (mut master, addresses) = (rig.master(), 1000..1300);
    let wanted = Vec::from_iter(
        addresses
            .clone()
            .map(|it| (Table::Input, it, Priority::Low)),
    );
    assert_eq!(
        events.subscribe(&mut master, 1, &wanted).unwrap(),
        [true; 300]
    );
    rig.sensor(0).many = [9; 300];
    assert!(poll(&rig, "00 FF 00 00").starts_with("01 46 11 00 FF F6 02 04 03 E8 09 00"));
    let packets = std::iter::from_fn(|| events.poll(&mut master).unwrap());
    let changed = packets
        .flat_map(|packet| packet.changes)
        .map(|it| it.address);
    assert!(changed.eq(addresses));
}

#[test]
fn an_acknowledgement_from_before_a_restart_does_not_cancel_it() {
    let (rig, restart) = (Rig::of(FAST_LINE, 1), "01 46 11 00 01 04 00 0F 00 00");
    assert_eq!(poll(&rig, "00 FF 00 00"), restart);
    rig.restart(0);
    rig.bus().wait(Duration::from_millis(5));
    assert_eq!(poll(&rig, "00 FF 01 00"), restart);
    assert_eq!(poll(&rig, "00 FF 01 00"), NONE);
}

#[test]
fn a_loser_at_the_winner_s_address_does_not_answer_its_packet() {
    let rig = Rig::new(FAST_LINE, [(1, 1), (2, 2)]);
    subscribe(&rig, "0F 0000 01 00");
    rig.sensor(1).address = 1;
    assert_eq!(poll(&rig, "00 FF 00 00"), "01 46 11 00 01 04 00 0F 00 00");
    assert_eq!(rig.bus().driver_conflicts(), 0);
}

#[test]
fn the_master_lets_no_busy_module_starve_another() {
    let (rig, mut events) = (Rig::of(FAST_LINE, 3), Events::new());
    let (mut master, mut packets) = (rig.master(), [0; 3]);
    for (address, priority) in [(1, Priority::High), (2, Priority::High), (3, Priority::Low)] {
        events
            .subscribe(&mut master, address, &[(Table::Input, 20, priority)])
            .unwrap();
    }
    for _ in 0..30 {
        (0..3).for_each(|module| rig.sensor(module).total += 1);
        packets[usize::from(events.poll(&mut master).unwrap().unwrap().address) - 1] += 1;
    }
    assert!(packets.iter().all(|&count| count >= 5), "{packets:?}");
}
