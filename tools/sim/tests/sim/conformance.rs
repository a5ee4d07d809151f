//! The conformance check passes good registers, and finds planted bugs.

use m2000_core::Device;
use m2000_core::devices::m2000_4da::M2000_4da;
use m2000_sim::conformance::{Report, Rule, check, check_map, check_module};
use m2000_sim::{Bus, Model, Output, devices};
use modbus_slave::{
    Access, Arrays, Exception, Registers, Rtu, Sink, Span, Table, Values, register_map,
};
use rs485_port::{Duration, LineSettings};

fn broken(report: Report) -> Vec<Rule> {
    let mut rules: Vec<_> = report
        .violations
        .iter()
        .map(|violation| violation.rule)
        .collect();
    rules.sort();
    rules.dedup();
    rules
}

#[test]
fn good_maps_conform() {
    register_map! {
        struct Mixed {
            gain: f32 = 1.0 => holding(0).float_range(0.0..=2.0).kept(),
            mode: u8 => holding(2).kept(),
            total: i32 => holding(3).range(-70_000..=70_000).low_word_first().kept(),
            key: u16 => holding(5).write_only(),
            last: [bool; 2] => coil(65534).kept().mirrored(),
        }
    }
    let report = check_map(Mixed::new);
    report.assert_passed();
    assert!(report.frames > 2000);
    check(Arrays::<2100, 9, 130, 1>::new).assert_passed();
}

#[test]
fn registers_that_admit_nothing_do_not_pass() {
    // Without a run loop it never leaves its service mode.
    assert_eq!(broken(check_map(M2000_4da::new)), [Rule::Replies]);
}

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    None,
    ChecksOnlyTheStart,
    WrongException,
    PushesTooFew,
    PanicsOnALargeValue,
}

struct Words([u16; 10], Bug);

impl Registers for Words {
    fn check(&self, span: Span, _: Access) -> Result<(), Exception> {
        let count = if self.1 == Bug::ChecksOnlyTheStart {
            1
        } else {
            span.count
        };
        match span.table == Table::Holding && u32::from(span.start) + u32::from(count) <= 10 {
            true => Ok(()),
            false if self.1 == Bug::WrongException => Err(Exception::DeviceFailure),
            false => Err(Exception::IllegalAddress),
        }
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let most = if self.1 == Bug::PushesTooFew { 8 } else { 125 };
        let words = self
            .0
            .iter()
            .skip(span.start.into())
            .take(span.count.min(most).into());
        words.for_each(|&word| reply.push(word));
        Ok(())
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        for (word, value) in self.0.iter_mut().skip(span.start.into()).zip(values) {
            assert!(self.1 != Bug::PanicsOnALargeValue || value < 30_000);
            *word = value;
        }
        Ok(())
    }
}

#[test]
fn each_planted_bug_is_found() {
    for (bug, rules) in [
        (Bug::None, &[][..]),
        (Bug::ChecksOnlyTheStart, &[Rule::Addresses]),
        (Bug::WrongException, &[Rule::Addresses]),
        (Bug::PushesTooFew, &[Rule::Addresses]),
        (Bug::PanicsOnALargeValue, &[Rule::Replies]),
    ] {
        assert_eq!(broken(check(|| Words([7; 10], bug))), rules);
    }
}

#[test]
fn a_default_out_of_range_and_a_lost_write_are_found() {
    register_map! {
        struct Careless {
            #[allow(deprecated)]
            period: u16 => holding(0).range(1..=100),
            limit: u16 => holding(1).kept().write(|_, _| Ok(())),
        }
    }
    let report = check_map(Careless::new);
    let details: Vec<_> = report.violations.iter().map(ToString::to_string).collect();
    assert_eq!(
        details,
        [
            "Values: `period` starts as 0, outside 1..100",
            "Values: 10 00 01 00 01 02 FF FF was acknowledged, but `limit` is not 65535",
        ]
    );
}

register_map! {
    struct Blinker {
        brightness: u8 => holding(0).kept(),
        /// The planted bug: every write restarts the timer. The default of 0 hides it.
        period: u8 => holding(1).kept().after_write(|blinker| blinker.ticks = 0),
        ticks: u8,
    }
}

impl Device<Output> for Blinker {
    type Engine = Rtu;
    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(9600));
    const TICK: Duration = Duration::from_millis(100);

    fn tick(&mut self, lamp: &mut Output) {
        self.ticks = self.ticks.wrapping_add(1) % self.period.max(1);
        lamp.write(self.ticks == 0);
    }
}

#[test]
fn a_setting_whose_rewrite_restarts_a_timer_is_named() {
    let model = Model::new("blinker", Blinker::new, |pins| pins.output("lamp"));
    let found = check_module(|| Bus::with(&model)).violations;
    assert_eq!(found.len(), 1, "{found:?}");
    let text = found[0].to_string();
    assert!(
        text.starts_with("Rewriting: rewriting `period` ") && text.contains("`lamp`"),
        "{text}"
    );
}

#[test]
fn a_module_that_takes_no_setting_does_not_pass() {
    let report = check_module(|| Bus::with(&devices::dcon_dio()));
    assert_eq!(broken(report), [Rule::Rewriting]);
}
