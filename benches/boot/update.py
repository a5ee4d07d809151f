"""Takes the signed and the unsigned bootloader through an update, and prints their figures."""

import hashlib
import struct
import sys
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from stm32g030 import CHARACTER, FLASH, VECTORS, BenchError, Stm32g030

SLOT, FIRMWARE, ENTRY = FLASH + 0x4800, FLASH + 0x4A00, FLASH + 0x4A08
IMAGE_LEN = 20 * 1024
#: Made by OpenSSL for `maker.pub`, whose secret key was then thrown away.
SIGNATURE = bytes.fromhex(
    "60ba324990f2e680ded64c045e7d306a58ead3a3f6a6796cd28bfc5aed34257e"
    "c480157d025b720601a6d34fbff2ab905e3ea9d5756eb035f724c2e2d5a78709"
)
READ_STATUS = bytes([3, 0, 0, 0, 13])
WAITING, CHECKING, RECEIVING, ACCEPTED = range(4)
SLICE = 1000
LONG_SLICE = 100_000
#: By then the check has multiplied points many times, which is its deepest work.
MID_CHECK = 50_000_000


def make_image() -> bytes:
    """Version 2 for device type 6. Only the first two words of its firmware mean anything."""
    body = b"\xff" * 352 + struct.pack("<II", 0x2000_2000, ENTRY | 1)
    body += hashlib.shake_128(b"firmware").digest(IMAGE_LEN - 520)
    crc = zlib.crc32(body) ^ 0xFFFF_FFFF
    fields = struct.pack("<4s7I", b"M2FW", 1, 6, 2, IMAGE_LEN, crc, FIRMWARE, 0)
    return fields + hashlib.sha512(body).digest() + SIGNATURE + body


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return frame + crc.to_bytes(2, "little")


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise BenchError(f"{what}: {found!r} instead of {wanted!r}")


class Master:
    def __init__(self, chip: Stm32g030) -> None:
        self.chip = chip
        #: Lets the chip run for a moment.
        self.advance: Callable[[], object] = lambda: chip.run(SLICE)

    def ask(self, pdu: bytes, reply_len: int) -> bytes:
        chip, start = self.chip, self.chip.now + 8 * CHARACTER
        frame = with_crc(b"\x7f" + pdu)
        chip.incoming.extend(
            (start + at * CHARACTER, it) for at, it in enumerate(frame)
        )
        chip.sent.clear()
        for _ in range(10_000):
            self.advance()
            if len(chip.sent) == reply_len + 3:
                expect("the reply", chip.sent, with_crc(bytes(chip.sent[:-2])))
                return bytes(chip.sent[1:-2])
        raise BenchError(f"{pdu[:8].hex()} got {chip.sent.hex()}")

    def write(self, start: int, data: bytes) -> None:
        head = struct.pack(">BHH", 16, start, len(data) // 2)
        expect("the reply", self.ask(head + bytes([len(data)]) + data, 5), head)

    def phase(self) -> int:
        return self.ask(READ_STATUS, 28)[5]


def check_signature(master: Master, header: bytes) -> int:
    """Serves each kind of request from the deepest point of the check. Gives its instructions."""
    chip, instructions = master.chip, 0
    for _ in range(100):
        if chip.is_ticking():
            break
        chip.run(SLICE)
    while chip.is_ticking():
        chip.run(LONG_SLICE)
        instructions += LONG_SLICE
        if instructions == MID_CHECK:
            usual, master.advance = (
                master.advance,
                partial(chip.tick, chip.stack_bytes()),
            )
            expect("the phase", master.phase(), CHECKING)
            master.write(256, header)
            expect(
                "early data",
                master.ask(bytes([16, 2, 0, 0, 18, 36]) + bytes(36), 2),
                b"\x90\x04",
            )
            master.advance = usual
    expect("the check was interrupted", instructions > MID_CHECK, True)
    return instructions


def count_until(chip: Stm32g030, is_done: Callable[[], bool]) -> int:
    """In steps of a thousand instructions."""
    for instructions in range(0, 50_000_000, SLICE):
        if is_done():
            return instructions
        chip.run(SLICE, until=ENTRY)
    raise BenchError("the bootloader gets no further")


def update(path: Path, is_signed: bool) -> dict[str, int]:
    chip, image, figures = Stm32g030(path), make_image(), {}
    master = Master(chip)
    expect("the phase", master.phase(), WAITING)
    master.write(256, image[:160])
    if is_signed:
        figures["signature"] = check_signature(master, image[:160])
    expect("the phase", master.phase(), RECEIVING)
    for at in range(0, len(image), 224):
        master.write(512, at.to_bytes(4, "big") + image[at : at + 224])

    master.write(128, b"\0\1")
    began = chip.now
    figures["finish"] = count_until(chip, lambda: chip.now > began + 8 * CHARACTER)
    expect("the phase", master.phase(), ACCEPTED)
    master.write(128, b"\0\2")
    count_until(chip, lambda: chip.wants_reset)

    chip.reset()
    figures["start"] = count_until(chip, lambda: VECTORS in chip.registers)
    expect("the firmware runs", chip.run(SLICE, until=ENTRY), True)
    expect("the slot", chip.core.mem_read(SLOT, len(image)) == image, True)
    expect("the vector table", chip.registers[VECTORS], FIRMWARE)
    expect("the watchdog on trial", chip.watchdog_keys, [0xCCCC])

    # The firmware has not confirmed itself.
    chip.reset()
    expect("the phase", master.phase(), WAITING)
    ram = chip.static_bytes + chip.stack_bytes()
    return {"flash": chip.flash_bytes, "ram": ram, **figures}


if __name__ == "__main__":
    signed, unsigned = map(Path, sys.argv[1:])
    for name, value in update(signed, is_signed=True).items():
        print(f"boot-{name} {value}")
    figures = update(unsigned, is_signed=False)
    for name in ("flash", "ram"):
        print(f"boot-unsigned-{name} {figures[name]}")
