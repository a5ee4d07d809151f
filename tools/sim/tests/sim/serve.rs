//! `serve` on a pseudo-terminal and on a serial port.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty;
use tokio::net::unix::pipe;
use tokio_modbus::client::Context;
use tokio_modbus::prelude::*;

use crate::program::{Server, eventually, finish, folder, program};

const READ_TYPE: [u8; 8] = [0x10, 0x04, 0x90, 0x00, 0x00, 0x01, 0x1F, 0x8B];
const TYPE: [u8; 7] = [0x10, 0x04, 0x02, 0x00, 0x3E, 0xC4, 0xE3];
const SWITCH_ON: [u8; 8] = [0x10, 0x05, 0x10, 0x00, 0xFF, 0x00, 0x8B, 0xBB];

fn open(port: impl AsRef<Path>) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(port.as_ref(), flags, Mode::empty())
        .unwrap()
        .into()
}

fn has_bytes_within(port: &File, time: Duration) -> bool {
    let timeout = Timespec::try_from(time).unwrap();
    poll(&mut [PollFd::new(port, PollFlags::IN)], Some(&timeout)).unwrap() > 0
}

fn exchange(mut port: &File, request: &[u8]) -> Vec<u8> {
    port.write_all(request).unwrap();
    assert!(has_bytes_within(port, Duration::from_secs(30)), "silence");
    let mut reply = [0; 512];
    let count = port.read(&mut reply).unwrap();
    reply[..count].to_vec()
}

fn tokio_modbus(port: impl AsRef<Path>, unit: u8) -> Context {
    let port = open(port);
    let reader = pipe::Receiver::from_file_unchecked(port.try_clone().unwrap()).unwrap();
    let writer = pipe::Sender::from_file_unchecked(port).unwrap();
    rtu::attach_slave(tokio::io::join(reader, writer), Slave(unit))
}

/// The result of a call that must get a reply.
pub(crate) async fn answer<T>(
    call: impl Future<Output = tokio_modbus::Result<T>>,
) -> Result<T, ExceptionCode> {
    tokio::time::timeout(Duration::from_secs(30), call)
        .await
        .unwrap()
        .unwrap()
}

#[tokio::test]
async fn tokio_modbus_reads_inputs_switches_outputs_and_changes_settings() {
    let folder = folder("tokio-modbus");
    let arguments = "serve --set ain1=2,5 --set din2=1 --state state --link bus";
    let mut server = Server::start(&folder, arguments);
    let mut master = tokio_modbus(folder.join("bus"), 16);
    assert_eq!(
        answer(master.read_input_registers(8198, 1)).await,
        Ok(vec![2500])
    );
    assert!(
        server
            .line()
            .contains("10 04 20 06 00 01 D9 4A     to 16: read input register 8198")
    );
    assert!(server.line().ends_with("millivolts = 2500 mV"));
    assert_eq!(
        answer(master.read_discrete_inputs(128, 1)).await,
        Ok(vec![true])
    );

    assert_eq!(answer(master.write_single_coil(4096, true)).await, Ok(()));
    eventually(|| server.ask("get dout1") == "1");
    assert_eq!(answer(master.read_coils(4096, 1)).await, Ok(vec![true]));

    assert_eq!(
        answer(master.write_multiple_registers(4104, &[50, 250])).await,
        Ok(())
    );
    assert_eq!(
        answer(master.masked_write_register(4104, 0xFF00, 0x21)).await,
        Ok(())
    );
    let refused = answer(master.write_single_register(28676, 0)).await;
    assert_eq!(refused, Err(ExceptionCode::ServerDeviceFailure));
    assert_eq!(
        answer(master.write_single_register(28676, 99)).await,
        Ok(())
    );

    drop(server);
    let _server = Server::start(&folder, arguments);
    let mut master = tokio_modbus(folder.join("bus"), 99);
    assert_eq!(
        answer(master.read_holding_registers(4104, 2)).await,
        Ok(vec![0x21, 250])
    );
}

