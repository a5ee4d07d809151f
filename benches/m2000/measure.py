"""Measures a whole M2000-4DA: runs its firmware on a timed bus, and prints `name value` lines."""

import argparse
import sys
from pathlib import Path

import plant
from master import HOLDINGS, INPUTS, Master, Request, read, words, write_register
from nrf51 import MICROSECOND, MILLISECOND, SECOND, Nrf51
from processor import BenchError

#: The module's work repeats with this period.
CYCLE = 10 * MILLISECOND
TICK, SAMPLE, STEP = 1250 * MICROSECOND, 125 * MICROSECOND, 5 * MICROSECOND
#: An edge this long before a frame's end is accepted by the sample nearest to that end.
DEBOUNCING = 7 * SAMPLE // 2
#: The time in which an analog input gathers the values for its next result.
AVERAGING = 170 * MILLISECOND


class Bench:
    def __init__(self, image: Path, explains: bool) -> None:
        self.chip = Nrf51(image, plant.switches)
        self.master = Master(self.chip, 9600)
        self.explains = explains

    def explain(self, text: str) -> None:
        if self.explains:
            print(text, file=sys.stderr)

    def explain_profile(self) -> None:
        for name, instructions in self.chip.processor.take_profile().most_common(15):
            self.explain(f"{instructions:10} {name}")

    def commission(self) -> None:
        self.master.pause(100 * MILLISECOND)
        self.master.ask(write_register(plant.BUS, 9))
        self.restart()
        for request in plant.settings():
            self.master.ask(request)
        self.restart()

    def restart(self) -> None:
        self.master.ask(write_register(plant.SYSTEM, 0xA501))
        self.master.baud = 115_200
        self.master.pause(400 * MILLISECOND)

    def load(self) -> int:
        """Instructions a second, over whole rounds of polling that take a second or more."""
        chip = self.chip
        chip.processor.take_profile()
        start, instructions = chip.now, chip.processor.instructions
        ever_on = ever_off = 0
        while chip.now < start + SECOND:
            for request in plant.polling_round():
                self.master.ask(request)
                ever_on, ever_off = ever_on | chip.outputs, ever_off | ~chip.outputs
        self.switched = ever_on & ever_off
        self.explain(f"In {(chip.now - start) / SECOND:.3f} s of polling:")
        self.explain_profile()
        return (
            (chip.processor.instructions - instructions) * SECOND // (chip.now - start)
        )

    def load_with_switches(self) -> int:
        load = self.load()
        if not all(self.switched >> pin & 1 for pin in plant.OUTPUT_PINS):
            raise BenchError("an output did not switch")
        return load

    def load_while_counting(self) -> int:
        self.chip.inputs = plant.fast_pulses
        (began, before), load, (ended, after) = self.count(), self.load(), self.count()
        self.chip.inputs = plant.switches
        pulses = (ended - began) * plant.PULSE_HZ // SECOND
        if abs(after - before - pulses) > 1:
            raise BenchError(f"{after - before} of {pulses} pulses were counted")
        return load

    def count(self) -> tuple[int, int]:
        reply = self.master.ask(read(INPUTS, plant.CONTACT + 1))
        return self.master.frame_end, int.from_bytes(reply[2:])

    def answer(self, request: Request, phase: int = 0) -> int:
        """The instructions to the first reply byte, for a frame that ends at `phase` of a cycle."""
        chip, length = self.chip, self.master.length(request)
        start = chip.now + (AVERAGING if plant.reads_analog(request) else MILLISECOND)
        start += (phase - start - length) % CYCLE
        chip.inputs = plant.edge(chip.inputs(chip.now), start + length - DEBOUNCING)
        flash_writes = chip.flash_writes
        self.master.ask(request, not_before=start)
        if chip.flash_writes != flash_writes:
            raise BenchError(f"{request} wrote to flash")
        return chip.first_sent_after

    def turnaround(self, requests: list[Request]) -> int:
        """The worst of all requests, each function's slowest then tried at other moments."""
        first = {request: self.answer(request) for request in requests}
        slowest = {it.pdu[0]: it for it in sorted(first, key=first.__getitem__)}
        worst = max(first.values())
        for request in slowest.values():
            most = first[request]
            if most > worst * 2 // 3:
                # Each try ends a tick and 5 µs later than the last. An analog read, which needs
                # a long wait, meets every moment between two samples; the others between two ticks.
                tries = SAMPLE if plant.reads_analog(request) else TICK
                for step in range(tries // STEP):
                    most = max(most, self.answer(request, step * (TICK + STEP)))
            self.explain(f"{first[request]:6} {most:6} {request}")
            worst = max(worst, most)
        return worst

    def compact(self) -> None:
        """Changes a setting until the log has moved to fresh pages, and sees it outlive a restart."""
        # A log takes up to two pages.
        enough, value = self.chip.erases + 3, 0
        while self.chip.erases < enough:
            value += 1
            self.master.ask(write_register(plant.SUPPLY + 15, value))
        self.restart()
        self.master.ask(read(HOLDINGS, plant.SUPPLY + 15).giving(words(value)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="m2000-4da.elf")
    parser.add_argument(
        "--explain", action="store_true", help="show where the instructions go"
    )
    arguments = parser.parse_args()
    try:
        bench = Bench(arguments.image, arguments.explain)
        processor = bench.chip.processor
        print("m2000-flash", processor.flash_bytes)
        bench.commission()
        print("m2000-load", bench.load_with_switches())
        print("m2000-load-counting", bench.load_while_counting())
        print("m2000-turnaround", bench.turnaround(plant.reads() + plant.ram_writes()))
        # A default is stored the first time that it is written.
        for request in plant.rewrites():
            bench.master.ask(request)
        print("m2000-turnaround-rewrite", bench.turnaround(plant.rewrites()))
        bench.compact()
        print("m2000-ram", processor.static_bytes + processor.stack_bytes())
    except (BenchError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
