use m2000_master::{Device, show_line};
use modbus_slave::map::{Format, Number};

use super::site::{Site, models};

/// As the firmware itself holds them, and not as the command reports them.
fn settings(site: &Site) -> Vec<(String, Option<Number>)> {
    let wiring = site.wiring.borrow();
    let registers = wiring.bus[0].registers().filter(|(it, _)| it.is_setting());
    registers
        .map(|(it, number)| (it.name().to_string(), number))
        .collect()
}

/// `DEVICE@ADDRESS` and the options that reach the first module now.
fn way_to(site: &Site, device: &str) -> String {
    let node = &site.wiring.borrow().bus[0];
    let line = show_line(node.line().unwrap()).replace(' ', ",");
    format!("{device}@{} --line {line}", node.station().unwrap().address)
}

#[test]
fn every_device_is_backed_up_changed_and_restored() {
    for model in models().iter().filter(|it| !it.registers().is_empty()) {
        let (name, site) = (model.name(), Site::with(model.name()));
        let given = if name == "relay-6" {
            "./relay-6.csv"
        } else {
            name
        };
        let run = |command: &str, rest: &str| {
            site.run(&format!("{command} {} {rest}", way_to(&site, given)))
        };
        let ok = |command: &str, rest: &str| {
            let outcome = run(command, rest);
            assert_eq!(outcome.status, 0, "{name} {command} {rest}: {outcome:#?}");
            outcome.out
        };
        let factory = settings(&site);
        ok("backup", "-o ./factory.toml");

        let device = Device::described(name, model.registers());
        for value in device
            .distinct()
            .filter(|it| it.is_setting() && it.ways.bus_role.is_none())
        {
            let (low, high) = value
                .range
                .unwrap_or((Number::Integer(0), Number::Integer(1)));
            let others = [
                high,
                low,
                Number::Integer(1),
                Number::Integer(200),
                Number::Integer(2),
            ]
            .map(|it| value.encode(it));
            let mut others = others
                .iter()
                .filter(|it| Some(*it) != value.default.as_ref());
            let is_changed = others.any(|words| {
                run("set", &format!("{}={}", value.name, value.bits(words))).status == 0
            });
            assert!(is_changed, "{name}: {}", value.name);
        }
        ok("set", "bus.address=77 bus.speed=38400");
        site.cycle_power();
        let changed = settings(&site);
        ok("backup", "-o ./changed.toml");

        let differences = ok("restore", "./factory.toml --dry-run");
        assert!(differences.contains("bus.address 77 -> "), "{differences}");
        assert!(site.functions().iter().all(|&it| it <= 4));
        for (file, wanted) in [("./factory.toml", &factory), ("./changed.toml", &changed)] {
            ok("restore", file);
            site.cycle_power();
            assert_eq!(&settings(&site), wanted, "{name}");
            assert!(ok("restore", file).starts_with("0 of"));
            assert!(site.functions().iter().all(|&it| it <= 4));
        }
    }
}

#[test]
fn an_export_says_all_that_the_statement_does() {
    for model in models().iter().filter(|it| !it.registers().is_empty()) {
        let stated = Device::described("it", model.registers());
        for format in [Format::Csv, Format::Json] {
            let exported = Device::exported("it", &model.export(format).unwrap()).unwrap();
            assert_eq!(stated.values().len(), exported.values().len());
            for (stated, exported) in stated.values().iter().zip(exported.values()) {
                let mut stated = stated.clone();
                stated.default = stated.default.or(exported.default.clone());
                if format == Format::Csv {
                    stated.meaning.clear();
                }
                assert_eq!(&stated, exported);
            }
        }
    }
}

