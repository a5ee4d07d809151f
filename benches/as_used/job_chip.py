"""The chip of the as-used job: a Cortex-M0 in Unicorn, with a UART, its DMA, a clock and a pin.

Code takes no time, so the firmware wakes once for each character, frame or deadline.
"""

from collections import Counter, deque
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, cast

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

#: In µs, at 19200 baud with 11 bits.
CHARACTER = 573
T3_5 = 2006

FLASH_SIZE = 0x1_0000
RAM_START, RAM_END = 0x2000_0000, 0x2000_2000
REGISTERS = 0x4000_0000
BUFFER_SIZE = 256

#: Firmware that takes more in one wake, or wakes more often for one request, is stuck.
MOST_INSTRUCTIONS = 200_000
MOST_WAKES = 2000
#: A port that is not due for this many µs is idle.
IDLE = 500_000


class Register(IntEnum):
    """The chip's words, in the order of `benches/m0/src/as_used/mod.rs`."""

    CAN_READ = 0
    RECEIVED = 1
    #: The UART holds one byte beside the one on the wire.
    CAN_WRITE = 2
    TRANSMIT = 3
    HAS_SENT_ALL = 4
    CLOCK = 5
    DRIVER_ENABLE = 6
    #: Sleeps until the time written, or until something is received.
    SLEEP_UNTIL = 7
    SLEEP = 8
    #: Ignored. It only shows the compiler that others know where the tables are.
    TABLES = 9
    #: The address of a receive buffer, with a transmit buffer behind it. It switches DMA on.
    BUFFERS = 10
    #: 0 until the line has been idle for a character after a frame.
    FRAME_LENGTH = 11
    FRAME_INTERRUPT = 12
    IS_RECEIVING = 13
    RELEASE = 14
    #: Sends this many bytes of the transmit buffer.
    SEND = 15


class BenchError(Exception):
    """The firmware did not do what the benchmark expects of it."""


@dataclass
class Cost:
    instructions: int = 0
    cycles: int = 0


def cycles_in_line(opcode: int) -> int:
    """What an instruction takes with no wait states, by its first halfword. A jump adds two."""
    if opcode >= 0xE800:  # BL
        return 2
    if opcode & 0xF600 == 0xB400:  # PUSH and POP
        return 1 + (opcode & 0x1FF).bit_count()
    if opcode & 0xF000 == 0xC000:  # STM and LDM
        return 1 + (opcode & 0xFF).bit_count()
    is_load_or_store = 0x4800 <= opcode < 0xA000
    return 2 if is_load_or_store else 1


