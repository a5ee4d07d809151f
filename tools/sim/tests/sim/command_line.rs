//! `run`, `map` and `devices`.

use std::collections::HashMap;
use std::fs;

use crate::program::{finish, folder};

#[test]
fn the_exit_code_is_the_worst_of_all_files() {
    let folder = folder("exit-code");
    fs::write(folder.join("good"), "device m2000-4da\nget u1 => 24").unwrap();
    fs::write(
        folder.join("wrong"),
        "device m2000-4da\nget u1 => 12\nget u2",
    )
    .unwrap();
    fs::write(folder.join("headless"), "get u1").unwrap();
    assert_eq!(
        finish(&folder, "run good", ""),
        (0, "24\n".into(), String::new())
    );

    let mismatch = "wrong:2: expected 12, got 24\n";
    assert_eq!(
        finish(&folder, "run wrong good", ""),
        (1, "24\n0\n24\n".into(), mismatch.into())
    );

    let (code, output, errors) = finish(&folder, "run good headless missing wrong", "");
    assert_eq!((code, &*output), (2, "24\n24\n0\n"));
    let places: Vec<_> = errors
        .lines()
        .map(|line| line.split(": ").next().unwrap())
        .collect();
    assert_eq!(places, ["headless:1", "missing", "wrong:2"]);
}

#[test]
fn standard_input_runs_line_by_line() {
    let (code, output, errors) = finish(
        &folder("stdin"),
        "run -",
        "device m2000-4da\nget u1\nfly\nget u2",
    );
    assert_eq!((code, &*output), (2, "24\n"));
    assert!(
        errors.starts_with("<stdin>:3: unknown command `fly`"),
        "{errors}"
    );
}

#[test]
fn an_empty_scenario_passes_with_a_warning() {
    let warning = "-: there is no `device` line, so nothing was tested\n";
    assert_eq!(
        finish(&folder("empty"), "run -", "# to do\n"),
        (0, String::new(), warning.into())
    );
}

#[test]
fn help_and_version_do_not_serve() {
    let folder = folder("help");
    assert!(finish(&folder, "--help", "").1.contains("Commands:"));
    assert!(
        finish(&folder, "--version", "")
            .1
            .starts_with("m2000-sim 0.")
    );
}

#[test]
fn every_map_has_the_same_rows_as_csv_and_as_json() {
    let folder = folder("maps");
    for model in m2000_sim::devices::all() {
        let map = |format| {
            finish(
                &folder,
                &format!("map {} --format {format}", model.name()),
                "",
            )
        };
        let ((csv_code, csv, _), (json_code, json, _)) = (map("csv"), map("json"));
        assert_eq!((csv_code, json_code), (0, 0));
        let json: Vec<serde_json::Value> = serde_json::from_str(&json).unwrap();
        let (header, rows) = csv.split_once('\n').unwrap();
        assert_eq!(
            header.trim_end_matches(",scale,labels,flags,options"),
            "table,address,count,type,access,name,unit,range,default,kept"
        );
        assert_eq!(
            [rows.lines().count(), json.len()],
            [model.registers().len(); 2]
        );
        for (row, value) in rows.lines().zip(json) {
            let cell = |column| value[column].to_string().replace('"', "") + ",";
            let start: String = header.split(',').take(6).map(cell).collect();
            assert!(row.starts_with(&start), "{row}: {value}");
        }
    }
}

#[test]
fn a_file_over_64_mib_is_refused_unread() {
    let folder = folder("huge");
    fs::File::create(folder.join("huge"))
        .unwrap()
        .set_len((64 << 20) + 1)
        .unwrap();
    assert_eq!(
        finish(&folder, "run huge", ""),
        (2, String::new(), "huge: the file is over 64 MiB\n".into())
    );
    fs::remove_dir_all(folder).unwrap();
}

