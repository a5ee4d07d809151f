"""The routines that the micro:bit images have in place of the toolchain's, run in Unicorn."""

import random
import sys
from pathlib import Path

import pytest
from unicorn import arm_const

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "benches/m2000"))

from processor import RAM_START, Processor

ARGUMENTS = (arm_const.UC_ARM_REG_R0, arm_const.UC_ARM_REG_R1, arm_const.UC_ARM_REG_R2)
RETURN_ADDRESS = 0x3_0000


@pytest.fixture
def processor():
    return Processor(ROOT / "target/firmware/m2000-4da.elf")


def call(processor, name, *arguments):
    core = processor.core
    for register, argument in zip(ARGUMENTS, arguments):
        core.reg_write(register, argument)
    core.reg_write(arm_const.UC_ARM_REG_LR, RETURN_ADDRESS | 1)
    processor.allow(10_000)
    core.emu_start(processor.addresses[name] | 1, RETURN_ADDRESS)
    return tuple(core.reg_read(register) for register in ARGUMENTS[:2])


def test_division_gives_quotient_and_remainder(processor):
    chance = random.Random(1)
    edges = [(1 << bit) + step for bit in range(1, 32) for step in (-1, 0, 1)] + [
        2**32 - 1
    ]
    pairs = [(a, b) for a in [0, *edges] for b in edges]
    pairs += [
        [chance.getrandbits(chance.randint(1, 32)) or 1 for _ in "ab"]
        for _ in range(3000)
    ]
    for a, b in pairs:
        assert call(processor, "__aeabi_uidivmod", a, b) == divmod(a, b)


@pytest.mark.parametrize("length", range(10))
def test_copying_and_clearing_touch_only_their_bytes(processor, length):
    before = bytes(range(1, 33))
    for name, arguments, filled in [
        ("__aeabi_memcpy", (RAM_START + 20, length), before[20 : 20 + length]),
        ("__aeabi_memclr4", (length,), bytes(length)),
        ("__aeabi_memclr", (length,), bytes(length)),
    ]:
        processor.core.mem_write(RAM_START, before)
        call(processor, name, RAM_START + 4, *arguments)
        after = processor.core.mem_read(RAM_START, len(before))
        assert after == before[:4] + filled + before[4 + length :]