class Chip:
    def __init__(self, image: Path) -> None:
        self._core = cast(Any, unicorn).Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        self._core.mem_map(0, FLASH_SIZE)
        self._core.mem_map(RAM_START, RAM_END - RAM_START)
        self._core.mmio_map(REGISTERS, 0x1000, self._read, None, self._write, None)
        self._core.hook_add(unicorn.UC_HOOK_CODE, self._count)
        self._core.reg_write(arm_const.UC_ARM_REG_SP, RAM_END)
        with image.open("rb") as file:
            elf = ELFFile(file)
            for segment in elf.iter_segments("PT_LOAD"):
                self._core.mem_write(segment["p_vaddr"], segment.data())
            self._resume_at: int = elf["e_entry"]
        self._flash = bytes(self._core.mem_read(0, FLASH_SIZE))

        #: How often the instruction at each address ran for the last request.
        self.profile: Counter[int] = Counter()
        self.stack_bytes = 0
        self._cost = Cost()
        self._next_in_line = 0
        self._now = self._wire_free = self._request_end = 0
        self._alarm: int | None = None
        self._is_asleep = self._is_driving = False
        self._buffers: int | None = None
        #: Each with the time of its interrupt: a character, or with DMA a frame.
        self._incoming: deque[tuple[int, bytes]] = deque()
        self._sent = bytearray()
        self._wake()

    def exchange(self, request: bytes) -> tuple[bytes, Cost]:
        """Gives the reply, and all that ran from the request's first character until idle."""
        self._cost, self._sent = Cost(), bytearray()
        self.profile.clear()
        start = self._now + 10_000
        self._request_end = start + len(request) * CHARACTER
        if self._buffers is None:
            for count, byte in enumerate(request, 1):
                self._incoming.append((start + count * CHARACTER, bytes([byte])))
        else:
            self._incoming.append((self._request_end + CHARACTER, request))

        for _ in range(MOST_WAKES):
            events = [self._incoming[0][0]] if self._incoming else []
            if self._alarm is not None and self._alarm < self._now + IDLE:
                events.append(self._alarm)
            if not events:
                if self._is_driving:
                    raise BenchError("the driver stayed on")
                return bytes(self._sent), self._cost
            self._now = max(self._now, min(events))
            if self._buffers is not None and self._has_arrived():
                self._core.mem_write(self._buffers, request[:BUFFER_SIZE])
            self._wake()
        raise BenchError("the firmware never fell idle")

    def _wake(self) -> None:
        self._is_asleep = False
        self._core.emu_start(self._resume_at | 1, FLASH_SIZE, count=MOST_INSTRUCTIONS)
        if not self._is_asleep:
            raise BenchError("the firmware does not go to sleep")
        self._resume_at = self._core.reg_read(arm_const.UC_ARM_REG_PC)

    def _count(self, core: Any, address: int, size: int, _: object) -> None:
        if self._is_asleep:
            core.emu_stop()
            return
        opcode = int.from_bytes(self._flash[address : address + 2], "little")
        has_jumped = address != self._next_in_line
        self._next_in_line = address + size
        self._cost.instructions += 1
        self._cost.cycles += cycles_in_line(opcode) + 2 * has_jumped
        self.profile[address] += 1
        depth = RAM_END - core.reg_read(arm_const.UC_ARM_REG_SP)
        self.stack_bytes = max(self.stack_bytes, depth)

    def _has_arrived(self) -> bool:
        return bool(self._incoming) and self._incoming[0][0] <= self._now

    def _read(self, _core: Any, offset: int, _size: int, _: object) -> int:
        match Register(offset // 4):
            case Register.CAN_READ:
                return int(self._has_arrived())
            case Register.RECEIVED:
                return self._incoming.popleft()[1][0]
            case Register.CAN_WRITE:
                return int(self._wire_free <= self._now + CHARACTER)
            case Register.HAS_SENT_ALL:
                return int(self._wire_free <= self._now)
            case Register.CLOCK:
                return self._now
            case Register.FRAME_LENGTH:
                return len(self._incoming[0][1]) if self._has_arrived() else 0
            case Register.FRAME_INTERRUPT:
                return self._incoming[0][0]
            case Register.IS_RECEIVING:
                return int(bool(self._incoming) and not self._has_arrived())
            case register:
                raise BenchError(f"{register.name} cannot be read")

    def _write(
        self, _core: Any, offset: int, _size: int, value: int, _: object
    ) -> None:
        match Register(offset // 4):
            case Register.TRANSMIT:
                self._transmit(bytes([value]))
            case Register.SEND if self._buffers is not None:
                self._transmit(self._core.mem_read(self._buffers + BUFFER_SIZE, value))
            case Register.DRIVER_ENABLE:
                if not value and self._now < self._wire_free:
                    raise BenchError("the driver went off before the last stop bit")
                self._is_driving = bool(value)
            case Register.SLEEP_UNTIL:
                self._is_asleep, self._alarm = True, value
            case Register.SLEEP:
                self._is_asleep, self._alarm = True, None
            case Register.BUFFERS:
                self._buffers = value
            case Register.RELEASE:
                self._incoming.popleft()
            case Register.TABLES:
                pass
            case register:
                raise BenchError(f"{register.name} cannot be written")

    def _transmit(self, data: bytes) -> None:
        if not self._is_driving:
            raise BenchError("a byte was sent with the driver off")
        if self._now < self._request_end + T3_5:
            raise BenchError("the reply began before t3.5")
        if self._sent and self._now > self._wire_free:
            raise BenchError("the reply has a gap")
        self._wire_free = max(self._wire_free, self._now) + len(data) * CHARACTER
        self._sent += data
