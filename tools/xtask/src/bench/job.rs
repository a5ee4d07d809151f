//! Builds the images of `benches/m0`, and runs requests through them.

use std::ops::ControlFlow;

use super::emulator::{self, Step, option_value};
use super::image::Image;
use crate::toolchain::{self, Toolchain};

// These three follow `benches/m0/src/runner.rs`.
const REQUESTS_ADDRESS: u32 = 0x2000_2000;
const REQUESTS_ROOM: usize = 0x1400;
const END_OF_REPLY: &[u8] = b"<end>";

/// An image that runs for longer is stuck.
const MOST_INSTRUCTIONS: u64 = 3_000_000;

/// Where the images come from.
pub(super) struct Jobs {
    pub(super) toolchain: Toolchain,
    empty: Image,
}

/// One image. Its sizes are in bytes, less those of the empty one.
pub(super) struct Job {
    name: String,
    image: Image,
    pub(super) flash: u64,
    pub(super) ram: u64,
}

/// What one request came to, from the call of `transaction` to its return.
#[derive(Debug, Default)]
pub(super) struct Transaction {
    pub(super) instructions: u64,
    /// The most bytes of stack in use.
    pub(super) stack: u64,
    pub(super) reply: Vec<u8>,
}

/// A request, and the reply that it must get. An empty one is silence.
pub(super) type Exchange = (Vec<u8>, Vec<u8>);

/// A request or reply that is made of numbers.
pub(super) fn numbers(numbers: &[i32]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

/// Builds `benches/m0/src/bin/NAME.rs`.
pub(super) fn build(toolchain: Toolchain, name: &str) -> Result<Image, String> {
    let mut cargo = toolchain.cargo("build", &toolchain::root().join("benches/m0"));
    let status = cargo.args(["--quiet", "--bin", name]).status();
    if !status
        .map_err(|cause| format!("cannot run cargo: {cause}"))?
        .success()
    {
        return Err(format!("{name} did not build"));
    }
    Image::open(toolchain::output_dir().join(name))
}

impl Jobs {
    pub(super) fn new(toolchain: Toolchain) -> Result<Self, String> {
        let empty = build(toolchain, "empty")?;
        Ok(Self { toolchain, empty })
    }

    /// Builds `benches/m0/src/bin/NAME.rs`.
    pub(super) fn get(&self, name: &str) -> Result<Job, String> {
        let image = build(self.toolchain, name)?;
        Ok(Job {
            name: name.into(),
            flash: image.flash - self.empty.flash,
            // An image that keeps all its state on the stack has less than the empty one.
            ram: image.ram.saturating_sub(self.empty.ram),
            image,
        })
    }
}

impl Job {
    /// Runs the exchanges in order, and fails unless each gets its reply.
    pub(super) fn check(&self, exchanges: &[Exchange]) -> Result<Vec<Transaction>, String> {
        let transactions = self.run(exchanges.iter().map(|(request, _)| request.clone()))?;
        for ((request, expected), Transaction { reply, .. }) in exchanges.iter().zip(&transactions)
        {
            if reply != expected {
                let name = &self.name;
                return Err(format!(
                    "{name} answered {request:02X?}\nwith {reply:02X?},\nnot {expected:02X?}"
                ));
            }
        }
        Ok(transactions)
    }

    /// Gives a transaction for each request.
    pub(super) fn run(
        &self,
        requests: impl IntoIterator<Item = Vec<u8>>,
    ) -> Result<Vec<Transaction>, String> {
        let (mut script, mut count) = (Vec::new(), 0);
        for request in requests {
            script.extend((request.len() as u32).to_le_bytes());
            script.extend(request);
            script.resize(script.len().next_multiple_of(4), 0);
            count += 1;
        }
        assert!(
            script.len() < REQUESTS_ROOM,
            "too many requests for {}",
            self.name
        );
        let [script_file, replies_file] =
            ["requests", "replies"].map(|it| self.image.path.with_extension(it));
        super::files::write(&script_file, script)?;

        let mut qemu = crate::qemu::command()?;
        let (script, replies) = (option_value(&script_file), option_value(&replies_file));
        qemu.arg("-kernel")
            .arg(&self.image.path)
            .args([
                "-device",
                &format!("loader,file={script},addr={REQUESTS_ADDRESS},force-raw=on"),
            ])
            .args(["-chardev", &format!("file,id=replies,path={replies}")])
            .args(["-serial", "chardev:replies"]);
        let mut transactions = self.follow(qemu)?;

        let sent = super::files::read(&replies_file)?;
        let mut rest = sent.as_slice();
        transactions.resize_with(count, Transaction::default);
        for (number, transaction) in (1..).zip(&mut transactions) {
            let len = rest
                .windows(END_OF_REPLY.len())
                .position(|it| it == END_OF_REPLY);
            let len =
                len.ok_or_else(|| format!("{} never finished request {number}", self.name))?;
            transaction.reply = rest[..len].to_vec();
            rest = &rest[len + END_OF_REPLY.len()..];
        }
        Ok(transactions)
    }

    fn follow(&self, qemu: std::process::Command) -> Result<Vec<Transaction>, String> {
        let (begin, finished) = (
            self.image.function("transaction")?,
            self.image.function("finished")?,
        );
        let (mut transactions, mut total) = (Vec::new(), 0);
        let mut open: Option<(Step, Transaction)> = None;
        emulator::trace(qemu, |step| {
            if let Some((_, done)) = open.take_if(|(entry, _)| step.address == entry.return_address)
            {
                transactions.push(done);
            }
            if step.address == begin {
                open = Some((step, Transaction::default()));
            }
            if let Some((entry, transaction)) = &mut open {
                let depth = entry.stack_pointer.saturating_sub(step.stack_pointer);
                transaction.stack = transaction.stack.max(depth.into());
                transaction.instructions += 1;
            }
            total += 1;
            if step.address == finished || total > MOST_INSTRUCTIONS {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })?;
        Ok(transactions)
    }
}