#[test]
fn devices_and_maps_are_listed() {
    let folder = folder("listing");
    let (_, devices, _) = finish(&folder, "devices", "");
    assert!(
        devices.starts_with("m2000-4da ") && devices.contains(" u1=24[V] "),
        "{devices}"
    );
    for (arguments, start) in [
        ("", "| table |"),
        ("--format csv", "table,address,"),
        ("--format JSON", "[\n"),
    ] {
        let (code, map, _) = finish(&folder, &format!("map M2000-4DA {arguments}"), "");
        assert!(
            code == 0 && map.starts_with(start) && map.contains("28676"),
            "{map}"
        );
    }
    let (code, _, errors) = finish(&folder, "map bvd8", "");
    assert_eq!(
        (code, &*errors),
        (2, "unknown device `bvd8`; did you mean bvd-8?\n")
    );
}

/// For each `scope.variable`, its values with their times.
fn read_vcd(text: &str) -> HashMap<String, Vec<(u64, String)>> {
    let (mut names, mut changes) = (HashMap::new(), HashMap::<String, Vec<_>>::new());
    let (mut scope, mut time) = ("", 0);
    for line in text.lines() {
        let (value, code) = match line.split(' ').collect::<Vec<_>>()[..] {
            ["$scope", _, name, _] => {
                scope = name;
                continue;
            }
            ["$var", _, _, code, ref name @ .., "$end"] => {
                let name = name.concat();
                assert!(names.insert(code, format!("{scope}.{name}")).is_none());
                continue;
            }
            _ if line.starts_with('$') => continue,
            _ if line.starts_with('#') => {
                let later = line[1..].parse().unwrap();
                assert!(later > time || later == 0);
                time = later;
                continue;
            }
            [value, code] => (value, code),
            _ => line.split_at(1),
        };
        changes
            .entry(names[code].clone())
            .or_default()
            .push((time, value.to_owned()));
    }
    changes
}

#[test]
fn the_waveform_shows_pins_driver_and_bytes() {
    let folder = folder("vcd");
    let scenario =
        "device m2000-4da\nrtu 10 05 1000 FF00\nset ain1 2.5\ndevice m2000-4da\npower off";
    assert_eq!(finish(&folder, "run - --vcd out.vcd", scenario).0, 0);
    let waves = read_vcd(&fs::read_to_string(folder.join("out.vcd")).unwrap());
    let values = |name: &str| {
        waves[name]
            .iter()
            .map(|(_, value)| &**value)
            .collect::<Vec<_>>()
    };

    let byte_at = |time: u64| {
        let level = |bit| {
            let wire = &waves[&format!("bus.byte[{bit}]")];
            wire.iter()
                .rfind(|(since, _)| *since <= time)
                .unwrap()
                .1
                .clone()
        };
        (0..8).rev().map(level).collect::<String>()
    };
    let first_bytes = [999_999, 1_000_000, 1_001_042].map(byte_at);
    assert_eq!(first_bytes, ["zzzzzzzz", "00010000", "00000101"]);
    // 10h at 9600 baud: the start bit and four zeros, a one, three zeros, the stop bit.
    let edges: Vec<u64> = waves["bus.line"][1..5]
        .iter()
        .map(|(time, _)| time - 1_000_000)
        .collect();
    assert_eq!(edges, [0, 520, 625, 937]);

    let [_, (on, _), (off, _)] = waves["m2000_4da.driver_enable"][..] else {
        panic!("the driver is not on exactly once");
    };
    let reply = [on - 1, on, on + 8 * 1146 - 1, off].map(byte_at);
    assert_eq!(reply, ["zzzzzzzz", "00010000", "10111011", "zzzzzzzz"]);
    assert_eq!(values("m2000_4da.dout1"), ["0", "1"]);
    assert_eq!(values("m2000_4da.ain1"), ["r0", "r2.5"]);
    assert_eq!(values("m2000_4da_2.power"), ["0", "1", "0"]);
}

#[test]
fn the_waveform_never_overwrites_a_scenario() {
    let folder = folder("vcd-guard");
    for (name, arguments) in [("a.scn", "run --vcd a.scn -"), ("b", "run b --vcd ./b")] {
        fs::write(folder.join(name), "wait 1s").unwrap();
        assert_eq!(finish(&folder, arguments, "").0, 2);
        assert_eq!(fs::read_to_string(folder.join(name)).unwrap(), "wait 1s");
    }
}
