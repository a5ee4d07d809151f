"""A Cortex-M0 in Unicorn that counts its instructions and cycles, and watches its stack."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, cast

import unicorn
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection
from unicorn import arm_const

#: A `unicorn.Uc`, for which there are no type hints.
Core: TypeAlias = Any

FLASH_SIZE = 0x4_0000
RAM_START = 0x2000_0000
RAM_SIZE = 0x4000
PAINT = b"\xa5"


class BenchError(Exception):
    """The firmware did not do what the benchmark expects of it."""


@dataclass(slots=True)
class Block:
    """Instructions that run from first to last."""

    instructions: int
    moves_stack: bool
    cycles: int = 0
    #: If it ends in a conditional branch, the address that follows. Any other costs two cycles more.
    falls_to: int | None = None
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
        self._falls_to: int | None = None
        self.blocks: dict[tuple[int, int], Block] = {}
        self._lowest_stack = RAM_START + RAM_SIZE
        self._stack_moved = False
        self._limit = 0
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

    def allow(self, most_instructions: int) -> None:
        """Makes it an error to run more than this many from now."""
        self._limit = self.instructions + most_instructions

    def run(self, most_instructions: int) -> None:
        """Runs until the firmware sleeps, or a peripheral calls `core.emu_stop`."""
        self.allow(most_instructions)
        self.core.emu_start(self.core.reg_read(arm_const.UC_ARM_REG_PC) | 1, FLASH_SIZE)

    def _enter_block(self, core: Core, address: int, size: int, _: object) -> None:
        if self._stack_moved:
            self._lowest_stack = min(
                self._lowest_stack, core.reg_read(arm_const.UC_ARM_REG_SP)
            )
        block = self.blocks.get((address, size)) or self._decode(address, size)
        block.runs += 1
        self._stack_moved = block.moves_stack
        self.instructions += block.instructions
        self.cycles += block.cycles + 2 * (self._falls_to not in (None, address))
        self._falls_to = block.falls_to
        if self.instructions > self._limit:
            raise BenchError(
                f"the firmware does not go to sleep: it is at {address:#x}"
            )

    def _decode(self, address: int, size: int) -> Block:
        block = self.blocks[address, size] = Block(0, False)
        end = address + size
        while address < end:
            opcode = self._number(address, 2)
            block.instructions += 1
            block.cycles += cycles_of(opcode)
            block.falls_to = end if opcode >> 12 == 0xD else None
            # PUSH, SUB SP, and ADD or MOV to SP.
            block.moves_stack |= (
                opcode >> 9 == 0x5A or opcode >> 7 == 0x161 or opcode & 0xFD87 == 0x4485
            )
            address += 4 if opcode >= 0xE800 else 2
        return block

    def stack_bytes(self) -> int:
        """The deepest that the stack has been, by its pointer or by the words written."""
        free = self.core.mem_read(
            RAM_START + self.static_bytes, RAM_SIZE - self.static_bytes
        )
        return max(len(free.lstrip(PAINT)), RAM_START + RAM_SIZE - self._lowest_stack)

    def take_profile(self) -> Counter[str]:
        """The instructions that each function has run since the last call."""
        profile: Counter[str] = Counter()
        for (address, _), block in self.blocks.items():
            name = next(
                (name for at, name in self.functions.items() if address in at), "?"
            )
            profile[name] += block.runs * block.instructions
            block.runs = 0
        return +profile
