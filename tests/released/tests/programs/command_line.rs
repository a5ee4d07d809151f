//! The simulator's flags, exports, addresses and pins, and a `--state` folder of the release.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use m2000_sim::flash::SimFlash;
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, devices};

use crate::data;

fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_released-sim"));
    command.args(arguments.split(' '));
    command
}

fn output(arguments: &str) -> String {
    let output = command(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// What `serve` says before it is ready.
fn banner(folder: &Path, arguments: &str) -> String {
    let mut command = command(arguments);
    let command = command.current_dir(folder).stdout(Stdio::piped());
    let mut server = command.stdin(Stdio::null()).spawn().unwrap();
    let lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let banner = (lines.map_while(Result::ok))
        .take_while(|line| !line.starts_with("ready:"))
        .fold(String::new(), |banner, line| banner + &line + "\n");
    server.kill().unwrap();
    server.wait().unwrap();
    banner
}

#[test]
fn run_keeps_its_exit_codes_and_waveform() {
    let folder = folder("released-run");
    for (code, line) in ["get out1 => 0", "get out1 => 1", "jump"]
        .iter()
        .enumerate()
    {
        fs::write(folder.join("a.scn"), format!("device bvd-8\n{line}\n")).unwrap();
        let mut command = command(&format!("run a.scn --vcd {code}.vcd"));
        let output = command.current_dir(&folder).output().unwrap();
        assert_eq!(output.status.code(), Some(code as i32));
    }
    let waveform = fs::read_to_string(folder.join("0.vcd")).unwrap();
    assert!(waveform.contains(" out1 $end"));
}

#[test]
#[cfg(unix)]
fn serve_keeps_its_flags() {
    let folder = folder("released-serve");
    fs::copy(data("maker.pub"), folder.join("maker.pub")).unwrap();
    let flags = "--link bus --tcp 127.0.0.1:0 --panel 0 --set ain1=2.5 --public-key maker.pub";
    let banner = banner(&folder, flags);
    for start in [
        "port: ",
        "tcp: 127.0.0.1:",
        "panel: http://127.0.0.1:",
        "module: m2000-4da",
    ] {
        assert!(
            banner.lines().any(|line| line.starts_with(start)),
            "{banner}"
        );
    }
    let mut command = command("serve bvd-8@2 --port ./absent --echo");
    let error = command.current_dir(&folder).output().unwrap().stderr;
    assert!(String::from_utf8(error).unwrap().contains("./absent"));
}

#[test]
fn exports_keep_their_columns() {
    let columns = "table,address,count,type,access,name,unit,range,default,kept";
    assert!(output("map bvd-8 --format csv").starts_with(columns));
    let heading = format!("| {} | meaning |", columns.replace(',', " | "));
    assert!(output("map bvd-8").starts_with(&heading));
    assert!(output("map bvd-8 --format md").starts_with(&heading));

    let rows: Vec<serde_json::Value> =
        serde_json::from_str(&output("map m2000-4da --format json")).unwrap();
    let is_period = |row: &&serde_json::Value| row["table"] == "holding" && row["address"] == 4104;
    let row = rows.iter().find(is_period).unwrap();
    let values = columns.split(',').map(|column| row[column].to_string());
    let expected = r#""holding" 4104 1 "u16" "rw" "outputs[0].period" "0.1 s" [1,65535] 100 true"#;
    assert_eq!(values.collect::<Vec<_>>().join(" "), expected);
    assert!(row["meaning"].is_string());
}

/// A line of the file is a device and its `pins`, or a table with each value's `ADDRESS:TYPE`.
#[test]
fn devices_keep_their_pins_and_registers() {
    let (listing, models) = (output("devices"), devices::all());
    for line in fs::read_to_string(data("devices.txt")).unwrap().lines() {
        let words: Vec<_> = line.split(' ').collect();
        let (device, table) = (words[0], words[1]);
        assert!(listing.lines().any(|line| line.starts_with(device)));
        let present: Vec<String> = if table == "pins" {
            let model = models.iter().find(|model| model.name() == device).unwrap();
            model
                .pins()
                .iter()
                .map(|pin| pin.name.to_string())
                .collect()
        } else {
            let csv = output(&format!("map {device} --format csv"));
            let rows = csv.lines().map(|row| row.split(',').collect::<Vec<_>>());
            let rows = rows.filter(|row| row[0] == table);
            rows.map(|row| format!("{}:{}", row[1], row[3])).collect()
        };
        for word in &words[2..] {
            assert!(
                present.contains(&word.to_string()),
                "{device} {table} {word}"
            );
        }
    }
}

/// `settings.txt` has a paragraph for each module of the folder: the release's banner line for it,
/// then a scenario of what the release read back from it.
#[test]
#[cfg(unix)]
fn a_released_state_folder_opens_whole() {
    let folder = folder("released-state");
    let settings = fs::read_to_string(data("settings.txt")).unwrap();
    for paragraph in settings.split("\n\n") {
        let (announcement, scenario) = paragraph.split_once('\n').unwrap();
        let device = announcement.split(' ').nth(1).unwrap();
        let name = format!("{device}.flash");
        let file = fs::read(data("state").join(&name)).unwrap();
        fs::write(folder.join(name), &file).unwrap();
        let banner = banner(&folder, &format!("serve {device} --state ."));
        assert!(banner.contains(announcement), "{announcement}\n{banner}");

        let model = devices::all()
            .into_iter()
            .find(|model| model.name() == device);
        let mut bus = Bus::new();
        let flash = &file[20 + device.len()..file.len() - 4];
        *bus.add(&model.unwrap()).flash() = SimFlash::from_bytes(flash).unwrap();
        bus.start();
        Runner::on(bus)
            .run(device, scenario)
            .unwrap()
            .assert_passed();
    }
}
