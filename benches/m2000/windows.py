"""Times the Fast Modbus windows of an image on `benches/m0/src/timed.rs`, in cycles of 16 MHz.

It prints the most by which the first FFh of a contest, and any FFh, began after its window opened.
"""

import argparse
import sys
from collections import deque
from pathlib import Path

from master import with_crc
from processor import RAM_START, BenchError, Core, Processor

SECOND = 16_000_000
MILLISECOND = SECOND // 1000
BAUD = 115_200
REGISTERS, FLASH = 0x5000_0000, RAM_START + 0x2000
#: The start-up code of every image in `benches/m0` switches the micro:bit's UART on.
UNUSED_UART = 0x4000_2000
MICROS, RECEIVED, IS_RECEIVING, SENDING, SEND, DRIVER, SPEED, INPUTS, _, SERIAL = range(
    10
)
#: As in an nRF51.
RECEIVE_FIFO = 6
SERIAL_NUMBER = 0x0D00_0001
#: The windows' start and width in bits, by function code.
WINDOWS = {0x46: (113, 20), 0x60: (44, 20)}
#: Each call is tried at so many moments of a 1 ms tick.
PHASES = 20


class Board:
    """Characters have 10 bits, the shortest that there are."""

    def __init__(self, image: Path) -> None:
        self.processor = Processor(image)
        core = self.processor.core
        core.mem_write(FLASH, b"\xff" * 2048)
        core.mem_map(UNUSED_UART, 0x1000)
        core.mmio_map(REGISTERS, 0x1000, self._read, None, self._write, None)
        self.processor.reset()
        self.baud = self.inputs = self._stop_at = 0
        #: Each character with the cycle at which it ends, or begins.
        self.arriving: deque[tuple[float, int]] = deque()
        self.sent: list[tuple[float, int]] = []
        self._idle_at = 0.0
        self._is_driving = False
        self._fault = ""

    @property
    def now(self) -> int:
        self.processor.count()
        return self.processor.cycles

    @property
    def character(self) -> float:
        return 10 * SECOND / self.baud

    def _read(self, core: Core, offset: int, _size: int, _data: object) -> int:
        register, now = offset // 4, self.now
        if register == MICROS:
            if now >= self._stop_at:
                core.emu_stop()
            return now // 16
        if register == RECEIVED:
            if (
                len(self.arriving) > RECEIVE_FIFO
                and self.arriving[RECEIVE_FIFO][0] <= now
            ):
                self._fault = "the UART overran"
            if self.arriving and self.arriving[0][0] <= now:
                return 0x100 | self.arriving.popleft()[1]
            return 0
        if register == SENDING:
            return (now < self._idle_at) + (now < self._idle_at - self.character)
        return {IS_RECEIVING: 0, INPUTS: self.inputs, SERIAL: SERIAL_NUMBER}[register]

    def _write(
        self, _core: Core, offset: int, _size: int, value: int, _data: object
    ) -> None:
        register = offset // 4
        if register == SEND:
            if not self._is_driving:
                self._fault = "a byte was sent with the driver off"
            self.sent.append((max(self.now, self._idle_at), value))
            self._idle_at = self.sent[-1][0] + self.character
        elif register == DRIVER:
            self._is_driving = bool(value)
        elif register == SPEED:
            self.baud = value

    def run_until(self, end: float) -> None:
        """The firmware never sleeps, so it is stopped when it next reads the clock."""
        self._stop_at = int(end)
        self.processor.run(SECOND)
        if self._fault:
            raise BenchError(self._fault)

    def ask(self, message: bytes, wait: float, phase: int = 0) -> float:
        """Sends a request at `phase` of the next ms, and listens for `wait`. Gives its end."""
        end = float(self.now + (phase - self.now) % MILLISECOND)
        for byte in with_crc(message):
            end += self.character
            self.arriving.append((end, byte))
        self.sent.clear()
        self.run_until(end + wait)
        return end

    def expect(self, request: bytes, reply: bytes, wait: float) -> None:
        self.ask(request, wait)
        heard = bytes(byte for _, byte in self.sent)
        if heard != with_crc(reply):
            raise BenchError(f"{request.hex(' ')} got {heard.hex(' ')}")

    def contest(self, call: bytes, word: str, reply: bytes, phase: int) -> list[float]:
        """How late each FFh of our `word` was, in cycles."""
        start, width = (bits * SECOND / BAUD for bits in WINDOWS[call[1]])
        length = start + len(word) * width + (len(reply) + 2) * self.character
        # The next call follows as soon as the standard allows.
        end = self.ask(call, length + 1.75 * MILLISECOND, phase)
        openings = [end + start + k * width for k, bit in enumerate(word) if bit == "0"]
        heard = bytes(byte for _, byte in self.sent)
        if heard != b"\xff" * len(openings) + with_crc(reply):
            raise BenchError(f"{call.hex(' ')} at {phase} got {heard.hex(' ')}")
        return [
            at - opening for (at, _), opening in zip(self.sent, openings, strict=False)
        ]


def subscribe(board: Board) -> None:
    """Everything that can report does so, and the restart is withdrawn."""
    ranges = b""
    for kind, first, count in [(1, 0, 13), (2, 0, 6), (4, 20, 26)]:
        ranges += bytes([kind, 0, first, count]) + bytes([1] * count)
    ranges += bytes([15, 0, 0, 1, 0])
    board.ask(bytes([1, 0x46, 0x18, len(ranges)]) + ranges, 10 * MILLISECOND)
    if sum(byte.bit_count() for _, byte in board.sent[4:-2]) < 30:
        raise BenchError("fewer than 30 values report")


def measure(image: Path) -> list[list[float]]:
    board = Board(image)
    board.run_until(30 * MILLISECOND)
    if board.baud != BAUD:
        for register, value in [(10, 0), (110, BAUD // 100)]:
            write = bytes([1, 6, 0, register]) + value.to_bytes(2, "big")
            board.expect(write, write, 30 * MILLISECOND)
    subscribe(board)
    found = bytes([3]) + SERIAL_NUMBER.to_bytes(4, "big") + bytes([1])
    board.inputs = 1
    board.run_until(board.now + 2 * MILLISECOND)
    # It is never acknowledged, so every poll gets this packet.
    poll = bytes([0xFD, 0x46, 0x10, 0, 248, 0, 0])
    packet = bytes([1, 0x46, 0x11, 0, 1, 5, 1, 2, 0, 0, 1])
    contests = []
    for step in range(PHASES):
        phase = step * MILLISECOND // PHASES
        for function in WINDOWS:
            head = bytes([0xFD, function])
            word = f"0110{SERIAL_NUMBER:028b}"
            contests.append(board.contest(head + b"\x01", word, head + found, phase))
        contests.append(board.contest(poll, "100100000001", packet, phase))
    return contests


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="what the figures' names begin with")
    parser.add_argument("image", type=Path)
    arguments = parser.parse_args()
    try:
        contests = measure(arguments.image)
    except (BenchError, OSError) as error:
        sys.exit(f"error: {arguments.image}: {error}")
    print(f"{arguments.name}-first-window", round(max(late[0] for late in contests)))
    print(f"{arguments.name}-any-window", round(max(map(max, contests))))


if __name__ == "__main__":
    main()
