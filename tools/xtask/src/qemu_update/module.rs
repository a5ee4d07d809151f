//! The module in QEMU: its bus, its button, its outputs and its power.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::{Duration, Instant};

use modbus_slave::crc16;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::termios::{QueueSelector, tcflush};

use crate::qemu;

pub(super) const HOLDING: u8 = 3;
pub(super) const INPUT: u8 = 4;

/// For anything at all to happen, on a busy host.
const PATIENCE: Duration = Duration::from_secs(90);

const RAM_END: u32 = 0x2000_4000;
/// The rest of the 16 KiB holds variables.
const STACK_ROOM: u32 = 12 * 1024;

const BUTTON_PIN: u32 = 17;
const OUTPUT_PINS: [u32; 4] = [1, 2, 3, 18];
const GPIO_OUT: u32 = 0x5000_0504;
const GPIO_DIR: u32 = 0x5000_0514;
/// A capture channel of TIMER0 that the firmware leaves free.
const CLOCK_CAPTURE: u32 = 0x4000_804C;
const CLOCK_VALUE: u32 = 0x4000_854C;

pub(super) struct Module {
    pub(super) port: PathBuf,
    qemu: Child,
    bus: File,
    monitor: Channel,
    qtest: Channel,
    is_button_pressed: bool,
}

impl Module {
    /// Only the bootloader is loaded, since QEMU loads it again at every reset.
    pub(super) fn start(bootloader: &Path) -> Result<Self, String> {
        let mut qemu = qemu::command()?;
        qemu.arg("-kernel").arg(bootloader);
        let ([_near, far], port) = qemu::attach_pty(&mut qemu)?;
        let (monitor, _monitor_end) = Channel::attach(&mut qemu, "monitor").map_err(lost)?;
        let (qtest, _qtest_end) = Channel::attach(&mut qemu, "qtest").map_err(lost)?;
        qemu.args(["-mon", "chardev=monitor,mode=control", "-accel", "tcg"]);
        qemu.args(["-object", "qtest,id=test,chardev=qtest,log=none"]);
        let mut module = Self {
            qemu: qemu.spawn().map_err(lost)?,
            port,
            bus: far.into(),
            monitor,
            qtest,
            is_button_pressed: true,
        };
        module.control("qmp_capabilities", "return")?;
        Ok(module)
    }

    /// Reads a register, asking until the module answers.
    pub(super) fn read(&mut self, address: u8, table: u8, register: u16) -> Result<u16, String> {
        let reply = self.ask(address, table, [register, 1], &[], 7)?;
        Ok(u16::from_be_bytes([reply[3], reply[4]]))
    }

    pub(super) fn write(&mut self, address: u8, register: u16, value: u16) -> Result<(), String> {
        self.ask(address, 6, [register, value], &[], 8).map(drop)
    }

    pub(super) fn write_bytes(
        &mut self,
        address: u8,
        start: u16,
        bytes: &[u8],
    ) -> Result<(), String> {
        let (count, rest) = (
            bytes.len() as u16 / 2,
            [&[bytes.len() as u8], bytes].concat(),
        );
        self.ask(address, 16, [start, count], &rest, 8).map(drop)
    }

    /// The phase of a transfer, from the bootloader's whole status.
    pub(super) fn phase(&mut self, address: u8) -> Result<u8, String> {
        Ok(self.ask(address, HOLDING, [0, 13], &[], 31)?[6])
    }

    /// Prints how deep the stack has been, by the words that are no longer 0.
    pub(super) fn show_stack(&mut self) -> Result<(), String> {
        let hex = self.test(&format!("read {:#x} {STACK_ROOM}", RAM_END - STACK_ROOM))?;
        let used = hex.trim_start_matches("0x").trim_start_matches("00000000");
        println!("   deepest stack: {} B", used.len() / 2);
        Ok(())
    }

    /// Only the flash outlasts it.
    pub(super) fn cut_power(&mut self) -> Result<(), String> {
        self.forget_resets()?;
        self.control("system_reset", "RESET")
    }

    /// Which outputs are not being driven low.
    pub(super) fn outputs(&mut self) -> Result<[bool; 4], String> {
        let low = self.peek(GPIO_DIR)? & !self.peek(GPIO_OUT)?;
        Ok(OUTPUT_PINS.map(|pin| low >> pin & 1 == 0))
    }

