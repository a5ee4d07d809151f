//! Every file in `tests/scenarios`. `SCENARIO=text` picks those whose name holds the text.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, thread};

use m2000_sim::devices;
use m2000_sim::scenario::Runner;

fn failures_of(file: &Path) -> Vec<String> {
    match Runner::new(devices::all()).run_file(file) {
        Ok(report) if report.output.is_empty() => {
            vec![format!("{}: checks nothing", file.display())]
        }
        Ok(report) => report.mismatches.iter().map(ToString::to_string).collect(),
        Err(error) => vec![error.to_string()],
    }
}

#[test]
fn every_scenario_passes() {
    let wanted = env::var("SCENARIO").unwrap_or_default();
    let files: Vec<PathBuf> = fs::read_dir("tests/scenarios")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|file| file.extension().is_some_and(|extension| extension == "scn"))
        .filter(|file| {
            file.file_name()
                .unwrap()
                .to_string_lossy()
                .contains(&wanted)
        })
        .collect();
    assert!(!files.is_empty(), "there is no scenario to run");

    let (queue, failures) = (Mutex::new(files), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().pop();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(file) = next() {
                    let found = failures_of(&file);
                    failures.lock().unwrap().extend(found);
                }
            });
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "\n{}\n", failures.join("\n"));
}
