"""As much of an STM32G030 as its bootloader uses, in Unicorn.

Time passes only when the clock is read, a quarter of a character at 9600 baud each time.
"""

from collections import deque
from pathlib import Path
from typing import Any, cast

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

FLASH, FLASH_SIZE, PAGE = 0x0800_0000, 0x1_0000, 2048
RAM, RAM_SIZE = 0x2000_0000, 0x2000
PAINT = b"\xa5"
#: Where the bootloader may write.
WRITABLE = range(FLASH + 0x3800, FLASH + 0xF000)
#: An address without code, for a handler to return to.
NOWHERE = FLASH + FLASH_SIZE - 4

CLOCK_STEP, CHARACTER = 260, 1042

COUNTER, WATCHDOG = 0x4000_2024, 0x4000_3000
CONTROL, BAUD, STATUS, RECEIVED, SENT = (
    0x4001_3800 + at for at in (0x00, 0x0C, 0x1C, 0x24, 0x28)
)
FLASH_KEY, FLASH_STATUS, FLASH_CONTROL = (0x4002_2000 + at for at in (0x08, 0x10, 0x14))
SYSTICK, VECTORS, RESET_REQUEST = 0xE000_E010, 0xE000_ED08, 0xE000_ED0C


class BenchError(Exception):
    """The bootloader did not do what the benchmark expects of it."""


class Stm32g030:
    def __init__(self, image: Path) -> None:
        self.core: Any = cast(Any, unicorn).Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        core = self.core
        core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        core.mem_map(RAM, RAM_SIZE)
        core.mem_write(RAM, PAINT * RAM_SIZE)
        core.mem_map(FLASH, FLASH_SIZE)
        core.mem_write(FLASH, b"\xff" * FLASH_SIZE)
        self.flash_bytes = self.static_bytes = 0
        with image.open("rb") as file:
            for segment in ELFFile(file).iter_segments("PT_LOAD"):
                if segment["p_filesz"]:
                    core.mem_write(segment["p_paddr"], segment.data())
                    end = segment["p_paddr"] + segment["p_filesz"] - FLASH
                    self.flash_bytes = max(self.flash_bytes, end)
                if segment["p_vaddr"] >= RAM:
                    self.static_bytes += segment["p_memsz"]
        for base, size in (
            (0x4000_0000, 0x3_0000),
            (0x5000_0000, 0x1000),
            (0xE000_E000, 0x1000),
        ):
            core.mmio_map(base, size, self._read, base, self._write, base)
        core.hook_add(
            unicorn.UC_HOOK_MEM_WRITE, self._program, None, FLASH, FLASH + FLASH_SIZE
        )
        self.now = 0
        #: Characters on their way in, with the times at which they end.
        self.incoming: deque[tuple[int, int]] = deque()
        self.sent = bytearray()
        self.reset()

    def reset(self) -> None:
        self.core.reg_write(arm_const.UC_ARM_REG_SP, self._word(FLASH))
        self.core.reg_write(arm_const.UC_ARM_REG_PC, self._word(FLASH + 4))
        self.registers: dict[int, int] = {}
        self.watchdog_keys: list[int] = []
        self.wants_reset = False
        self._keys: list[int] = []
        self._sent_by = 0

    def _word(self, address: int) -> int:
        return int.from_bytes(self.core.mem_read(address, 4), "little")

    def run(self, instructions: int, until: int = NOWHERE) -> bool:
        """Runs so many instructions, or to an address. Says whether it has come to that."""
        start = self.core.reg_read(arm_const.UC_ARM_REG_PC) | 1
        self.core.emu_start(start, until, count=instructions)
        return bool(self.core.reg_read(arm_const.UC_ARM_REG_PC) == until)

    def is_ticking(self) -> bool:
        return self.registers.get(SYSTICK) == 0b111

    def tick(self, stack_bytes: int) -> None:
        """Runs SysTick's handler as if it had come when the stack was this deep."""
        interrupted = self.core.context_save()
        # The core pushes eight registers, to an address that is a multiple of 8.
        frame = (RAM + RAM_SIZE - stack_bytes - 32) & ~7
        self.core.reg_write(arm_const.UC_ARM_REG_SP, frame)
        self.core.reg_write(arm_const.UC_ARM_REG_LR, NOWHERE | 1)
        self.core.reg_write(arm_const.UC_ARM_REG_PC, self._word(FLASH + 15 * 4))
        if not self.run(100_000):
            raise BenchError("the handler does not return")
        self.core.context_restore(interrupted)

    def stack_bytes(self) -> int:
        """The deepest that the stack has been, by the words written."""
        free = self.core.mem_read(RAM + self.static_bytes, RAM_SIZE - self.static_bytes)
        return len(free.lstrip(PAINT))

    def _read(self, _core: Any, offset: int, _size: int, base: int) -> int:
        address = base + offset
        if address == COUNTER:
            self.now += CLOCK_STEP
            return self.now & 0xFFFF
        if address == STATUS:
            has_character = bool(self.incoming) and self.incoming[0][0] <= self.now
            has_room = self.now >= self._sent_by - CHARACTER
            return has_character << 5 | (self.now >= self._sent_by) << 6 | has_room << 7
        if address == RECEIVED:
            return self.incoming.popleft()[1]
        return 0 if address == FLASH_STATUS else self.registers.get(address, 0)

    def _write(
        self, _core: Any, offset: int, _size: int, value: int, base: int
    ) -> None:
        address = base + offset
        self.registers[address] = value
        if address == SENT:
            if self.registers[CONTROL] & 0x160D != 0xD or self.registers[BAUD] != 1667:
                raise BenchError("the UART is not set to 9600 8N1")
            self.sent.append(value)
            self._sent_by = max(self._sent_by, self.now) + CHARACTER
        elif address == FLASH_KEY:
            self._keys.append(value)
        elif address == FLASH_CONTROL:
            self._control_flash(value)
        elif address == WATCHDOG and value not in self.watchdog_keys:
            self.watchdog_keys.append(value)
        self.wants_reset |= address == RESET_REQUEST

    def _control_flash(self, value: int) -> None:
        if self._keys != [0x4567_0123, 0xCDEF_89AB]:
            raise BenchError("the flash was not unlocked, or unlocked twice")
        if value >> 31:
            self._keys = []
        elif value & 0x1_0003 == 0x1_0002:
            page = FLASH + (value >> 3 & 0x3FF) * PAGE
            if page not in WRITABLE:
                raise BenchError(f"the page at {page:#x} was erased")
            self.core.mem_write(page, b"\xff" * PAGE)

    def _program(
        self, _core: Any, _access: int, address: int, size: int, *_: object
    ) -> None:
        is_enabled = self.registers.get(FLASH_CONTROL) == 1 and address in WRITABLE
        if not is_enabled or size != 4 or self._word(address) != 0xFFFF_FFFF:
            raise BenchError(f"the flash would refuse the write to {address:#x}")