#[tokio::test]
async fn modules_at_different_speeds_share_the_terminal() {
    let mut server = Server::start(
        &folder("several"),
        "serve m2000-4da@5 bvd-8@6 m2000-4da@7 --set u2=9",
    );
    let mut master = tokio_modbus(server.announced("port"), 6);
    assert_eq!(answer(master.write_single_register(0, 7)).await, Ok(()));
    for (unit, register) in [(5, 28676), (6, 3), (7, 28676), (6, 3)] {
        master.set_slave(Slave(unit));
        assert_eq!(
            answer(master.read_holding_registers(register, 1)).await,
            Ok(vec![unit.into()])
        );
    }
    assert_eq!(server.ask("set 7:u2 12\nnonsense\nget u2"), "9 12");
    assert_eq!(server.ask("power off m2000-4da@5\nget 5:led-run"), "0");
    server.ask("power on\nget u2");
    eventually(|| server.ask("get led-run") == "1 1");
}

#[test]
fn a_line_that_is_too_long_costs_only_itself() {
    let mut server = Server::start(&folder("long-line"), "--set ain1=1");
    let long = format!("{}set ain1 9", " ".repeat(70_000));
    assert_eq!(server.ask(&format!("{long}\r\nget ain1")), "1");
    assert_eq!(server.ask("set ain1=2\nget ain1"), "2");
}

#[test]
fn without_mbpoll_the_commands_to_try_need_only_a_shell() {
    let folder = folder("no-mbpoll");
    let mut command = program(&folder, "serve --link bus --tcp 0");
    let server = Server::of(command.env("PATH", &folder));
    let tries: Vec<&str> = server.all_announced("try").collect();
    let replies = ["10 04 02 5d c0 7d f3", "00 01 00 00 00 05 10 04 02 5d c0"];
    assert_eq!(tries.len(), replies.len());
    for (command, reply) in tries.into_iter().zip(replies) {
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", command]).current_dir(&folder).output();
        let output = String::from_utf8(output.unwrap().stdout).unwrap();
        let bytes: Vec<&str> = output.split_whitespace().collect();
        assert_eq!(bytes.join(" "), reply, "{command}");
    }
}

#[test]
fn masters_come_and_go_after_standard_input_has_ended() {
    let mut server = Server::start(&folder("come-and-go"), "");
    drop(server.child.stdin.take());
    let port = server.announced("port").to_owned();

    let mut hasty = open(&port);
    hasty.write_all(&SWITCH_ON).unwrap();
    assert!(has_bytes_within(&hasty, Duration::from_secs(30)));
    drop(hasty);
    eventually(|| !has_bytes_within(&open(&port), Duration::ZERO));

    assert_eq!(exchange(&open(&port), &READ_TYPE), TYPE);
}

