"""Measures what its settings cost an M2000-4DA in time, and prints `name value` lines in µs."""

import argparse
import sys
from pathlib import Path

import plant
from master import HOLDINGS, Master, read, words, write, write_register
from nrf51 import MICROSECOND, MILLISECOND, Nrf51
from processor import FLASH_SIZE, BenchError

#: The key of the cell that begins each generation of the log.
START_CELL = bytes.fromhex("EE11FFFF")


class Bench:
    def __init__(self, image: Path, settings_size: int) -> None:
        self.image = image
        self.settings = (FLASH_SIZE - settings_size, settings_size)
        self.chip = Nrf51(image, plant.switches, has_real_costs=True)
        self.master = Master(self.chip, 9600)
        self.master.pause(400 * MILLISECOND)
        for request in plant.no_defaults():
            self.master.ask(request)
        self.master.ask(write_register(plant.SYSTEM, 0xA501))
        self.master.baud, self.master.address = 115_200, 17
        self.master.pause(400 * MILLISECOND)

    def flash(self) -> bytes:
        return bytes(self.chip.processor.core.mem_read(*self.settings))

    def generations(self) -> set[bytes]:
        flash = self.flash()
        cells = (flash[at : at + 8] for at in range(0, len(flash), 1024))
        return {cell for cell in cells if cell.startswith(START_CELL)}

    def fill_logs(self, count: int) -> list[tuple[bytes, int]]:
        """Writes until the log has rolled over `count` times.

        Gives the flash as it was before each, and the last value written by then.
        """
        full: list[tuple[bytes, int]] = []
        # As `plant.no_defaults` has left it.
        value = 8
        while len(full) < count:
            before, generations = self.flash(), self.generations()
            # The longest run of settings that can all change in one request.
            scaling = (value + 1, 1 + value % 2, 1 + value % 2, value + 100)
            self.master.ask(write(plant.ANALOG + 12, *scaling))
            if self.generations() - generations:
                full.append((before, value))
            value += 1
        return full

    def start(self, flash: bytes, value: int) -> int:
        chip = Nrf51(self.image, plant.switches, has_real_costs=True)
        chip.processor.core.mem_write(self.settings[0], flash)
        master = Master(chip, 115_200)
        master.address = 17
        while chip.start_time is None:
            master.pause(10 * MILLISECOND)
        master.pause(400 * MILLISECOND)
        master.ask(read(HOLDINGS, plant.ANALOG + 12).giving(words(value)))
        return chip.start_time // MICROSECOND

    def longest_start(self, rollovers: int) -> int:
        return max(self.start(*full) for full in self.fill_logs(rollovers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="m2000-4da.elf")
    parser.add_argument("big_image", type=Path, help="the same with 16 KiB sectors")
    arguments = parser.parse_args()
    try:
        bench = Bench(arguments.image, 4096)
        bench.chip.longest_gap = 0
        start = bench.longest_start(3)
        print("m2000-save-stall", bench.chip.longest_gap // MICROSECOND)
        print("m2000-start", start)
        print("start-32k", Bench(arguments.big_image, 32_768).longest_start(2))
    except (BenchError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
