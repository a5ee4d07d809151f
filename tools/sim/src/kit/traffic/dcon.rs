//! What DCON commands and replies say.

use super::frame::has_checksum;
use crate::hardware::PinKind;
use crate::world::{Model, Node, Protocol};

// Each line is a command without its address, and its meaning. A reply and its meaning may follow.
// A run of one small letter stands for hex digits, and `v` for the rest of the text; each fills the
// next `{}`. In a reply, `..` is the address. The first line that fits counts.

const COMMON: &str = "
    %nnttccff | set address {}, type {}, speed code {}, flags {}
    $2        | read the configuration | !..ttccff | type {}, speed code {}, flags {}
    $M        | read the name | !..v | name {}
    $F        | read the version | !..v | version {}
    $5        | read the reset flag | !..s | reset flag {}
    $4        | read the latched inputs
    ~0        | read the watchdog's status | !..ss | status {} (04 is tripped)
    ~1        | clear the watchdog's trip
    ~2        | read the watchdog | !..ett | enabled {}, {}h x 0.1 s
    ~3ett     | set the watchdog: enabled {}, {}h x 0.1 s";

const DIGITAL: &str = "
    $6    | read outputs and inputs | !ooii00 | outputs {}, inputs {}
    @     | read outputs and inputs | >ooii | outputs {}, inputs {}
    @oo   | set the outputs to {}
    #00oo | set the outputs to {}
    #0Aoo | set the outputs to {}
    @o    | set the outputs to {}
    #1cdd | set output {} to {}
    #Acdd | set output {} to {}
    #n    | read the count of input {} | !..v | count {}
    $Cn   | clear the count of input {}
    ~4P   | read the power-on outputs | !..oo00 | outputs {}
    ~4S   | read the safe outputs | !..oo00 | outputs {}
    ~5P   | store the outputs as the power-on ones
    ~5S   | store the outputs as the safe ones";

const INPUTS: &str = "
    #       | read all inputs
    #n      | read input {}
    $A      | read all inputs in hex
    $3      | read the cold junction
    $5mm    | enable the inputs {}
    $6      | read which inputs are enabled
    $7CiRrr | set input {} to type {}
    $8Ci    | read the type of input {} | !..CiRrr | input {} has type {}";

const OUTPUTS: &str = "
    #nv | set output {} to {}
    $4n | store output {} as its power-on value
    ~5n | store output {} as its safe value
    $6n | read the set value of output {}
    $8n | read the present value of output {}
    $7n | read the power-on value of output {}
    ~4n | read the safe value of output {}";

// A module with one output leaves the channel out. `$4` must come before that of `COMMON`.
const SOLE_OUTPUT: &str = "
    #v | set the output to {}
    $4 | store the output as its power-on value
    ~5 | store the output as its safe value
    $6 | read the set value
    $8 | read the present value
    $7 | read the power-on value
    ~4 | read the safe value";

const PRE_COMMON: &str = "
    %nnsc  | set address {}, speed code {}, checksum {}
    $C     | read speed and checksum | !..sc | speed code {}, checksum {}
    $N     | read the name | !..v | name {}
    $V     | read the version | !..v | version {}
    $P     | read the protocol
    $Pp    | set protocol {}
    $S     | read the speed code
    $Ss    | set speed code {}
    $H     | read the checksum switch
    $Hh    | set the checksum switch to {}
    $R     | read the parity code
    $Rr    | set parity code {}
    $T     | read the stop bits' code
    $Tt    | set the stop bits' code to {}
    ~Z     | read the reply delay | !..dddd | {}h x 0.01 ms
    ~Zdddd | set the reply delay to {}h x 0.01 ms
    ^FM    | read the format
    ^FMf   | set format {}
    ^CD    | read the reply count | >..cccc | count {}h
    ^IRnnc | read input registers from {}h, count {}
    ^HRnnc | read holding registers from {}h, count {}
    ^HWnnv | write holding registers from {}h: {}";

const PRE_INPUTS: &str = "
    ^VVnn    | read input {}
    ^VM1     | read inputs 0 to 7
    ^VM2     | read inputs 8 to 15
    ^CCOnn   | read the type of input {}
    ^CCOnntt | set input {} to type {}
    ^COnn    | read the type of input {}
    ^COnntt  | set input {} to type {}
    ^MS      | read the mask
    ^MSmmmm  | set the mask to {}
    ^MO      | read the input mode
    ^MOm     | set input mode {}";

const PRE_OUTPUTS: &str = "
    ^VVn    | read the set value of output {}
    ^VVnn   | read input {}
    ^VVnv   | set output {} to {}
    ^COn    | read the type of output {}
    ^COnt   | set output {} to type {}
    ^COntt  | set output {} to type {}
    ^SRn    | read the slew code of output {}
    ^SRnv   | set output {} to slew code {}
    ^POn    | read the power-on value of output {}
    ^POnv   | set the power-on value of output {} to {}
    ^SVn    | read the safe value of output {}
    ^SVnv   | set the safe value of output {} to {}
    ^CCn    | read the calibration step of output {}
    ^CCnss  | take output {} to calibration step {}
    ^CT     | read the calibration trim
    ^CTtttt | set the calibration trim to {}h
    ^ER     | read the fault bits
    ~S      | read the watchdog | !..ett | enabled {}, {}h x 0.1 s
    ~Sett   | set the watchdog: enabled {}, {}h x 0.1 s
    ~R      | clear the watchdog's trip";

