//! How a device departs from the defaults.

use modbus_slave::{
    Access, Admission, Arrays, Ascii, Call, Diagnostics, Exception, Outcome, Registers, Request,
    Rtu, Sink, Span, Values,
};

use crate::hex;
use crate::master::{LINE, Master, ask_tcp};

#[derive(Default)]
struct Odd {
    arrays: Arrays<16, 0, 8, 0>,
    admission: Option<Admission>,
    seen: Vec<(u8, bool, u8, Vec<u8>)>,
    served: Vec<(u8, Result<(), Exception>)>,
    end_character: u8,
    /// How many values a read pushes, if not as many as were asked for.
    pushes: Option<u16>,
}

impl Registers for Odd {
    const FUNCTIONS: &'static [u8] = &[3, 6, 8, 15];
    const SUB_FUNCTIONS: &'static [u8] = &[3, 17, 19];
    const STRICT_PADDING: bool = true;
    const ONE_BYTE_END_CHARACTER: bool = true;

    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        self.arrays.check(span, access)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let Some(count) = self.pushes else {
            return self.arrays.read(span, reply);
        };
        (0..count).for_each(|value| reply.push(value));
        Ok(())
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        self.arrays.write(span, values)
    }

    fn admit(&mut self, request: Request<'_>) -> Admission {
        self.seen.push((
            request.unit,
            request.broadcast,
            request.function,
            request.data.to_vec(),
        ));
        self.admission.unwrap_or(Admission::Serve)
    }

    fn served(&mut self, function: u8, result: Result<(), Exception>) {
        self.served.push((function, result));
    }

    fn set_end_character(&mut self, character: u8) -> Result<(), Exception> {
        if character == 0 {
            return Err(Exception::IllegalValue);
        }
        self.end_character = character;
        Ok(())
    }

    fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        match call.request().function {
            65 => {
                let len = call.request().word(0).ok_or(Exception::IllegalValue)?;
                self.arrays.holding[0] = len;
                call.reply(|reply| (0..len).for_each(|_| reply.push(0xEE)))
            }
            66 => Ok(()),
            68 => {
                let (span, values) = call.as_register_write()?;
                self.arrays.check(span, Access::Write)?;
                self.arrays.write(span, values)?;
                call.echo(4);
                Ok(())
            }
            _ => Err(Exception::IllegalFunction),
        }
    }
}

fn odd() -> Master<Rtu<Diagnostics>, Odd> {
    Master::new(Rtu::new(1, LINE).with_diagnostics(), Odd::default())
}

#[test]
fn only_the_listed_functions_and_sub_functions_are_served() {
    let mut master = odd();
    for code in 0..=64 {
        let refused = master.ask_rtu(&[1, code]) == [1, code | 0x80, 1];
        assert_eq!(refused, !Odd::FUNCTIONS.contains(&code), "function {code}");
        let refused = master.ask_rtu(&[1, 8, 0, code, 0, 0]) == [1, 0x88, 1];
        assert_eq!(refused, !matches!(code, 3 | 17), "sub-function {code}");
    }
}

#[test]
fn strict_padding_refuses_any_unused_bit() {
    let mut master = odd();
    for count in 9..=16 {
        for bit in 8..16 {
            let reply = master.ask_rtu(&[1, 15, 0, 0, 0, count, 2, 0xFF, 1 << (bit - 8)]);
            assert_eq!(reply == [1, 0x8F, 3], bit >= count);
        }
    }
    master.expect("01 0F 5000 0001 01 03", "01 8F 03");
}

#[test]
fn the_end_character_goes_through_the_device() {
    let mut master = Master::new(Ascii::new(1, LINE).with_diagnostics(), Odd::default());
    assert_eq!(master.ask_ascii(&hex("01 08 0003 00")), hex("01 88 03"));
    assert_eq!(
        master.ask_ascii(&hex("01 08 0003 21")),
        hex("01 08 0003 21")
    );
    assert_eq!(master.app.end_character, b'!');
    assert_eq!(master.raw(b":0142BD\r!"), b":0142BD\r\n");
}

#[test]
fn admit_sees_every_request_for_us_before_any_check() {
    let mut master = odd();
    for request in [
        "01 63 AA",
        "02 03 0000 0001",
        "00 03 0000 0001",
        "01 06 0000 0005",
    ] {
        master.ask_rtu(&hex(request));
    }
    ask_tcp(&mut master.app, &hex("00 03"));
    let seen = [
        (1, false, 0x63, "AA"),
        (0, true, 3, "0000 0001"),
        (1, false, 6, "0000 0005"),
        (0, false, 3, ""),
    ];
    assert_eq!(
        master.app.seen,
        seen.map(|(unit, all, function, data)| (unit, all, function, hex(data)))
    );
    let served = [
        (0x63, Err(Exception::IllegalFunction)),
        (6, Ok(())),
        (3, Err(Exception::IllegalValue)),
    ];
    assert_eq!(master.app.served, served);
}

#[test]
fn admit_may_refuse_or_ignore() {
    let mut master = odd();
    master.app.admission = Some(Admission::Refuse(Exception::Busy));
    master.expect("01 06 0000 0005", "01 86 06");
    master.app.admission = Some(Admission::Ignore);
    master.expect("01 06 0000 0005", "");
    master.expect("00 06 0000 0005", "");
    assert_eq!(
        master.take_outcomes(),
        [Outcome::Reply, Outcome::Unanswered, Outcome::Broadcast]
    );
    assert_eq!(master.app.arrays, Arrays::new());
    let counters = master.engine.diagnostics().counters();
    assert_eq!(
        (
            counters.requests,
            counters.unanswered,
            counters.exceptions,
            counters.completed
        ),
        (3, 2, 1, 0)
    );
}

#[test]
fn own_functions_build_their_replies_in_place() {
    let mut master = odd();
    master.expect("01 41 0003", "01 41 EEEEEE");
    master.expect("01 41 00FC", &format!("01 41 {}", "EE".repeat(252)));
    master.expect("01 41 00FD", "01 C1 04");
    master.expect("01 41 00", "01 C1 03");
    master.expect("01 42 1234", "01 42");
    master.expect("01 44 0006 0002 04 A55A 0001", "01 44 0006 0002");
    master.expect("01 03 0006 0002", "01 03 04 A55A 0001");
    master.expect("01 44 0006 0002 02 A55A", "01 C4 03");
    master.expect("01 44 FFFF 0002 04 A55A 0001", "01 C4 02");
}

#[test]
fn a_broadcast_of_an_own_function_reaches_every_unit_unspoiled() {
    let mut master = Master::new(
        Rtu::new(1, LINE),
        [(1, Odd::default()), (2, Odd::default())],
    );
    master.expect("00 41 0003", "");
    assert_eq!(master.app.map(|(_, odd)| odd.arrays.holding[0]), [3, 3]);
}

#[test]
fn a_read_that_pushes_the_wrong_number_of_values_is_exception_4() {
    let mut master = odd();
    for pushes in [0, 2, 4, 1000] {
        master.app.pushes = Some(pushes);
        master.expect("01 03 0000 0003", "01 83 04");
    }
}
