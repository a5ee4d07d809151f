//! A map's quick ways against its general one, and mixed statements against their descriptions.

use modbus_slave::Exception::{self, IllegalAddress, IllegalValue};
use modbus_slave::Table::{self, Coil, Discrete, Holding, Input};
use modbus_slave::map::{Description, Map, describe};
use modbus_slave::{Access, Registers, Sink, Span, register_map};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{read, write};

/// Declares the same map twice. In the second, a hook that does nothing keeps each array from
/// being copied whole.
macro_rules! twins {
    ($quick:ident, $general:ident: $($field:ident: $type:ty = $default:expr => $place:ident($address:expr) $(.$option:ident($($argument:expr)?))*,)*) => {
        register_map! {
            struct $quick { $($field: $type = $default => $place($address)$(.$option($($argument)?))*,)* }
        }
        register_map! {
            struct $general {
                $($field: $type = $default => $place($address)$(.$option($($argument)?))*.before_read(|_, _| ()),)*
            }
        }
    };
}

twins! { Lone, LoneGeneral:
    coils: [bool; 21] = [false; 21] => coil(3).mirrored(),
    levels: [i16; 30] = [-2; 30] => holding(5),
    codes: [u16; 2] = [7, 8] => input(0),
}

twins! { Runs, RunsGeneral:
    coils: [bool; 11] = [true; 11] => coil(0),
    more_coils: [bool; 19] = [false; 19] => coil(11).mirrored(),
    words: [u16; 9] = [1; 9] => holding(1).mirrored(),
    total: [u32; 1] = [0x2_0003] => holding(10).half_writes(),
    levels: [i16; 8] = [-4; 8] => holding(12).range(-4..=5),
    settings: [u16; 8] = [5; 8] => holding(20).kept(),
    signed: [i16; 3] = [-6; 3] => holding(28),
    fixed: [u16; 2] = [7; 2] => holding(31).read_only(),
}

type Request = (Table, u16, bool, Vec<u16>);

fn requests(end: u16, most: usize) -> impl Strategy<Value = Vec<Request>> {
    let table = prop::sample::select(&[Coil, Discrete, Holding, Holding, Holding, Input][..]);
    let word = prop::sample::select(&[0, 0, 0, 0, 1, 1, 5, 6, 0x3F80, 0x8000, 0xFFFC, 0xFFFF][..]);
    let words = prop::collection::vec(word, 1..most);
    prop::collection::vec((table, 0..end, any::<bool>(), words), 1..40)
}

fn serve(map: &mut impl Registers, request: &Request) -> Result<Vec<u16>, Exception> {
    let &(table, start, is_write, ref words) = request;
    if is_write && matches!(table, Coil | Holding) {
        write(map, table, start, words).map(|()| Vec::new())
    } else {
        read(map, table, start, words.len() as u16)
    }
}

fn agree<A: Map + Registers, B: Map + Registers>(requests: &[Request]) {
    let (mut quick, mut general) = (A::default(), B::default());
    for request in requests {
        assert_eq!(serve(&mut quick, request), serve(&mut general, request));
        assert_eq!(quick.take_unsaved(), general.take_unsaved());
    }
    for (one, other) in describe::<A>().zip(describe::<B>()) {
        assert_eq!(one.peek(&quick), other.peek(&general));
    }
}

register_map! {
    struct Cell {
        trims: [i16; 3] => holding(0).range(-4..=5),
        gain: f32 => holding(3).float_range(-0.0..=1.0).low_word_first(),
        total: i64 => holding(5).range(-0x1_0004..=0x5_0000_0001),
        serial: u16 = 9 => holding(9).read_only(),
    }
}

register_map! {
    struct Mixed {
        cells: [Cell; 3] => group(1).stride(10),
        key: u8 => holding(31).write_only(),
        factor: f64 => holding(32).float_range(-1.0..=0.0),
        counts: [u32; 2] => holding(37).range(0..=0x5_0001).low_byte_first(),
    }
}

// Its entries and its profiles are both too large for one word.
register_map! {
    struct Huge {
        mixed: Mixed => group(0),
        logs: [Log; 2] => group(1000).stride(20_000),
    }
}
register_map! { struct Log { samples: [u8; 4100] => holding(0) } }

/// Serves the requests for holding registers from what the descriptions say, and compares.
fn follows_descriptions<M: Map + Registers>(requests: &[Request]) {
    let (mut map, initial) = (M::default(), Mixed::new());
    let values: Vec<Description> = describe::<Mixed>().collect();
    let addresses = |value: &Description| value.address()..value.address() + value.count();
    let mut model = [0; 64];
    for value in &values {
        for (address, word) in addresses(value).zip(value.encode(value.peek(&initial).unwrap())) {
            model[usize::from(address)] = word;
        }
    }
    for request in requests.iter().filter(|request| request.0 == Holding) {
        let &(_, start, is_write, ref words) = request;
        let end = start + words.len() as u16;
        let access = if is_write {
            Access::Write
        } else {
            Access::Read
        };
        let owner = |address| values.iter().find(|it| addresses(it).contains(&address));
        let owners: Option<Vec<_>> = (start..end).map(owner).collect();
        let is_whole = |it: &Description| start <= it.address() && addresses(it).end <= end;
        let is_allowed = |it: &&Description| it.allows(access) && (!is_write || is_whole(it));
        let admits = |it: &&Description| {
            let words = &words[usize::from(it.address() - start)..][..it.count().into()];
            it.admits(it.decode(words).unwrap())
        };
        let span = &mut model[start.into()..end.into()];
        let expected = match owners.filter(|owners| owners.iter().all(is_allowed)) {
            None => Err(IllegalAddress),
            Some(_) if !is_write => Ok(span.to_vec()),
            Some(owners) if !owners.iter().all(admits) => Err(IllegalValue),
            Some(_) => {
                span.copy_from_slice(words);
                Ok(Vec::new())
            }
        };
        assert_eq!(serve(&mut map, request), expected, "{request:x?}");
    }
    for value in values.iter().filter(|value| value.allows(Access::Read)) {
        let words = read(&mut map, Holding, value.address(), value.count()).unwrap();
        assert_eq!(words, model[value.address().into()..][..words.len()]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn arrays_that_are_copied_whole_act_as_single_values(requests in requests(37, 24)) {
        agree::<Lone, LoneGeneral>(&requests);
        agree::<Runs, RunsGeneral>(&requests);
    }

    #[test]
    fn mixed_statements_are_served_as_they_are_described(requests in requests(43, 10)) {
        follows_descriptions::<Mixed>(&requests);
        follows_descriptions::<Huge>(&requests);
    }
}

#[test]
fn a_span_does_not_run_on_into_the_next_table() {
    register_map! {
        struct Ends {
            last: u16 => holding(65535),
            first: u16 => input(0),
        }
    }
    assert_eq!(
        read(&mut Ends::new(), Holding, 65535, 2),
        Err(IllegalAddress)
    );
}

#[test]
fn bits_can_be_read_as_words() {
    let (table, start, count) = (Coil, 10, 2);
    let (span, mut bytes) = (
        Span {
            table,
            start,
            count,
        },
        [9; 4],
    );
    let outcome = Runs::new().read(span, &mut Sink::new(Holding, &mut bytes));
    assert_eq!((outcome, bytes), (Ok(()), [0, 1, 0, 0]));
}
