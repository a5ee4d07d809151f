"""A Cortex-M0 in Unicorn that counts its instructions and cycles, and watches its stack."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias, cast

import unicorn
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection
from unicorn import arm_const

#: A `unicorn.Uc`, for which there are no type hints.
Core: TypeAlias = Any

#: Time is in cycles of 16 MHz.
SECOND, MILLISECOND, MICROSECOND = 16_000_000, 16_000, 16
NEVER = 1 << 62

FLASH_SIZE = 0x4_0000
RAM_START = 0x2000_0000
RAM_SIZE = 0x4000
PAINT = b"\xa5"
#: A stretch of more blocks than this seldom comes again, and is not remembered.
LONGEST_STRETCH = 64


class BenchError(Exception):
    """The firmware did not do what the benchmark expects of it."""


@dataclass(slots=True)
class Block:
    """Instructions that run from first to last."""

    address: int
    instructions: int = 0
    cycles: int = 0
    #: If it ends in a conditional branch, the address that follows. Any other costs two cycles more.
    falls_to: int | None = None


@dataclass(slots=True)
class Stretch:
    """Blocks that run in turn, between two accesses to a peripheral."""

    instructions: int
    cycles: int
    runs: int = 0


def cycles_of(opcode: int) -> int:
    """What an instruction costs, by its first halfword, with no wait states and a quick multiplier.

    The figures are those of Arm's Cortex-M0 Technical Reference Manual.
    """
    registers = (opcode & 0xFF).bit_count()
    if opcode >= 0xE800:  # BL, MSR, MRS and the barriers
        return 4
    if opcode >= 0xE000 or opcode >> 8 == 0x47:  # B, BX and BLX
        return 3
    if opcode & 0xFD87 == 0x4487:  # ADD or MOV to PC
        return 3
    if 0x4800 <= opcode < 0xA000:  # loads and stores
        return 2
    if opcode >> 12 == 0xC:  # LDM and STM
        return 1 + registers
    if opcode >> 9 == 0x5A:  # PUSH, perhaps with LR
        return 1 + registers + (opcode >> 8 & 1)
    if opcode >> 9 == 0x5E:  # POP, perhaps with PC
        return 1 + registers + 4 * (opcode >> 8 & 1)
    return 2 if opcode in (0xBF20, 0xBF30) else 1  # WFE and WFI


class Processor:
    def __init__(self, image: Path) -> None:
        self.core: Core = cast(Any, unicorn).Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        self.core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        self.core.mem_map(0, FLASH_SIZE)
        self.core.mem_write(0, b"\xff" * FLASH_SIZE)
        self.core.mem_map(RAM_START, RAM_SIZE)
        self.core.mem_write(RAM_START, PAINT * RAM_SIZE)
        self.flash_bytes = self.static_bytes = 0
        self.functions: dict[range, str] = {}
        self.addresses: dict[str, int] = {}
        self._load(image)

        self.instructions = self.cycles = 0
        #: The last block that was counted and those that have run since, each as address and size.
        self._trace = [0]
        self._blocks = {0: Block(0)}
        self._stretches: dict[tuple[int, ...], Stretch] = {}
        self._profile: Counter[int] = Counter()
        self._frames = {at.start: self._frame_size(at.start) for at in self.functions}
        self._frames = {at: size for at, size in self._frames.items() if size}
        self._lowest_stack = RAM_START + RAM_SIZE
        self._limit = self._mark = NEVER
        self._at_mark = (0, 0)
        self.core.hook_add(unicorn.UC_HOOK_BLOCK, self._enter_block)

    def _load(self, image: Path) -> None:
        with image.open("rb") as file:
            elf = ELFFile(file)
            for segment in elf.iter_segments("PT_LOAD"):
                if segment["p_filesz"]:
                    self.core.mem_write(segment["p_paddr"], segment.data())
                    self.flash_bytes = max(
                        self.flash_bytes, segment["p_paddr"] + segment["p_filesz"]
                    )
                if segment["p_vaddr"] >= RAM_START:
                    end = segment["p_vaddr"] + segment["p_memsz"] - RAM_START
                    self.static_bytes = max(self.static_bytes, end)
            for table in elf.iter_sections("SHT_SYMTAB"):
                assert isinstance(table, SymbolTableSection)
                for symbol in table.iter_symbols():
                    if symbol["st_info"]["type"] == "STT_FUNC":
                        start = symbol["st_value"] & ~1
                        self.functions[range(start, start + symbol["st_size"])] = (
                            symbol.name
                        )
                        self.addresses[symbol.name] = start

    def _number(self, address: int, size: int) -> int:
        return int.from_bytes(self.core.mem_read(address, size), "little")

    def reset(self) -> None:
        self.core.reg_write(arm_const.UC_ARM_REG_SP, self._number(0, 4))
        self.core.reg_write(arm_const.UC_ARM_REG_PC, self._number(4, 4))

    def allow(self, most_cycles: int) -> None:
        """Makes it an error to run more than this many from now."""
        self.count()
        self._limit = self.cycles + most_cycles

    def mark(self, cycles: int) -> None:
        """Counts the work from the block in which `cycles` is passed."""
        self._mark = cycles

    def since_mark(self) -> tuple[int, int]:
        """Instructions and cycles."""
        return self.instructions - self._at_mark[0], self.cycles - self._at_mark[1]

    def run(self, most_cycles: int) -> None:
        """Runs until the firmware sleeps, or a peripheral calls `core.emu_stop`."""
        self.allow(most_cycles)
        self.core.emu_start(self.core.reg_read(arm_const.UC_ARM_REG_PC) | 1, FLASH_SIZE)
        self.count()

    def _enter_block(self, core: Core, address: int, size: int, _: object) -> None:
        # This is most of the host's time, so the counting is left for later.
        trace = self._trace
        trace.append(address << 16 | size)
        if address in self._frames:
            lowest = core.reg_read(arm_const.UC_ARM_REG_SP) - self._frames[address]
            self._lowest_stack = min(self._lowest_stack, lowest)
        elif len(trace) > 10_000:
            self.count()

    def count(self) -> None:
        """Brings `instructions` and `cycles` up to the end of the block that is running."""
        trace = self._trace
        if len(trace) == 1:
            return
        path = tuple(trace)
        del trace[:-1]
        stretch = self._stretches.get(path)
        if stretch and self.cycles + stretch.cycles <= self._mark:
            self.instructions += stretch.instructions
            self.cycles += stretch.cycles
            stretch.runs += 1
        else:
            self._count_blocks(path)
        if self.cycles > self._limit:
            raise BenchError(
                f"the firmware does not go to sleep: it is at {path[-1] >> 16:#x}"
            )

    def _count_blocks(self, path: tuple[int, ...]) -> None:
        instructions, cycles = self.instructions, self.cycles
        for block, cost in self._costs(path):
            if self.cycles + cost > self._mark:
                self._at_mark, self._mark = (self.instructions, self.cycles), NEVER
            self.instructions += block.instructions
            self.cycles += cost
            self._profile[block.address] += cost
        if len(path) <= LONGEST_STRETCH:
            stretch = Stretch(self.instructions - instructions, self.cycles - cycles)
            self._stretches.setdefault(path, stretch)

    def _costs(self, path: tuple[int, ...]) -> Iterator[tuple[Block, int]]:
        """Each block but the first, with its cycles and those of the branch to it."""
        blocks = (self._blocks.get(key) or self._decode(key) for key in path)
        for before, block in pairwise(blocks):
            is_taken = before.falls_to not in (None, block.address)
            yield block, block.cycles + 2 * is_taken

    def _decode(self, key: int) -> Block:
        address = key >> 16
        block = self._blocks[key] = Block(address)
        end = address + (key & 0xFFFF)
        while address < end:
            opcode = self._number(address, 2)
            block.instructions += 1
            block.cycles += cycles_of(opcode)
            block.falls_to = end if opcode >> 12 == 0xD else None
            address += 4 if opcode >= 0xE800 else 2
        return block

    def _frame_size(self, address: int) -> int:
        """The stack that a function takes, if it reserves any that it need not write."""
        pushed = reserved = 0
        while True:
            opcode = self._number(address, 2)
            if opcode >> 9 == 0x5A:  # PUSH
                pushed += 4 * (opcode & 0x1FF).bit_count()
            elif opcode >> 7 == 0x161:  # SUB SP
                reserved += 4 * (opcode & 0x7F)
            elif opcode >> 8 != 0xAF:  # ADD R7, SP
                return reserved and pushed + reserved
            address += 2

    def stack_bytes(self) -> int:
        """The deepest that the stack has been, by its pointer or by the words written."""
        free = self.core.mem_read(
            RAM_START + self.static_bytes, RAM_SIZE - self.static_bytes
        )
        return max(len(free.lstrip(PAINT)), RAM_START + RAM_SIZE - self._lowest_stack)

    def take_profile(self) -> Counter[str]:
        """The cycles that each function has taken since the last call."""
        for path, stretch in self._stretches.items():
            for block, cost in self._costs(path) if stretch.runs else ():
                self._profile[block.address] += cost * stretch.runs
            stretch.runs = 0
        profile: Counter[str] = Counter()
        for address, cycles in self._profile.items():
            names = (name for at, name in self.functions.items() if address in at)
            profile[next(names, "(routines in assembly)")] += cycles
        self._profile.clear()
        return profile
