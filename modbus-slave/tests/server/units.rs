//! Several unit addresses on one port.

use modbus_slave::{Arrays, Exception, Offer, Outcome, Rtu, Units};

use crate::device::Device;
use crate::hex;
use crate::master::{LINE, Master, ask_tcp};

fn three() -> [(u8, Device); 3] {
    [10, 20, 30].map(|address| {
        (
            address,
            Device {
                status: address,
                ..Device::default()
            },
        )
    })
}

#[test]
fn each_address_reaches_its_own_unit() {
    let mut master = Master::new(Rtu::new(1, LINE), three());
    for unit in 1..=255 {
        let expected = if matches!(unit, 10 | 20 | 30) {
            vec![unit, 7, unit]
        } else {
            vec![]
        };
        assert_eq!(master.ask_rtu(&[unit, 7]), expected);
    }
    master.expect("14 06 0000 0001", "14 06 0000 0001");
    assert_eq!(
        master.app.each_ref().map(|(_, device)| device.writes),
        [0, 1, 0]
    );
    assert_eq!(ask_tcp(&mut master.app, &[30, 7]), [30, 7, 30]);
    assert_eq!(ask_tcp(&mut master.app, &[255, 7]), [255, 7, 10]);
    assert_eq!(ask_tcp(&mut master.app, &[1, 7]), []);
}

#[test]
fn a_broadcast_reaches_every_unit_unspoiled_and_counts_once() {
    for request in [
        "00 06 0005 ABCD",
        "00 17 0000 0009 0005 0001 02 ABCD",
        "00 16 0005 0000 ABCD",
    ] {
        let mut master = Master::new(Rtu::new(1, LINE).with_diagnostics(), three());
        master.app[1].1.failure = Some(Exception::Busy);
        master.expect(request, "");
        assert_eq!(
            master
                .app
                .each_ref()
                .map(|(_, device)| device.holding(5) == 0xABCD),
            [true, false, true]
        );
        assert_eq!(master.take_outcomes(), [Outcome::Broadcast]);
        let counters = master.engine.diagnostics().counters();
        assert_eq!(
            (counters.requests, counters.exceptions, counters.completed),
            (1, 1, 0)
        );
    }
}

#[test]
fn units_of_different_types_keep_their_own_functions() {
    struct Rack(Arrays<0, 0, 1, 0>, Device);

    impl Units for Rack {
        fn offer(&mut self, request: &mut impl Offer) {
            request.to(request.engine_address(), &mut self.0);
            request.to(2, &mut self.1);
        }
    }

    let mut master = Master::new(Rtu::new(1, LINE), Rack(Arrays::new(), Device::default()));
    master.expect("01 07", "01 87 01");
    master.expect("02 07", "02 07 00");
    // When two claim one address, only the first has it.
    master.engine.set_address(2);
    assert_eq!(master.ask_rtu(&hex("02 06 0000 0009")).len(), 6);
    assert_eq!((master.app.0.holding, master.app.1.writes), ([9], 0));
}
