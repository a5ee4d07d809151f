//! Each type on the wire, in storage and in the exports.

use modbus_slave::Exception::{IllegalAddress, IllegalValue};
use modbus_slave::Table::{Holding, Input};
use modbus_slave::map::{Computed, Format, Number, Snapshot, Text, describe, export, restore};
use modbus_slave::{register_enum, register_flags, register_map};

use crate::{read, write};

register_enum! { enum Speed { Slow = 12 => "1,200", VeryFast = 1152 } }
register_enum! { enum Direction { Back = -1, Stop, Ahead } }
register_flags! { struct Status: u8 { const MASTER_LOST = 1; const WORN = 1 << 3; } }

const HOTTEST: i8 = 85;
const TOTALS: core::ops::RangeInclusive<u64> = 0..=u64::MAX - 1;

register_map! {
    #[derive(Debug, PartialEq)]
    struct Meter {
        total: u64 => holding(0).range(TOTALS).kept(),
        balance: i64 => holding(4).range(-(1 << 40)..=5_000_000_000).low_word_first(),
        factor: f64 = 0.1 => holding(8).float_range(-0.1..=0.1).kept(),
        trim: i8 => holding(12).range(-40..=HOTTEST).scale(0.5).unit("K"),
        speed: Speed => holding(13).kept().spared(),
        direction: Direction = Direction::Stop => holding(14),
        status: Status => holding(15),
        name: Text<5> = Text::new("=\"a\"") => holding(16).kept(),
        model: Text<3, 1> = Text::new("R-6 and more") => holding(19),
        #[cfg(any())]
        /// Left out.
        option: Missing = Missing::new() => holding(0).read(Missing::read),
        /// Left in.
        #[cfg(test)]
        option: [Computed<i64>; 2] => input(0).read(|meter, index| Ok(meter.balance - index as i64)),
    }
}

#[test]
fn wide_and_narrow_numbers_keep_their_ranges() {
    let mut map = Meter::new();
    let words = |bits: u64| [48, 32, 16, 0].map(|shift| (bits >> shift) as u16);
    for (address, words, is_taken) in [
        (0, &words(u64::MAX)[..], false),
        (0, &words(u64::MAX - 1), true),
        (4, &[0xF201, 0x2A05, 1, 0], false),
        (4, &[0xF200, 0x2A05, 1, 0], true),
        (4, &[0xFFFF, 0xFFFF, 0xFEFF, 0xFFFF], false),
        (4, &[0, 0, 0xFF00, 0xFFFF], true),
        (8, &words(0.1f64.next_up().to_bits()), false),
        (8, &words(f64::NAN.to_bits()), false),
        (8, &words((-0.1f64).to_bits()), true),
        (12, &[86], false),
        (12, &[0x00D8], false),
        (12, &[0xFFD8], true),
    ] {
        let outcome = if is_taken { Ok(()) } else { Err(IllegalValue) };
        assert_eq!(
            write(&mut map, Holding, address, words),
            outcome,
            "{address} {words:x?}"
        );
    }
    assert_eq!(
        (map.total, map.balance, map.factor, map.trim),
        (u64::MAX - 1, -(1 << 40), -0.1, -40)
    );
    assert_eq!(
        read(&mut map, Input, 3, 5),
        Ok(vec![0, 0xFFFF, 0xFEFF, 0xFFFF, 0xFFFF])
    );
    for start in [0, 2] {
        assert_eq!(
            write(&mut map, Holding, start, &[0, 0]),
            Err(IllegalAddress)
        );
    }
}

#[test]
fn all_four_byte_orders_judge_the_number_itself() {
    register_map! {
        struct Orders {
            abcd: f32 => holding(0).float_range(0.0..=100.0),
            cdab: f32 => holding(2).float_range(0.0..=100.0).low_word_first(),
            badc: f32 => holding(4).float_range(0.0..=100.0).low_byte_first(),
            dcba: f32 => holding(6).float_range(0.0..=100.0).low_word_first().low_byte_first(),
        }
    }
    let wire = [
        [0x41C8, 0x0102],
        [0x0102, 0x41C8],
        [0xC841, 0x0201],
        [0x0201, 0xC841],
    ];
    let (mut map, number) = (Orders::new(), f32::from_bits(0x41C8_0102));
    assert_eq!(write(&mut map, Holding, 0, wire.as_flattened()), Ok(()));
    assert_eq!([map.abcd, map.cdab, map.badc, map.dcba], [number; 4]);
    assert_eq!(read(&mut map, Holding, 0, 8), Ok(wire.concat()));
    for (value, words) in describe::<Orders>().zip(wire) {
        assert!(value.encode(Number::Float(number)).eq(words));
        assert_eq!(value.decode(&words), Some(Number::Float(number)));
        let too_high: Vec<_> = value.encode(Number::Float(1.3e7)).collect();
        assert_eq!(
            write(&mut map, Holding, value.address(), &too_high),
            Err(IllegalValue)
        );
    }
}

#[test]
fn only_stated_codes_and_flags_are_taken() {
    let mut map = Meter::new();
    for (address, word) in [
        (13, 13),
        (13, 0),
        (14, 2),
        (14, 0xFFFE),
        (15, 2),
        (15, 0x101),
    ] {
        assert_eq!(
            write(&mut map, Holding, address, &[word]),
            Err(IllegalValue)
        );
    }
    assert_eq!(write(&mut map, Holding, 13, &[1152, 0xFFFF, 9]), Ok(()));
    assert_eq!(
        (map.speed, map.direction, map.status),
        (Speed::VeryFast, Direction::Back, Status::all())
    );
    let shown = |address| {
        let value = describe::<Meter>()
            .find(|value| value.address() == address)
            .unwrap();
        value.show(&map).unwrap().to_string()
    };
    assert_eq!(
        [13, 14, 15, 19].map(shown),
        [
            "1152 (very_fast)",
            "-1 (back)",
            "9 (master_lost, worn)",
            "R-6"
        ]
    );
}

