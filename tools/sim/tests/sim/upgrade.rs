//! Comparing a map with an earlier release's export.

use m2000_sim::upgrade_faults;
use modbus_slave::map::{Format, Text, export};
use modbus_slave::register_map;

register_map! {
    struct Earlier {
        on: bool => coil(0).kept().mirrored(),
        moved: u16 => holding(1).kept(),
        dropped: u16 => holding(2).kept(),
        offset: i16 => holding(4).range(-5..=5).kept(),
        limit: u16 => holding(6).range(0..=900).kept(),
        time: f32 => holding(7).unit("s, \"whole\"").kept().revision(2),
        name: Text<5> => holding(10).kept(),
        total: u64 => input(0).retained(),
    }
}
register_map! {
    struct Careless {
        on: bool => coil(0).kept(),
        other: u16 => holding(1).kept(),
        moved: u16 => holding(3).kept(),
        offset: i32 => holding(4).kept(),
        limit: u16 => holding(6).range(0..=500).kept(),
        time: f32 => holding(7).unit("ms").kept().revision(2),
        name: Text<5> => holding(10).kept(),
        total: u64 => input(0).retained(),
    }
}
register_map! {
    struct Careful {
        on: bool => coil(0).kept(),
        other: u16 => holding(1).kept().revision(1),
        moved: u16 => holding(3).kept().was(holding(1)),
        renamed: u16 => holding(30).kept().was(holding(2)),
        offset: i32 => holding(4).kept().revision(1).was(holding(4).of::<i16>()),
        limit: u16 => holding(6).kept(),
        time: f32 => holding(7).unit("s, \"whole\"").kept().revision(2),
        name: Text<8> => holding(20).kept().was(holding(10).of::<Text<5>>()),
        total: u64 => input(8).retained().was(input(0)),
    }
}

#[test]
fn every_harmed_value_is_named_and_no_other() {
    let earlier = export::<Earlier>(Format::Csv).to_string();
    assert_eq!(upgrade_faults::<Earlier>(&earlier), [""; 0]);
    assert_eq!(upgrade_faults::<Careful>(&earlier), [""; 0]);
    assert_eq!(
        upgrade_faults::<Careless>(&earlier),
        [
            "`moved` is misread: it goes to `other`",
            "`dropped` is lost: nothing reads its key",
            "`offset` is misread: -5 becomes 65531",
            "`limit` is lost: 900 becomes the default",
            "`time` is misread: its unit was \"s, \"whole\"\", and is \"ms\"",
        ]
    );
}

#[test]
fn an_export_that_cannot_be_read_is_a_finding() {
    let damaged = export::<Earlier>(Format::Csv)
        .to_string()
        .replace("holding,6,", "holding,x,");
    assert_eq!(
        upgrade_faults::<Earlier>(&damaged),
        ["line 7 of the earlier export cannot be read"]
    );
    assert_eq!(upgrade_faults::<Earlier>("").len(), 1);
}
