use modbus_slave::map::{Format, Number, describe, export};

use crate::Plant;

#[test]
fn csv_has_a_row_for_each_value_and_keeps_text_as_text() {
    let csv = export::<Plant>(Format::Csv).to_string();
    let rows: Vec<_> = csv.lines().collect();
    assert_eq!(
        rows[0],
        "table,address,count,type,access,name,unit,range,default,kept,scale,labels,flags,options"
    );
    assert_eq!(rows.len(), 1 + 3 * 6 + 8 + 4 + 2 + 2);
    for row in [
        "coil,110,1,bool,rw,channels[2].on,,,0,yes",
        r#"holding,0,2,f32,rw,gain,"'=1,""x""",0..10,1.5,yes"#,
        "holding,2,1,u16,rw,mode,,0..255,0,no",
        "holding,6,1,u16,w,command,,,,no",
        "holding,107,1,i16,rw,channels[1].limits[2],,'-100..100,5,yes",
        "holding,108,2,u32-low-first,rw,channels[1].total,,,0,no",
        "input,203,1,u16,r,scattered[2],,,0,yes",
    ] {
        let row = format!("{row},,,,");
        assert!(rows.contains(&&*row), "{row} is not in\n{csv}");
    }
}

#[test]
fn markdown_and_json_escape_their_text() {
    let markdown = export::<Plant>(Format::Markdown).to_string();
    assert!(
        markdown.contains(r"| yes | Gain \| of the \<loop\>, in two lines. |"),
        "{markdown}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&export::<Plant>(Format::Json).to_string()).unwrap();
    assert_eq!(
        json[3],
        serde_json::json!({
            "table": "holding", "address": 0, "count": 2, "type": "f32", "access": "rw", "name": "gain",
            "unit": "=1,\"x\"", "range": [0, 10], "default": 1.5, "kept": true,
            "meaning": "Gain | of the <loop>, in two lines.",
        })
    );
}

#[test]
fn peeking_runs_no_effect() {
    let mut plant = Plant::new();
    plant.events[1] = 8;
    let events = describe::<Plant>()
        .find(|value| value.name().to_string() == "events[1]")
        .unwrap();
    assert_eq!(events.peek(&plant), Ok(Number::Integer(8)));
}

modbus_slave::register_map! {
    struct Stage {
        mode: u8 => holding(0).kept().locked_by("mode"),
        time: u16 => holding(1).kept().locked_by("mode"),
        view: u16 => holding(2).kept().no_backup(),
    }
}

modbus_slave::register_map! {
    struct Guarded {
        key: u16 => holding(0).write_only().key(0xA55A),
        command: u16 => holding(1).write_only().restarts_with(7),
        address: u8 = 5 => holding(2).kept().bus_address().after_restart(),
        stages: [Stage; 2] => group(10).stride(3).needs_key(),
        kind: u16 = 62 => input(0).identifies(),
        faults: u16 => input(1).after_read(|it| it.faults = 0),
        level: i16 => input(2).no_value((-32768, "open")),
    }

    const RULES: Rules = modbus_slave::map::Rules::new().read_gaps_as_zero();
}

#[test]
fn the_options_for_tools_are_exported() {
    let csv = export::<Guarded>(Format::Csv).to_string();
    for row in [
        "holding,0,1,u16,w,key,,,0,no,,,,key 42330",
        "holding,1,1,u16,w,command,,,0,no,,,,restarts with 7",
        r#"holding,2,1,u16,rw,address,,0..255,5,yes,,,,"after restart; bus address; zeros after 7""#,
        r#"holding,14,1,u16,rw,stages[1].time,,,0,yes,,,,"needs key; locked by stages[1].mode""#,
        r#"holding,15,1,u16,rw,stages[1].view,,,0,yes,,,,"needs key; no backup""#,
        "input,0,1,u16,r,kind,,,62,no,,,,identifies",
        "input,1,1,u16,r,faults,,,,no,,,,clears when read",
        "input,2,1,i16,r,level,,,,no,,,,no value -32768=open",
    ] {
        assert!(
            csv.lines().any(|line| line == row),
            "{row} is not in\n{csv}"
        );
    }
    let settings = describe::<Guarded>().filter(|value| value.is_setting());
    assert_eq!(settings.count(), 5);
}
