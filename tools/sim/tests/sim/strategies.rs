use io_blocks::time::{Calendar, DateTime};
use modbus_slave::strategies::{any_request, request, request_for, rtu_frame};
use modbus_slave::{
    Arrays, Engine, FileSpan, Instant, LineSettings, Registers, Rtu, Serve, Span, register_map,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

register_map! {
    struct Mixed {
        gain: f32 => holding(0).float_range(-0.5..=2.0),
        total: i32 => holding(3).range(-70_000..=70_000).low_word_first(),
        offset: i16 => holding(9).range(-5..=5),
        on: bool => coil(65535).mirrored(),
    }
}

/// The exception's code, if the reply is one.
fn refusal(registers: &mut impl Registers, request: &[u8]) -> Option<u8> {
    let mut engine = Rtu::new(1, LineSettings::new(9600));
    for byte in rtu_frame(1, request) {
        engine.handle_byte(byte, Instant::from_micros(0));
    }
    engine.poll(Instant::from_micros(10_000), registers);
    let reply: Vec<_> = std::iter::from_fn(|| engine.next_reply_byte()).collect();
    (reply[1] & 0x80 != 0).then_some(reply[2])
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_maps_requests_are_all_served(request in request_for::<Mixed>()) {
        prop_assert_eq!(refusal(&mut Mixed::new(), &request), None);
    }

    #[test]
    fn well_formed_requests_fail_only_by_their_address(request in request()) {
        let refusal = refusal(&mut Arrays::<200, 200, 200, 200>::new(), &request);
        prop_assert!(matches!(refusal, None | Some(2)), "{refusal:?}");
    }

    #[test]
    fn arbitrary_values_keep_their_types_promises(
        request in any_request(),
        (span, file) in any::<(Span, FileSpan)>(),
        time in any::<DateTime>(),
    ) {
        prop_assert!(rtu_frame(1, &request).len() <= 256);
        prop_assert!(span.count > 0 && span.start.checked_add(span.count - 1).is_some());
        prop_assert!(file.count > 0 && file.start + file.count <= 10_000);
        prop_assert_eq!(DateTime::from_fields(Calendar::M2000, time.fields()), Ok(time));
    }
}
