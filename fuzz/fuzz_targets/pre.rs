//! The nine PRE modules, in Modbus RTU and DCON. The first byte picks the model.

#![no_main]

use m2000_core::Device;
use m2000_core::devices::pre::{
    Pre1me, Pre1tn, Pre4ai2ao, Pre4ao, Pre4ti, Pre4tr, Pre8ai, Pre8ti, Pre8tr, RtuOrDcon,
};
use m2000_fuzz::board::Board;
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

fn model<D: Device<Board, Engine = RtuOrDcon> + 'static>(input: &mut Input, commands: Sets) {
    trace!("{}", std::any::type_name::<D>());
    let switch_to_dcon = &[6, 0, 22, 0, 1];
    let rules = Rules {
        functions: &[3, 4, 6, 16],
        commands,
        opening: Some(switch_to_dcon),
        ..Rules::PLAIN
    };
    fuzz::<D>(input, rules, |module| {
        let (address, checksum) = (
            module.engine().address(),
            module.engine().has_dcon_checksum(),
        );
        if module.engine().is_dcon() {
            Link::Dcon(dcon::Link { address, checksum })
        } else {
            Link::Rtu { address }
        }
    });
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    match input.below(9) {
        0 => model::<Pre8ai>(input, INPUTS),
        1 => model::<Pre4ao>(input, OUTPUTS),
        2 => model::<Pre4ai2ao>(input, MIXED),
        3 => model::<Pre8ti>(input, THERMOCOUPLES),
        4 => model::<Pre4ti>(input, THERMOCOUPLES),
        5 => model::<Pre8tr>(input, RTDS),
        6 => model::<Pre4tr>(input, RTDS),
        7 => model::<Pre1tn>(input, METERS),
        _ => model::<Pre1me>(input, METERS),
    }
});
