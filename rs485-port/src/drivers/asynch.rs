//! The driver for `embedded-io-async`.

use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};

use super::{READS_PER_CALL, io_character};
use crate::port::Phase;
use crate::{Duration, Engine, Hardware, Instant, LineError, Outcome, Port, Serve};

/// How much later than asked a task may wake, with no gap in its reply. A timer of 32768 Hz and an
/// executor at 16 MHz take about half of this.
const WAKE_LATENESS: Duration = Duration::from_micros(400);

impl Port {
    /// Waits for a frame, carries it out, and sends its reply. It never gives [`Outcome::Idle`].
    ///
    /// The UART's `read` must be buffered and lose nothing when it is cancelled, like that of
    /// Embassy's `BufferedUart`. It need only wake the task when the line falls idle or its buffer
    /// is filling: while a frame is open, the port looks for characters by itself.
    ///
    /// It borrows `app` all the while. To share that with other tasks, or to store settings before
    /// the reply, call [`listen_async`](Self::listen_async), [`answer`](Self::answer) and
    /// [`reply_async`](Self::reply_async) in turn.
    pub async fn serve_async<H, A>(
        &mut self,
        hardware: &mut H,
        delay: &mut impl DelayNs,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome
    where
        H: Hardware<Uart: Read + Write>,
        A: ?Sized,
    {
        loop {
            let now = self.listen_async(hardware, delay, engine).await;
            let outcome = self.answer(now, engine, app);
            if outcome != Outcome::Idle {
                self.reply_async(hardware, delay, engine).await;
                return outcome;
            }
        }
    }

    /// Sends any reply that is left over, then receives until a frame may have ended. Gives the
    /// time to pass to [`answer`](Self::answer).
    ///
    /// It can be cancelled while it receives, and nothing is lost.
    pub async fn listen_async<H: Hardware<Uart: Read + Write>>(
        &mut self,
        hardware: &mut H,
        delay: &mut impl DelayNs,
        engine: &mut (impl Engine + ?Sized),
    ) -> Instant {
        self.reply_async(hardware, delay, engine).await;
        // How long to wait before looking again, for a UART that keeps characters without a wake.
        let mut look_again = None;
        loop {
            for _ in 0..READS_PER_CALL {
                let now = hardware.now();
                if self.is_frame_due(now, engine) {
                    return now;
                }
                let deadline = engine.deadline();
                let wake = deadline.map(|deadline| {
                    // A third of t3.5 is over one character, so it never interrupts a steady stream.
                    let wait = *look_again.get_or_insert(deadline.since(now).as_micros() / 3 + 1);
                    deadline.earlier(now + Duration::from_micros(wait))
                });
                self.read_until(wake, hardware, delay, engine).await;
                if engine.deadline() != deadline {
                    look_again = None;
                }
            }
            yield_now().await;
        }
    }

    /// Sends the reply, if there is one, and gives the UART the engine's line settings.
    ///
    /// If it is cancelled, the driver stays on until the next call finishes the reply.
    pub async fn reply_async<H: Hardware<Uart: Read + Write>>(
        &mut self,
        hardware: &mut H,
        delay: &mut impl DelayNs,
        engine: &mut (impl Engine + ?Sized),
    ) {
        let mut reads = 0;
        while self.is_replying() {
            let due = self.deadline(engine);
            if self.read_until(due, hardware, delay, engine).await {
                reads += 1;
                if reads < READS_PER_CALL {
                    continue;
                }
                yield_now().await;
            }
            reads = 0;
            let now = hardware.now();
            if self.is_replying() && now.has_reached(self.due()) {
                self.advance_async(now, hardware, delay, engine).await;
            }
        }
        self.end_turn(hardware, engine);
    }

    /// Does the step of the reply that is due.
    async fn advance_async<H: Hardware<Uart: Write>>(
        &mut self,
        now: Instant,
        hardware: &mut H,
        delay: &mut impl DelayNs,
        engine: &mut (impl Engine + ?Sized),
    ) {
        let phase = self.phase();
        let byte = match phase {
            Phase::Sending => engine.next_reply_byte().or_else(|| {
                self.begin_flush();
                None
            }),
            Phase::Flushing => {
                let is_done = hardware.uart().flush().await.is_ok();
                return self.handle_flush(is_done, hardware.now(), engine);
            }
            _ => self.turn(hardware, now, engine),
        };
        let Some(byte) = byte else {
            return;
        };
        if phase == Phase::Delaying {
            self.write_earlier(WAKE_LATENESS);
        }
        // If this call is cancelled, the next one writes the byte.
        self.keep_for_retry(byte);
        let retry = self.character_time().as_micros() / 2 + 1;
        if write(hardware.uart(), byte, delay, retry).await {
            self.resume_sending();
            self.byte_written(byte, hardware.now());
        } else {
            self.uart_busy(hardware.now(), engine);
        }
    }

    /// Takes one character, unless `deadline` comes first. Gives `false` if the deadline had
    /// already come and the UART is empty.
    async fn read_until<H: Hardware<Uart: Read>>(
        &mut self,
        deadline: Option<Instant>,
        hardware: &mut H,
        delay: &mut impl DelayNs,
        engine: &mut (impl Engine + ?Sized),
    ) -> bool {
        let now = hardware.now();
        let micros_left =
            deadline.map(|deadline| deadline.since(now.earlier(deadline)).as_micros());
        let retry = self.character_time().as_micros();
        let Some(character) = read(hardware.uart(), delay, micros_left, retry).await else {
            return micros_left != Some(0);
        };
        let mut now = hardware.now();
        if self.is_replying() {
            if !self.handle_echo(character, now) {
                self.turn(hardware, now, engine);
            }
            return true;
        }
        if let Some(deadline) = engine.deadline() {
            // The timer may be coarser than the clock. The character is out of the UART, so it
            // must join the frame.
            now = now.earlier(deadline.before(Duration::from_micros(1)));
        }
        self.handle_character(character, now, engine);
        true
    }
}

/// The next character, or `None` once `timeout` µs have passed. With 0 it looks once.
async fn read(
    uart: &mut impl Read,
    delay: &mut impl DelayNs,
    timeout: Option<u32>,
    retry: u32,
) -> Option<Result<u8, LineError>> {
    let mut byte = 0;
    let result = {
        let mut reading = pin!(uart.read(core::slice::from_mut(&mut byte)));
        let mut timer = pin!(async {
            match timeout {
                Some(micros @ 1..) => delay.delay_us(micros).await,
                _ => core::future::pending().await,
            }
        });
        poll_fn(|context| {
            // A task that wakes late must end the old frame before it reads the next.
            if timer.as_mut().poll(context).is_ready() {
                return Poll::Ready(None);
            }
            match reading.as_mut().poll(context) {
                Poll::Pending if timeout == Some(0) => Poll::Ready(None),
                result => result.map(Some),
            }
        })
        .await?
    };
    let character = io_character(result, byte);
    if character.is_none() {
        // A closed stream is always ready, and would keep the processor awake.
        delay.delay_us(timeout.unwrap_or(retry).min(retry)).await;
    }
    character
}

/// Whether the UART took `byte`. While it has no room it is asked again every `retry` µs, since
/// Embassy's `BufferedUart` does not wake a task that waits for room.
async fn write(uart: &mut impl Write, byte: u8, delay: &mut impl DelayNs, retry: u32) -> bool {
    let bytes = [byte];
    // Never cancelled, which could lose the byte or send it twice.
    let mut writing = pin!(uart.write(&bytes));
    let mut timer = pin!(async {
        loop {
            delay.delay_us(retry).await;
            yield_now().await;
        }
    });
    poll_fn(|context| match writing.as_mut().poll(context) {
        Poll::Ready(result) => Poll::Ready(matches!(result, Ok(1..))),
        Poll::Pending => timer.as_mut().poll(context),
    })
    .await
}

/// Lets other tasks run, even beside a UART that is always ready.
async fn yield_now() {
    let mut yielded = false;
    poll_fn(|context| {
        if core::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