#[test]
fn text_takes_only_the_characters_that_fit() {
    let mut map = Meter::new();
    assert_eq!(
        read(&mut map, Holding, 17, 5),
        Ok(vec![0x6122, 0, 0x52, 0x2D, 0x36])
    );
    assert_eq!(write(&mut map, Holding, 18, &[0x4142]), Err(IllegalValue));
    assert_eq!(write(&mut map, Holding, 19, &[0x0141]), Err(IllegalValue));
    assert_eq!(
        write(&mut map, Holding, 16, &[0x4142, 0x4344, 0x4500, 0x58, 0]),
        Ok(())
    );
    assert_eq!(
        (map.name.as_bytes(), map.model.as_bytes()),
        (&b"ABCDE"[..], &b"X"[..])
    );
}

#[test]
fn long_values_and_text_are_stored_under_keys_of_their_own_addresses() {
    let (mut map, mut restarted) = (Meter::new(), Meter::new());
    let saved = Snapshot::of(&map);
    (map.total, map.name) = (0x1_0000_0002, Text::new("ABCDE"));
    let changes: Vec<_> = saved.changes(&map).collect();
    assert_eq!(
        changes,
        [
            (0x2_0000, 1),
            (0x2_0002, 2),
            (0x2_0010, 0x4142),
            (0x2_0011, 0x4344),
            (0x2_0012, 0x4500)
        ]
    );
    for (key, bits) in changes {
        assert!(restore(&mut restarted, key, bits));
    }
    assert_eq!(restarted, map);
    saved.roll_back(&mut map);
    assert_eq!(map, Meter::new());
}

#[test]
fn the_exports_show_types_scales_and_labels() {
    let csv = export::<Meter>(Format::Csv).to_string();
    assert_eq!(
        csv,
        r#"table,address,count,type,access,name,unit,range,default,kept,scale,labels,flags,options
holding,0,4,u64,rw,total,,0..18446744073709551614,0,yes,,,,
holding,4,4,i64-low-first,rw,balance,,'-1099511627776..5000000000,0,no,,,,
holding,8,4,f64,rw,factor,,'-0.1..0.1,0.1,yes,,,,
holding,12,1,i16,rw,trim,K,'-40..85,0,no,0.5,,,
holding,13,1,u16,rw,speed,,12..1152,12,yes,,"12=1,200; 1152=very_fast",,spared
holding,14,1,i16,rw,direction,,'-1..1,0,no,,"'-1=back; 0=stop; 1=ahead",,
holding,15,1,u16,rw,status,,0..9,0,no,,,"1=master_lost; 8=worn",
holding,16,3,text2,rw,name,,,"'=""a""",yes,,,,
holding,19,3,text1,rw,model,,,R-6,no,,,,
input,0,4,i64,r,option[0],,,,no,,,,
input,4,4,i64,r,option[1],,,,no,,,,
"#
    );
    let json: serde_json::Value =
        serde_json::from_str(&export::<Meter>(Format::Json).to_string()).unwrap();
    assert_eq!(json[3]["scale"], 0.5);
    assert_eq!(json[4]["options"][0], "spared");
    assert_eq!(
        json[5]["labels"][0],
        serde_json::json!({"value": -1, "label": "back"})
    );
    assert_eq!(
        json[6]["flags"][1],
        serde_json::json!({"value": 8, "label": "worn"})
    );
    assert_eq!(json[7]["default"], "=\"a\"");
    let markdown = export::<Meter>(Format::Markdown).to_string();
    assert!(
        markdown.lines().all(|line| line.matches('|').count() == 16),
        "{markdown}"
    );
}

#[cfg(feature = "heapless")]
#[test]
fn a_heapless_string_is_text_and_a_queue_is_read_by_function_24() {
    use modbus_slave::{Registers, Sink};

    register_map! {
        struct Log {
            place: heapless::String<5> => holding(0).kept(),
            events: heapless::Deque<i16, 4> => holding(3),
        }
    }
    let mut map = Log::new();
    assert_eq!(write(&mut map, Holding, 1, &[0x4300]), Ok(()));
    assert_eq!(write(&mut map, Holding, 0, &[0x4142]), Ok(()));
    assert_eq!(map.place, "ABC");
    assert_eq!(write(&mut map, Holding, 0, &[0xC341]), Err(IllegalValue));
    assert_eq!(write(&mut map, Holding, 2, &[0x4142]), Err(IllegalValue));

    map.place = "é".try_into().unwrap();
    map.events.push_back(7).unwrap();
    map.events.push_front(-1).unwrap();
    assert_eq!(read(&mut map, Holding, 0, 4), Ok(vec![0x3F3F, 0, 0, 2]));
    assert_eq!(write(&mut map, Holding, 3, &[0]), Err(IllegalAddress));
    let mut bytes = [0; 5];
    assert_eq!(
        map.read_fifo(3, &mut Sink::new(Holding, &mut bytes)),
        Ok(())
    );
    assert_eq!((bytes, map.events.len()), ([0xFF, 0xFF, 0, 7, 0], 2));
    assert_eq!(
        map.read_fifo(0, &mut Sink::new(Holding, &mut bytes)),
        Err(IllegalAddress)
    );
    assert!(Log::FUNCTIONS.contains(&24));
}