    /// Waits for the firmware's clock, which falls behind the host's when that is busy.
    pub(super) fn wait_until(&mut self, millis_since_start: u32) -> Result<(), String> {
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            self.test(&format!("writel {CLOCK_CAPTURE:#x} 1"))?;
            if self.peek(CLOCK_VALUE)? / 1000 >= millis_since_start {
                return Ok(());
            }
            sleep(Duration::from_millis(10));
        }
        Err("the module's clock stands still".into())
    }

    pub(super) fn power_up_with_case_off(&mut self) -> Result<(), String> {
        self.control("stop", "STOP")?;
        self.control("system_reset", "RESET")?;
        // A reset lets go of the pin, and its pull-up reads as pressed.
        self.is_button_pressed = true;
        self.toggle_button()?;
        self.control("cont", "RESUME")
    }

    pub(super) fn toggle_button(&mut self) -> Result<(), String> {
        self.is_button_pressed ^= true;
        let level = u8::from(self.is_button_pressed);
        let command = format!("set_irq_in /machine/nrf51 unnamed-gpio-in {BUTTON_PIN} {level}");
        self.test(&command).map(drop)
    }

    pub(super) fn forget_resets(&mut self) -> Result<(), String> {
        self.control("query-status", "running")
    }

    pub(super) fn wait_for_reset(&mut self) -> Result<(), String> {
        let reset = self.monitor.line_with("\"RESET\"");
        reset
            .map(drop)
            .map_err(|_| "the module did not restart".into())
    }

    fn ask(
        &mut self,
        address: u8,
        function: u8,
        words: [u16; 2],
        rest: &[u8],
        len: usize,
    ) -> Result<Vec<u8>, String> {
        let mut frame = vec![address, function];
        frame.extend(words.map(u16::to_be_bytes).as_flattened());
        frame.extend(rest);
        frame.extend(crc16(&frame).to_le_bytes());
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            let reply = self.exchange(&frame).map_err(lost)?;
            if reply.len() == len && reply.starts_with(&frame[..2]) && crc16(&reply) == 0 {
                return Ok(reply);
            }
        }
        Err(format!("no good reply to {frame:02X?}"))
    }

    /// Gives all that comes before the line falls silent, so that no late reply is left over.
    fn exchange(&mut self, frame: &[u8]) -> io::Result<Vec<u8>> {
        let silence = Timespec {
            tv_sec: 0,
            tv_nsec: 500_000_000,
        };
        tcflush(&self.bus, QueueSelector::IFlush)?;
        self.bus.write_all(frame)?;
        let mut reply = Vec::new();
        let mut bytes = [0; 256];
        while poll(&mut [PollFd::new(&self.bus, PollFlags::IN)], Some(&silence))? > 0 {
            match self.bus.read(&mut bytes)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                len => reply.extend(&bytes[..len]),
            }
            // On a quick host, the check that a header sets off is over in a second or two.
            if frame[1] == 16 && reply.starts_with(&frame[..6]) && reply.len() == 8 {
                break;
            }
        }
        Ok(reply)
    }

    /// Gives QEMU a command, and waits for a message with the word `until`.
    fn control(&mut self, command: &str, until: &str) -> Result<(), String> {
        let command = format!(r#"{{"execute": "{command}"}}"#);
        let answer = self.monitor.ask(&command, &format!("\"{until}\""));
        answer.map(drop).map_err(lost)
    }

    fn test(&mut self, command: &str) -> Result<String, String> {
        let answer = self.qtest.ask(command, "").map_err(lost)?;
        let result = answer.strip_prefix("OK").map(|result| result.trim().into());
        result.ok_or_else(|| format!("QEMU answered `{command}` with {answer:?}"))
    }

    fn peek(&mut self, address: u32) -> Result<u32, String> {
        let hex = self.test(&format!("readl {address:#x}"))?;
        u32::from_str_radix(hex.trim_start_matches("0x"), 16).map_err(|cause| cause.to_string())
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
    }
}

fn lost(cause: io::Error) -> String {
    format!("cannot talk to QEMU: {cause}")
}

/// Lines of text to and from QEMU.
struct Channel(BufReader<UnixStream>);

impl Channel {
    /// Also gives the end that QEMU inherits, to be held until it runs.
    fn attach(qemu: &mut Command, id: &str) -> io::Result<(Self, OwnedFd)> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(PATIENCE))?;
        fcntl_setfd(&theirs, FdFlags::empty())?;
        let socket = format!("socket,id={id},fd={}", theirs.as_raw_fd());
        qemu.args(["-chardev", &socket]);
        Ok((Self(BufReader::new(ours)), theirs.into()))
    }

    fn ask(&mut self, command: &str, word: &str) -> io::Result<String> {
        writeln!(self.0.get_mut(), "{command}")?;
        self.line_with(word)
    }

    fn line_with(&mut self, word: &str) -> io::Result<String> {
        let mut lines = (&mut self.0).lines();
        let found = lines.find(|line| line.as_ref().map_or(true, |line| line.contains(word)));
        found.unwrap_or(Err(io::ErrorKind::UnexpectedEof.into()))
    }
}
