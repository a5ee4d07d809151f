//! What only the real program shows: its ports and its exit status.

use std::net::TcpListener;
use std::process::Command;

fn m2000(arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_m2000"));
    let output = command.args(arguments).output().unwrap();
    let notes = String::from_utf8(output.stderr).unwrap();
    (output.status.code(), notes)
}

#[test]
fn a_missing_port_is_named() {
    let (status, notes) = m2000(&["get", "bvd-8", "--port", "./none\u{1b}"]);
    assert_eq!(status, Some(3));
    assert!(
        notes.contains(r"./none\u{1b}: there is no such serial port"),
        "{notes}"
    );

    let (status, notes) = m2000(&["get", "bvd-8"]);
    assert_eq!(status, Some(2));
    assert!(notes.contains("--port PATH or --tcp HOST"), "{notes}");
}

#[test]
fn a_server_that_never_answers_is_silence() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap().to_string();
    let (status, notes) = m2000(&["get", "bvd-8", "--tcp", &place, "--timeout", "10"]);
    assert_eq!(status, Some(5), "{notes}");
}