#[test]
fn a_restore_that_is_cut_short_says_so_and_can_be_run_again() {
    let file = "format = 1\n[settings]\nbus.address = 20\nanalog.0.averaged = 4\n\
        outputs.0.function = 'or'\noutputs.0.x = 4\noutputs.3.period = 7";
    let fresh = || {
        let site = Site::with("m2000-4da");
        site.ok("set m2000-4da outputs[0].function=and");
        site.write("new.toml", file);
        site
    };
    let whole = fresh();
    whole.ok("restore m2000-4da ./new.toml");
    let writes: Vec<usize> = (1..)
        .zip(whole.functions())
        .filter(|(_, it)| *it > 4)
        .map(|(at, _)| at)
        .collect();
    let last_setting = whole.wiring.borrow().sent[writes[writes.len() - 2] - 1].clone();
    assert_eq!(last_setting[..6], [16, 6, 0x70, 4, 0, 20]);

    for &cut in &writes[1..] {
        let site = fresh();
        site.wiring.borrow_mut().on_request =
            Some(Box::new(move |sent, frame| frame.retain(|_| sent < cut)));
        let outcome = site.run("restore m2000-4da ./new.toml --timeout 100");
        assert!(
            outcome.status != 0 && outcome.notes.contains("again"),
            "{outcome:?}"
        );
        assert_eq!(
            outcome.notes.contains("Written before that"),
            cut > writes[1]
        );
        site.wiring.borrow_mut().on_request = None;
        site.ok("restore m2000-4da ./new.toml");
        assert_eq!(settings(&site), settings(&whole));
        site.ok("get m2000-4da@20 bus");
    }
}

#[test]
fn a_copy_does_not_take_the_originals_address() {
    let site = Site::with("bvd-8 bvd-8@2");
    site.ok("set bvd-8 at_power_up=3");
    site.ok("backup bvd-8 -o ./first.toml");
    site.fails("restore bvd-8@2 ./first.toml", 1, "--keep-bus");
    site.ok("restore bvd-8@2 ./first.toml --keep-bus");
    assert_eq!(site.ok("get bvd-8@2 at_power_up"), "at_power_up 3\n");
}

#[test]
fn a_file_is_read_as_people_save_it() {
    let site = Site::with("bvd-8");
    site.ok("backup bvd-8 -o ./saved.toml");
    let file = (site.read("saved.toml")).replace("\"link_timeout\" = 0", "\"link_timeout\" = 25");
    let utf_16: Vec<u8> = format!("\u{FEFF}{file}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for saved in [
        file.clone().into_bytes(),
        format!("\u{FEFF}{}", file.replace('\n', "\r\n")).into(),
        utf_16,
        file.to_uppercase().into(),
        file.replace("= 25", "= 2,5 s ; # edited").into(),
        file.replace('"', "").into(),
        file.replace("\"rtu\"", "“RTU”").into(),
    ] {
        site.write("saved.toml", saved);
        assert_eq!(
            site.ok("restore bvd-8 ./saved.toml -n"),
            "link_timeout 0 (0.0 s) -> 25 (2.5 s)\n1 of 8 settings would change; nothing was written\n"
        );
    }
}

#[test]
fn a_bad_file_is_refused_whole_with_its_lines() {
    let site = Site::with("bvd-8");
    let head = "format = 1\n[settings]\nat_power_up = 1\n";
    for (file, words) in [
        (
            format!("{head}link_timeout = 256\nspeed = 3"),
            "bad.toml:4: link_timeout: `256` is not",
        ),
        (
            format!("{head}link_timeout = 256\nspeed = 3"),
            "bad.toml:5: unknown value `speed`",
        ),
        (
            format!("{head}AT_POWER_UP = 2"),
            "bad.toml:4: at_power_up is on line 3 too",
        ),
        (format!("{head}at_power_up = 2"), "bad.toml:4: duplicate"),
        (
            format!("{head}outputs = 2"),
            "bad.toml:4: outputs is not a setting",
        ),
        (
            format!("{head}on_link_loss = 1,000"),
            "bad.toml:4: on_link_loss: `1,000` may be",
        ),
        (format!("{head}on_link_loss ="), "bad.toml:4:"),
        (
            head.replace("format = 1", "format = 2"),
            "reads format 1, not `2`",
        ),
        (
            format!("device = 'pre-8ai'\n{head}mask = 1"),
            "of a pre-8ai, not of a bvd-8",
        ),
        (String::new(), "`format = 1` is missing"),
        ("#".repeat((4 << 20) + 1), "over 4 MiB"),
    ] {
        site.write("bad.toml", file);
        site.fails("restore bvd-8 ./bad.toml", 2, words);
        assert!(site.functions().is_empty());
    }
}

#[test]
fn a_failed_backup_leaves_the_old_file() {
    let site = Site::with("bvd-8");
    site.write("old.toml", "old");
    site.fails("backup bvd-8@2 -o ./old.toml", 5, "no reply");
    assert_eq!(site.read("old.toml"), "old");
    site.fails("backup ./relay-6.csv -o ./relay-6.csv", 2, "overwritten");
}