/// The address in a command, which is printable ASCII.
pub(super) fn address(command: &str) -> Option<u8> {
    let digits = command.get(1..3).filter(|digits| is_hex(digits))?;
    u8::from_str_radix(digits, 16).ok()
}

/// What `command` asks of `node`, the module that it is addressed to.
pub(super) fn request(command: &str, node: Option<&Node>) -> String {
    let what = || look_up(command, node).map(|(what, _)| what);
    match (command.get(..3), address(command)) {
        (Some("~**"), _) => "to all: the host is there".into(),
        (Some("#**"), _) => "to all: latch the inputs".into(),
        (_, Some(address)) => {
            let what = what().unwrap_or_else(|| "a DCON command".into());
            format!("to {address}: {what}")
        }
        _ => "a DCON command".into(),
    }
}

/// What `node`'s reply to `command` says, and whether that is a refusal.
pub(super) fn reply(command: &str, reply: &str, node: Option<&Node>) -> (String, bool) {
    let text = without_checksum(reply, node);
    let refusal = match text {
        "!" => "refused: the host watchdog has tripped",
        "?" if node.is_some_and(|node| has(node.model(), PinKind::AnalogOutput)) => {
            "the value is out of range, so the nearest end is taken"
        }
        _ if text.starts_with('?') => {
            "refused: no such channel, or a value that is not allowed, or not now"
        }
        _ => {
            let own = look_up(command, node).and_then(|(_, reply)| reply);
            let mut forms = own.into_iter().chain([("!..v", "{}"), (">v", "{}")]);
            let meaning = forms.find_map(|(form, words)| fill(words, &fit(form, text)?));
            return (meaning.unwrap_or_else(|| "done".into()), false);
        }
    };
    (refusal.into(), true)
}

type ReplyForm = (&'static str, &'static str);

fn look_up(command: &str, node: Option<&Node>) -> Option<(String, Option<ReplyForm>)> {
    let command = without_checksum(command, node);
    let command = format!("{}{}", command.get(..1)?, command.get(3..)?);
    let tables = node.map_or(vec![COMMON], |node| tables(node.model()));
    tables.into_iter().flat_map(str::lines).find_map(|line| {
        let mut cells = line.split('|').map(str::trim);
        let values = fit(cells.next()?, &command)?;
        let what = fill(cells.next()?, &values)?;
        Some((what, cells.next().zip(cells.next())))
    })
}

/// The same command means different things to different classes of module.
fn tables(model: &Model) -> Vec<&'static str> {
    let inputs = has(model, PinKind::Analog);
    let outputs = has(model, PinKind::AnalogOutput);
    let analog_outputs = model
        .pins()
        .iter()
        .filter(|pin| pin.kind == PinKind::AnalogOutput);
    let tables = [
        (SOLE_OUTPUT, !inputs && analog_outputs.count() == 1),
        (COMMON, true),
        (DIGITAL, !inputs && !outputs),
        (OUTPUTS, outputs),
        (INPUTS, inputs),
        (PRE_COMMON, model.is_pre),
        (PRE_OUTPUTS, model.is_pre && outputs),
        (PRE_INPUTS, model.is_pre && inputs),
    ];
    let applying = tables.into_iter().filter(|(_, applies)| *applies);
    applying.map(|(table, _)| table).collect()
}

fn has(model: &Model, kind: PinKind) -> bool {
    model.pins().iter().any(|pin| pin.kind == kind)
}

/// The module's setting alone does not tell, since the frame may be the one that changed it.
fn without_checksum<'a>(text: &'a str, node: Option<&Node>) -> &'a str {
    let protocol = node.and_then(Node::station).map(|station| station.protocol);
    if protocol == Some(Protocol::Dcon { checksum: true }) && has_checksum(text) {
        &text[..text.len() - 2]
    } else {
        text
    }
}

fn is_hex(digits: &str) -> bool {
    (digits.bytes()).all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'F'))
}

/// The parts of `text` that the small letters of `form` stand for, if it has that form.
fn fit<'a>(form: &str, mut text: &'a str) -> Option<Vec<&'a str>> {
    let mut values = Vec::new();
    for run in form.as_bytes().chunk_by(u8::eq) {
        let length = if run == b"v" { text.len() } else { run.len() };
        let (part, rest) = text.split_at_checked(length.max(1))?;
        match run[0] {
            b'.' => {}
            b'v' => values.push(part),
            b'a'..=b'z' if is_hex(part) => values.push(part),
            b'a'..=b'z' => return None,
            _ if part.as_bytes() == run => {}
            _ => return None,
        }
        text = rest;
    }
    text.is_empty().then_some(values)
}

/// `words` with a value in each `{}`. `None` if their numbers differ.
fn fill(words: &str, values: &[&str]) -> Option<String> {
    let pieces = words.split("{}");
    (pieces.clone().count() == values.len() + 1).then(|| {
        let pairs = pieces.zip(values.iter().chain([&""]));
        pairs.flat_map(|(piece, value)| [piece, value]).collect()
    })
}
