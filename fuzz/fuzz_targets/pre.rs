//! The nine PRE modules, in Modbus RTU and DCON. The first byte picks the model.

#![no_main]

use m2000_core::Device;
use m2000_core::devices::pre::{self, RtuOrDcon};
use m2000_fuzz::board::Pins;
use m2000_fuzz::dcon::commands::{
    COLD_JUNCTION, COMMON, PRE, PRE_INPUT_MODE, PRE_INPUT_TYPES, PRE_INPUTS, PRE_OUTPUTS,
    PRE_REGISTERS, PRE_WATCHDOG, Template, WATCHDOG,
};
use m2000_fuzz::device::{Link, Rules, fuzz};
use m2000_fuzz::{Input, dcon, trace};

type Sets = &'static [&'static [Template]];

const INPUTS: Sets = &[COMMON, PRE, PRE_INPUTS, PRE_INPUT_TYPES, PRE_INPUT_MODE];
const OUTPUTS: Sets = &[COMMON, PRE, WATCHDOG, PRE_WATCHDOG, PRE_OUTPUTS];
const MIXED: Sets = &[
    COMMON,
    PRE,
    WATCHDOG,
    PRE_WATCHDOG,
    PRE_OUTPUTS,
    PRE_INPUTS,
    PRE_INPUT_TYPES,
];
const THERMOCOUPLES: Sets = &[
    COMMON,
    PRE,
    WATCHDOG,
    PRE_WATCHDOG,
    PRE_INPUTS,
    PRE_INPUT_TYPES,
    COLD_JUNCTION,
];
const RTDS: Sets = &[
    COMMON,
    PRE,
    WATCHDOG,
    PRE_WATCHDOG,
    PRE_INPUTS,
    PRE_INPUT_TYPES,
];
const METERS: Sets = &[COMMON, PRE, PRE_INPUTS, PRE_REGISTERS];

fn model<D, P>(input: &mut Input, wire: fn(&mut Pins) -> P, commands: Sets)
where
    D: Device<P, Engine = RtuOrDcon> + 'static,
    P: Clone + 'static,
{
    trace!("{}", std::any::type_name::<D>());
    let switch_to_dcon = &[6, 0, 22, 0, 1];
    let rules = Rules {
        functions: &[3, 4, 6, 16],
        commands,
        opening: Some(switch_to_dcon),
        ..Rules::PLAIN
    };
    fuzz::<D, P>(input, rules, wire, |_, engine| {
        let (address, checksum) = (engine.address(), engine.has_dcon_checksum());
        if engine.is_dcon() {
            Link::Dcon(dcon::Link { address, checksum })
        } else {
            Link::Rtu { address }
        }
    });
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    match input.below(9) {
        0 => model::<pre::Pre8ai, _>(input, pre::Pre8aiPins::wire, INPUTS),
        1 => model::<pre::Pre4ao, _>(input, pre::Pre4aoPins::wire, OUTPUTS),
        2 => model::<pre::Pre4ai2ao, _>(input, pre::Pre4ai2aoPins::wire, MIXED),
        3 => model::<pre::Pre8ti, _>(input, pre::Pre8tiPins::wire, THERMOCOUPLES),
        4 => model::<pre::Pre4ti, _>(input, pre::Pre4tiPins::wire, THERMOCOUPLES),
        5 => model::<pre::Pre8tr, _>(input, pre::Pre8trPins::wire, RTDS),
        6 => model::<pre::Pre4tr, _>(input, pre::Pre4trPins::wire, RTDS),
        7 => model::<pre::Pre1tn, _>(input, pre::Pre1tnPins::wire, METERS),
        _ => model::<pre::Pre1me, _>(input, pre::Pre1mePins::wire, METERS),
    }
});
