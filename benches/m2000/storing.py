"""Measures what its settings cost an M2000-4DA in time, and prints `name value` lines in µs."""

import argparse
import struct
import sys
import zlib
from pathlib import Path

import plant
import signals
from master import HOLDINGS, Master, read, words, write, write_register
from nrf51 import PAGE, Longest, Nrf51
from processor import FLASH_SIZE, MICROSECOND, MILLISECOND, BenchError

SETTINGS_SIZE, BIG_SECTOR = 4096, 16_384
#: The keys of the log's own cells, from docs/settings.md.
START, CHECKSUM, SEAL, PADDING = 0xFFFF11EE, 0xFFFF01FE, 0xFFFF02FD, 0xFFFF00FF
#: The first of the longest run of settings that can all change in one request.
SCALING = plant.ANALOG + 12


def scaling(value: int) -> tuple[int, ...]:
    return value, 1 + value % 2, 1 + value % 2, value + 100


def cells(flash: bytes) -> list[tuple[int, int]]:
    return list(struct.iter_unpack("<II", flash))


def wake(chip: Nrf51) -> Master:
    """A master for a module that is starting with `plant.no_defaults`."""
    master = Master(chip, 115_200)
    master.address = 17
    master.pause(400 * MILLISECOND)
    return master


def fill_logs(image: Path, rollovers: int) -> tuple[int, list[tuple[bytes, int]]]:
    """Gives the longest gap between samples, and the flash and last value before each rollover."""
    chip = Nrf51(image)
    master = Master(chip, 9600)
    master.pause(400 * MILLISECOND)
    for request in [*plant.no_defaults(), write_register(plant.SYSTEM, 0xA501)]:
        master.ask(request)
    master = wake(chip)
    # With an edge in every sample period, the firmware has a reason to take every sample.
    chip.drive_contacts(signals.in_turn(chip.now, 125 * MICROSECOND))
    master.pause(MILLISECOND)
    chip.longest = Longest()

    def flash() -> bytes:
        core = chip.processor.core
        return bytes(core.mem_read(FLASH_SIZE - SETTINGS_SIZE, SETTINGS_SIZE))

    def generations(flash: bytes) -> set[int]:
        return {value for key, value in cells(flash)[:: PAGE // 8] if key == START}

    full: list[tuple[bytes, int]] = []
    # As `plant.no_defaults` has left it.
    value = 8
    while len(full) < rollovers:
        before = flash()
        master.ask(write(SCALING, *scaling(value + 1)))
        if generations(flash()) - generations(before):
            full.append((before, value))
        value += 1
    return chip.longest.sample_gap // MICROSECOND, full


def full_sector(number: int, settings: dict[int, int]) -> tuple[bytes, int]:
    """A generation as such writes would leave it, and their last value. Emulating them is slow."""
    tag = (~number & 0xFFFF) << 16 | number
    log, checksum, value = b"", 0, 0
    record = [(START, tag), *settings.items()]
    while len(log) + 8 * (len(record) + 2) <= BIG_SECTOR:
        body = b"".join(struct.pack("<II", *cell) for cell in record)
        seal = struct.pack("<II", SEAL, tag)
        checksum = zlib.crc32(body, checksum)
        log += body + struct.pack("<II", CHECKSUM, checksum ^ 0xFFFF_FFFF) + seal
        checksum, value = zlib.crc32(seal, checksum), value + 1
        record = [(PADDING, 0), *enumerate(scaling(value), 2 << 16 | SCALING)]
    return log.ljust(BIG_SECTOR, b"\xff"), value - 1


def start_time(image: Path, flash: bytes, value: int) -> int:
    chip = Nrf51(image)
    chip.processor.core.mem_write(FLASH_SIZE - len(flash), flash)
    master = wake(chip)
    # An erase may be due by now, and it would cost this request.
    master.pause(400 * MILLISECOND)
    master.ask(read(HOLDINGS, SCALING).giving(words(value)))
    if chip.start_time is None:
        raise BenchError("the module did not tick")
    return chip.start_time // MICROSECOND


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="m2000-4da-microbit.elf")
    parser.add_argument("big_image", type=Path, help="the same with 16 KiB sectors")
    arguments = parser.parse_args()
    try:
        gap, full = fill_logs(arguments.image, 3)
        print("m2000-save-stall", gap)
        print("m2000-start", max(start_time(arguments.image, *it) for it in full))
        settings = {key: value for key, value in cells(full[-1][0]) if key < PADDING}
        (old, _), (new, value) = (full_sector(number, settings) for number in (1, 2))
        flashes = old + new, new + old
        longest = max(start_time(arguments.big_image, it, value) for it in flashes)
        print("start-32k", longest)
    except (BenchError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
