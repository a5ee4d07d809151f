"""As much of an nRF51 as the firmware uses, in time: timer, UART, pins, flash and sleep.

Time is in cycles of 16 MHz. Unless real costs are asked for, each instruction takes one. A real core
is slower, so it more often finds two things to do in one waking, and runs fewer instructions.
"""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from processor import BenchError, Core, Processor

SECOND = 16_000_000
MICROSECOND = 16
MILLISECOND = 16_000
NEVER = 1 << 62

PAGE = 1024
ERASE_TIME = 22 * MILLISECOND
WRITE_TIME = 46 * MICROSECOND
UART_QUEUE = 6

CRYSTAL_STARTED = 0x4000_0100
RECEIVED, SENT, RXD, TXD, BAUDRATE = (
    0x4000_2000 + at for at in (0x108, 0x11C, 0x518, 0x51C, 0x524)
)
CAPTURE, ALARM_EVENT, CAPTURED, ALARM = (
    0x4000_8000 + at for at in (0x040, 0x144, 0x540, 0x544)
)
WATCHDOG_FEED = 0x4001_0600
FLASH_READY, FLASH_MODE, ERASE_PAGE = (0x4001_E000 + at for at in (0x400, 0x504, 0x508))
PINS_SET, PINS_CLEAR, PINS_IN = (0x5000_0000 + at for at in (0x508, 0x50C, 0x510))
CLEAR_PENDING, RESET_REQUEST = 0xE000_E280, 0xE000_ED0C
UART_INTERRUPT, TIMER_INTERRUPT = 1 << 2, 1 << 8


class Nrf51:
    def __init__(
        self, image: Path, inputs: Callable[[int], int], has_real_costs: bool = False
    ) -> None:
        """`inputs` gives the pins' levels at a time."""
        self.processor = Processor(image)
        core = self.processor.core
        core.mem_map(0x1000_0000, 0x1000)
        for base, size in (
            (0x4000_0000, 0x2_0000),
            (0x5000_0000, 0x1000),
            (0xE000_E000, 0x1000),
        ):
            core.mmio_map(base, size, self._read, base, self._write, base)
        self.inputs = inputs
        self.has_real_costs = has_real_costs
        #: The longest time between two samples of the contacts with no erase in it.
        self.longest_gap = 0
        self.outputs = 0
        self.erases = self.flash_writes = 0
        #: Characters on their way in, with the times at which they end.
        self.incoming: deque[tuple[int, int]] = deque()
        self.sent = bytearray()
        #: When the last character that was sent ends.
        self.sent_by = 0
        #: For the first byte of `sent`: when it began, and the instructions since the mark.
        self.first_sent_at = self.first_sent_after = 0
        self._halted = self._mark = self._slept_since_mark = 0
        self._reset()

    @property
    def now(self) -> int:
        processor = self.processor
        ran = processor.cycles if self.has_real_costs else processor.instructions
        return ran + self._halted

    def mark(self, time: int) -> None:
        """Counts `first_sent_after` from this time, which is yet to come."""
        self._mark, self._slept_since_mark = time, 0

    def _reset(self) -> None:
        self.processor.reset()
        self._registers = {CRYSTAL_STARTED: 1, FLASH_READY: 1}
        self._queue: deque[int] = deque()
        self._alarm_at = self._sent_event_at = NEVER
        self._fed_at = self._reset_at = self.now
        #: From the reset to the end of the first tick, any erase aside.
        self.start_time: int | None = None
        self._sampled_at: int | None = None
        self._has_read_clock = self._has_sampled = False
        self._pending = 0
        self._is_asleep = self._wants_reset = False

    def run(self, until: int, is_done: Callable[[], bool] = lambda: False) -> None:
        """Runs until the firmware is asleep, and either `is_done` or the time has come."""
        while True:
            if self._is_asleep:
                self._catch_up()
                if not self._pending:
                    if is_done():
                        return
                    wake = min(
                        self._alarm_at, self.incoming[0][0] if self.incoming else NEVER
                    )
                    if wake > until:
                        return
                    self._slept_since_mark += max(0, wake - max(self.now, self._mark))
                    self._halted += wake - self.now
            self.processor.run(most_instructions=SECOND)
            self._is_asleep = True
            if self._wants_reset:
                self._reset()
            if self.now - self._fed_at > SECOND:
                raise BenchError("the watchdog was not fed")

    def _catch_up(self) -> None:
        """Raises the events that are due."""
        now, registers = self.now, self._registers
        while self.incoming and self.incoming[0][0] <= now:
            if len(self._queue) == UART_QUEUE:
                raise BenchError("the UART overran")
            if not self._queue:
                registers[RECEIVED] = 1
            self._queue.append(self.incoming.popleft()[1])
        if now >= self._alarm_at:
            registers[ALARM_EVENT], self._alarm_at = 1, NEVER
        if now >= self._sent_event_at:
            registers[SENT], self._sent_event_at = 1, NEVER
        if registers.get(RECEIVED):
            self._pending |= UART_INTERRUPT
        if registers.get(ALARM_EVENT):
            self._pending |= TIMER_INTERRUPT

    def _read(self, _core: Core, offset: int, _size: int, base: int) -> int:
        address = base + offset
        self._catch_up()
        if address == PINS_IN:
            self._note_sample()
            return self.inputs(self.now)
        if address == RXD and self._queue:
            self._registers[RXD] = self._queue.popleft()
            self._registers[RECEIVED] |= bool(self._queue)
        return self._registers.get(address, 0)

    def _note_sample(self) -> None:
        """A sample reads the pins straight after the clock. A tick's readings come later."""
        if self._has_read_clock:
            if self._sampled_at is not None:
                self.longest_gap = max(self.longest_gap, self.now - self._sampled_at)
            self._sampled_at, self._has_sampled = self.now, True
        self._has_read_clock = False

    def _write(
        self, core: Core, offset: int, _size: int, value: int, base: int
    ) -> None:
        address = base + offset
        self._catch_up()
        self._registers[address] = value
        micros = self.now // MICROSECOND
        if address == CAPTURE:
            self._registers[CAPTURED] = micros % 2**32
            self._has_read_clock = True
        elif address == ALARM:
            self._alarm_at = (micros + (value - micros - 1) % 2**32 + 1) * MICROSECOND
        elif address == CLEAR_PENDING:
            self._pending &= ~value
        elif address == TXD:
            self._send(value)
        elif address == PINS_SET:
            self.outputs |= value
        elif address == PINS_CLEAR:
            self.outputs &= ~value
        elif address == WATCHDOG_FEED:
            self._fed_at = self.now
            if self._has_sampled and self.start_time is None:
                self.start_time = self.now - self._reset_at
        elif address == FLASH_MODE and value == 1:
            self.flash_writes += 1
            self._halted += WRITE_TIME
        elif address == ERASE_PAGE:
            core.mem_write(value, b"\xff" * PAGE)
            self.erases += 1
            self._halted += ERASE_TIME
            self._reset_at += ERASE_TIME
            self._sampled_at = None
        elif address == RESET_REQUEST:
            self._wants_reset = True
            core.emu_stop()

    def _send(self, byte: int) -> None:
        if self.now < self.sent_by:
            raise BenchError("a byte was written while the UART was sending")
        if not self.sent:
            self.first_sent_at = self.now
            self.first_sent_after = self.now - self._mark - self._slept_since_mark
        self.sent.append(byte)
        self.sent_by = self._sent_event_at = (
            self.now + 10 * 2**32 // self._registers[BAUDRATE]
        )
