"""As much of an nRF51 as the firmware uses: timers, UART, pins, GPIOTE, PPI, ADC, flash and sleep.

Time is in cycles of 16 MHz. No handler runs: an interrupt only ends a sleep.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import signals
from processor import (
    MICROSECOND,
    MILLISECOND,
    NEVER,
    SECOND,
    BenchError,
    Core,
    Processor,
)

PAGE = 1024
ERASE_TIME = 22 * MILLISECOND
WRITE_TIME = 46 * MICROSECOND
CONVERSION_TIME = 68 * MICROSECOND
UART_QUEUE = 6

# The board.
FIRST_CONTACT_PIN, FIRST_SELECT_PIN, DRIVER_ENABLE = 20, 10, 1 << 16
#: The contacts are open, the tamper button is pressed, and neither overcurrent trip fires.
QUIET_PINS = 0xF << FIRST_CONTACT_PIN | 1 << 17 | 1 << 0 | 1 << 26

CRYSTAL_STARTED = 0x4000_0100
RECEIVED, SENT, RXD, TXD, BAUDRATE = (
    0x4000_2000 + at for at in (0x108, 0x11C, 0x518, 0x51C, 0x524)
)
EDGE_EVENTS, EDGE_SOURCES = 0x4000_6100, 0x4000_6510
CONVERT, CONVERTED, ADC_ENABLE, ADC_SETUP, ADC_RESULT = (
    0x4000_7000 + at for at in (0, 0x100, 0x500, 0x504, 0x508)
)
#: Ten bits of a third of AIN5, against a third of the supply.
ADC_AS_WIRED = 0x206A
TIMERS = (0x4000_8000, 0x4000_9000, 0x4000_A000)
START, CLEAR, CAPTURE, WIDTH, PRESCALER, CAPTURED = 0, 0xC, 0x40, 0x508, 0x510, 0x540
COMPARED = 0x140
WATCHDOG_FEED = 0x4001_0600
FLASH_READY, FLASH_MODE, ERASE_PAGE = (0x4001_E000 + at for at in (0x400, 0x504, 0x508))
LINKS_ENABLE, LINKS = 0x4001_F504, 0x4001_F510
PINS_SET, PINS_CLEAR, PINS_IN = (0x5000_0000 + at for at in (0x508, 0x50C, 0x510))
WAKE_ENABLE, WAKE_DISABLE, PENDING, CLEAR_PENDING, RESET_REQUEST = (
    0xE000_E000 + at for at in (0x100, 0x180, 0x200, 0x280, 0xD0C)
)
#: In every peripheral.
INTERRUPT_ENABLE = 0x304


@dataclass
class Longest:
    """The worst times so far. Those with an erase in them are left out."""

    #: From an edge on a contact until the firmware takes it.
    edge_wait: int = 0
    #: Between two edges that the firmware takes.
    sample_gap: int = 0


class Nrf51:
    def __init__(self, image: Path) -> None:
        self.processor = Processor(image)
        core = self.processor.core
        core.mem_map(0x1000_0000, 0x1000)
        for base, size in (
            (0x4000_0000, 0x2_0000),
            (0x5000_0000, 0x1000),
            (0xE000_E000, 0x1000),
        ):
            core.mmio_map(base, size, self._read, base, self._write, base)
        self.inputs, self.outputs = QUIET_PINS, 0
        #: How often each contact has closed.
        self.closings = [0] * 4
        self.longest = Longest()
        self.erases = self.flash_writes = 0
        #: Characters on their way in, with the times at which they end.
        self._incoming: deque[tuple[int, int]] = deque()
        self.sent = bytearray()
        #: Whether the UART hears what it sends.
        self.echoes = False
        #: The silence before each character of `sent` but the first.
        self.gaps: list[int] = []
        #: When the last character that was sent ends, and when the driver last went off.
        self.sent_by = self.released_at = 0
        #: For the first byte of `sent`: when it began, and the work done since the mark.
        self.first_sent_at = self.instructions_to_reply = self.cycles_to_reply = 0
        self._halted = self._erased_by = self._next_event = 0
        self._mark = NEVER
        self.drive_contacts(signals.switches(0))
        self._reset()

    @property
    def now(self) -> int:
        return self.processor.cycles + self._halted

    def drive_contacts(self, contacts: Sequence[signals.Edges]) -> None:
        self._contacts = contacts
        self._edges_at = [next(edges, NEVER) for edges in contacts]
        self._next_event = 0

    def receive(self, characters: list[tuple[int, int]], mark: int) -> None:
        """Takes characters with the times at which they end. Work counts from the time `mark`."""
        self._incoming += characters
        self.sent.clear()
        self.gaps.clear()
        self._mark, self._next_event = mark, 0

    def _reset(self) -> None:
        self.processor.reset()
        self._registers = {CRYSTAL_STARTED: 1, FLASH_READY: 1}
        self._queue: deque[int] = deque()
        #: The events that are yet to come, and those that are set, each with its time.
        self._timed: dict[int, int] = {}
        self._events: dict[int, int] = {}
        self._timer_starts: dict[int, int] = {}
        #: The timers' registers that have been given a count to compare with.
        self._alarms: set[int] = set()
        self._fed_at = self._reset_at = self.now
        #: From the reset to the end of the first tick, any erase aside.
        self.start_time: int | None = None
        self._edge_taken_at: int | None = None
        self._pending = 0
        self._is_asleep = self._wants_reset = self._has_slept = False

    def run(self, until: int, is_done: Callable[[], bool] = lambda: False) -> None:
        """Runs until the firmware is asleep, and either `is_done` or the time has come."""
        processor = self.processor
        while True:
            while self._is_asleep:
                self._catch_up()
                if self._pending & self._registers.get(WAKE_ENABLE, 0):
                    break
                if is_done() or self._next_event > until:
                    return
                self._halted += self._next_event - self.now
            if self._mark != NEVER:
                processor.mark(self._mark - self._halted)
            processor.run(most_cycles=SECOND)
            if self.now > self._mark:
                self._mark = NEVER
            self._is_asleep = self._has_slept = True
            if self._wants_reset:
                self._reset()
            if self.now - self._fed_at > SECOND:
                raise BenchError("the watchdog was not fed")

    def _catch_up(self) -> None:
        """Raises the events that are due."""
        self.processor.count()
        now = self.processor.cycles + self._halted
        if now < self._next_event:
            return
        incoming, timed, edges_at = self._incoming, self._timed, self._edges_at
        while incoming and incoming[0][0] <= now:
            if len(self._queue) == UART_QUEUE:
                raise BenchError("the UART overran")
            if not self._queue:
                self._raise(RECEIVED, now)
            self._queue.append(incoming.popleft()[1])
        for event in [event for event, at in timed.items() if at <= now]:
            self._raise(event, timed.pop(event))
            if event - COMPARED + CAPTURED in self._alarms:
                self._set_alarm(event - COMPARED + CAPTURED)
        while (at := min(edges_at)) <= now:
            contact = edges_at.index(at)
            edges_at[contact] = next(self._contacts[contact], NEVER)
            self._switch(contact, at)
        self._next_event = min(
            at, incoming[0][0] if incoming else NEVER, *timed.values()
        )

    def _switch(self, contact: int, at: int) -> None:
        pin = FIRST_CONTACT_PIN + contact
        self.inputs ^= 1 << pin
        level = self.inputs >> pin & 1
        self.closings[contact] += not level
        for channel in range(0, 16, 4):
            source = self._registers.get(EDGE_SOURCES + channel, 0)
            if source & 0xFFFF == pin << 8 | 1 and source >> 17 - level & 1:
                self._raise(EDGE_EVENTS + channel, at)
                self._run_links(EDGE_EVENTS + channel, at)

    def _run_links(self, event: int, at: int) -> None:
        registers = self._registers
        enabled = registers.get(LINKS_ENABLE, 0)
        for link in range(enabled.bit_length()):
            if enabled >> link & 1 and registers.get(LINKS + 8 * link) == event:
                self._run_timer_task(registers.get(LINKS + 8 * link + 4, 0), at)

    def _raise(self, event: int, at: int) -> None:
        self._registers[event] = 1
        self._events.setdefault(event, at)
        self._pending |= self._interrupt(event)

    def _schedule(self, event: int, at: int) -> None:
        self._timed[event] = at
        self._next_event = min(self._next_event, at)

    def _interrupt(self, event: int) -> int:
        """The bit of the interrupt that an event raises, if it is enabled."""
        enabled = self._registers.get(event & ~0xFFF | INTERRUPT_ENABLE, 0)
        return (enabled >> (event & 0xFF) // 4 & 1) << (event >> 12 & 0x1F)

    def _count(self, timer: int, at: int) -> int:
        elapsed = at - self._timer_starts.get(timer, at)
        bits = (16, 8, 24, 32)[self._registers.get(timer + WIDTH, 0)]
        return (elapsed >> self._registers.get(timer + PRESCALER, 4)) % (1 << bits)

    def _run_timer_task(self, task: int, at: int) -> None:
        timer, offset = task & ~0xFFF, task & 0xFFF
        if offset >= CAPTURE:
            self._registers[task - CAPTURE + CAPTURED] = self._count(timer, at)
        elif offset == (CLEAR if timer in self._timer_starts else START):
            self._timer_starts[timer] = at
            for compare in range(timer + CAPTURED, timer + CAPTURED + 16, 4):
                if compare in self._alarms:
                    self._set_alarm(compare)

    def _set_alarm(self, compare: int) -> None:
        """Schedules the event for the timer's next count that equals this register."""
        self._alarms.add(compare)
        timer, now = compare & ~0xFFF, self.now
        bits = 32 if self._registers.get(timer + WIDTH) else 16
        micros = (self._registers[compare] - self._count(timer, now) - 1) % 2**bits + 1
        since_count = (now - self._timer_starts[timer]) % MICROSECOND
        at = now - since_count + micros * MICROSECOND
        self._schedule(compare - CAPTURED + COMPARED, at)

    def _read(self, _core: Core, offset: int, _size: int, base: int) -> int:
        address = base + offset
        self._catch_up()
        if address == PINS_IN:
            return self.inputs
        if address == PENDING:
            return self._pending
        if address == RXD and self._queue:
            self._registers[RXD] = self._queue.popleft()
            if self._queue:
                self._raise(RECEIVED, self.now)
        return self._registers.get(address, 0)

    def _write(
        self, core: Core, offset: int, _size: int, value: int, base: int
    ) -> None:
        address, registers = base + offset, self._registers
        self._catch_up()
        if address & 0xFFF == INTERRUPT_ENABLE or address in (
            WAKE_ENABLE,
            LINKS_ENABLE,
        ):
            value |= registers.get(address, 0)
        registers[address] = value
        if address in self._events:
            self._clear(address)
        elif address & ~0xFF in TIMERS:
            self._run_timer_task(address, self.now)
        elif (address & ~0xF) - CAPTURED in TIMERS:
            self._set_alarm(address)
        elif address == WAKE_DISABLE:
            registers[WAKE_ENABLE] &= ~value
        elif address == PENDING:
            self._pending |= value
        elif address == CLEAR_PENDING:
            self._pending &= ~value
            for event in self._events:
                self._pending |= self._interrupt(event)
        elif address in (PINS_SET, PINS_CLEAR):
            self._drive(
                self.outputs | value if address == PINS_SET else self.outputs & ~value
            )
        elif address == CONVERT:
            self._convert()
        elif address == TXD:
            self._send(value)
        elif address == WATCHDOG_FEED:
            self._fed_at = self.now
            if self._has_slept and self.start_time is None:
                self.start_time = self.now - self._reset_at
        elif address == FLASH_MODE and value == 1:
            self.flash_writes += 1
            self._halted += WRITE_TIME
        elif address == ERASE_PAGE:
            core.mem_write(value, b"\xff" * PAGE)
            self.erases += 1
            self._halted += ERASE_TIME
            self._reset_at += ERASE_TIME
            self._erased_by, self._edge_taken_at = self.now, None
        elif address == RESET_REQUEST:
            self._wants_reset = True
            core.emu_stop()

    def _clear(self, event: int) -> None:
        raised_at, longest, now = self._events.pop(event), self.longest, self.now
        if event & ~0xF == EDGE_EVENTS:
            if raised_at > self._erased_by:
                longest.edge_wait = max(longest.edge_wait, now - raised_at)
            if self._edge_taken_at is not None:
                longest.sample_gap = max(longest.sample_gap, now - self._edge_taken_at)
            self._edge_taken_at = now

    def _drive(self, outputs: int) -> None:
        changed, self.outputs = outputs ^ self.outputs, outputs
        if changed >> FIRST_SELECT_PIN & 7 and CONVERTED in self._timed:
            raise BenchError("the multiplexer was switched during a conversion")
        if changed & DRIVER_ENABLE & ~outputs:
            if self.now < self.sent_by:
                raise BenchError("the driver went off during a character")
            self.released_at = self.now

    def _convert(self) -> None:
        registers = self._registers
        if not registers.get(ADC_ENABLE) or registers.get(ADC_SETUP) != ADC_AS_WIRED:
            raise BenchError("the ADC is not set up for the board")
        if CONVERTED in self._timed:
            raise BenchError("the ADC was started during a conversion")
        channel = self.outputs >> FIRST_SELECT_PIN & 7
        registers[ADC_RESULT] = signals.adc_code(channel, self.now)
        self._schedule(CONVERTED, self.now + CONVERSION_TIME)

    def _send(self, byte: int) -> None:
        now = self.now
        if now < self.sent_by or not self.outputs & DRIVER_ENABLE:
            raise BenchError(
                "a byte was written while the UART or its driver was not ready"
            )
        if self.sent:
            self.gaps.append(now - self.sent_by)
        else:
            self.first_sent_at = now
            self.instructions_to_reply, self.cycles_to_reply = (
                self.processor.since_mark()
            )
        self.sent.append(byte)
        self.sent_by = now + 10 * 2**32 // self._registers[BAUDRATE]
        self._schedule(SENT, self.sent_by)
        if self.echoes:
            self._incoming.append((self.sent_by, byte))