#[test]
fn a_real_port_is_served_and_its_echo_is_dropped() {
    let cable = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
    rustix::io::fcntl_setfd(&cable, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&cable).and(pty::unlockpt(&cable)).unwrap();
    let far_end = pty::ptsname(&cable, Vec::new()).unwrap();
    let mut cable = File::from(cable);
    let arguments = format!("serve --echo --port {}", far_end.to_str().unwrap());
    let mut server = Server::start(&folder("port"), &arguments);

    assert_eq!(exchange(&cable, &SWITCH_ON), SWITCH_ON);
    cable.write_all(&SWITCH_ON).unwrap();
    assert_eq!(exchange(&cable, &READ_TYPE), TYPE);

    drop(cable);
    assert_eq!(server.child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_signal_ends_it_and_takes_the_link_away() {
    let folder = folder("signal");
    let mut server = Server::start(&folder, "serve --link bus");
    assert_eq!(exchange(&open(folder.join("bus")), &READ_TYPE), TYPE);
    kill_process(Pid::from_child(&server.child), Signal::TERM).unwrap();
    assert!(server.child.wait().unwrap().success());
    assert!(!folder.join("bus").is_symlink());
}

#[test]
fn a_damaged_or_foreign_state_file_is_refused_and_left_alone() {
    let folder = folder("state");
    drop(Server::start(&folder, "serve m2000-4da bvd-8 --state ."));
    let file = folder.join("m2000-4da.flash");
    let mut flipped = fs::read(&file).unwrap();
    flipped[100] ^= 1;
    let cases = [
        (flipped, "is damaged"),
        (
            fs::read(folder.join("bvd-8.flash")).unwrap(),
            "belongs to a `bvd-8`",
        ),
        (b"my notes".to_vec(), "not a state file"),
        (Vec::new(), "not a state file"),
    ];
    for (bytes, cause) in cases {
        fs::write(&file, &bytes).unwrap();
        let (code, _, error) = finish(&folder, "serve --state .", "");
        assert!(
            code == 2 && error.contains("m2000-4da.flash") && error.contains(cause),
            "{error}"
        );
        assert_eq!(fs::read(&file).unwrap(), bytes);
    }
}

#[test]
fn a_write_that_cannot_be_saved_is_not_acknowledged() {
    let folder = folder("lost-state");
    let mut server = Server::start(&folder, "serve --state state");
    fs::remove_dir_all(folder.join("state")).unwrap();
    let mut port = open(server.announced("port"));
    port.write_all(&[0x10, 0x06, 0x70, 0x04, 0x00, 0xA3, 0x91, 0xF3])
        .unwrap();
    assert!(has_bytes_within(&port, Duration::from_secs(30)));
    assert_eq!(port.read(&mut [0; 8]).unwrap_or(0), 0);
    assert_eq!(server.child.wait().unwrap().code(), Some(2));
}

#[test]
fn modules_at_one_address_are_served_with_a_warning_and_each_has_a_name_of_its_own() {
    let folder = folder("twins");
    let mut server = Server::start(&folder, "serve m2000-4da m2000-4da bvd-8@16 --state state");
    assert_eq!(
        server.ask("set m2000-4da#2:din1 1\nget m2000-4da#2:din1"),
        "1"
    );
    assert_eq!(server.ask("get m2000-4da:din1"), "0");
    assert!(folder.join("state/m2000-4da#2.flash").exists());
    let collision = exchange(&open(server.announced("port")), &READ_TYPE);
    assert!(collision.iter().all(|&byte| byte == 0), "{collision:?}");

    let (mut errors, mut warning) = (server.child.stderr.take().unwrap(), String::new());
    drop(server);
    errors.read_to_string(&mut warning).unwrap();
    assert!(
        warning.contains("warning: m2000-4da and 2 others have the same address, 16"),
        "{warning}"
    );
}

#[test]
fn what_cannot_be_served_is_refused_with_its_cause() {
    let folder = folder("refusals");
    fs::write(folder.join("notes"), "mine").unwrap();
    let server = Server::start(&folder, "serve --state taken --tcp 0");
    let cases = [
        ("bvd-9", "did you mean bvd-8?"),
        ("bvd-8@0", "does not take the address 0"),
        ("--set ain9=1", "did you mean ain1"),
        ("--set 5:ain1=1", "unknown module `5`"),
        ("--link notes", "it exists"),
        ("--state notes", "not a directory"),
        ("--state taken", "another simulator"),
        ("--port missing", "--port missing"),
        ("--port notes", "not a serial port"),
        ("--tcp 70000", "[HOST:]PORT"),
        (
            &format!("--tcp {}", server.announced("tcp")),
            "cannot listen",
        ),
    ];
    for (arguments, cause) in cases {
        let (code, _, error) = finish(&folder, &format!("serve {arguments}"), "");
        assert!(code == 2 && error.contains(cause), "{arguments}: {error}");
    }
    assert_eq!(fs::read_to_string(folder.join("notes")).unwrap(), "mine");
}
