"""Measures a whole M2000-4DA: runs its firmware on a timed bus, and prints `name value` lines."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import plant
import signals
from master import HOLDINGS, INPUTS, Master, Request, read, words, write_register
from nrf51 import Longest, Nrf51
from plant import CHANNELS
from processor import MICROSECOND, MILLISECOND, SECOND, BenchError

#: The module's work repeats with this period.
CYCLE = 10 * MILLISECOND
TICK = 1250 * MICROSECOND
#: The time in which an analog input gathers the values for its next result.
AVERAGING = 170 * MILLISECOND
#: The fastest pulses that the manual promises to count.
PULSE_HZ = 1000
#: Analog results are taken every 0.1 s for half of the requests, and on reading for the rest.
REFRESHES = (1, 0)
#: About 450 requests take a second.
LOAD_REQUESTS, COUNTING_REQUESTS = 480, 1000
#: A longer run is shared among the host's cores in this many.
SPELLS = 4


class Work(NamedTuple):
    instructions: int
    cycles: int


@dataclass
class Polling:
    """What a spell of polling found."""

    lost: int = 0
    long_gaps: int = 0
    lost_pulses: int = 0
    longest_gap: int = 0
    edge_wait: int = 0
    #: In each second.
    instructions: int = 0
    cycles: int = 0
    #: The pins that were seen both on and off.
    switched: int = 0
    #: The different replies to each request.
    replies: dict[bytes, set[bytes | None]] = field(default_factory=dict)


class Bench:
    def __init__(self, image: Path, explains: bool) -> None:
        self.chip = Nrf51(image)
        self.master = Master(self.chip, 9600)
        self.explains = explains

    def explain(self, text: str) -> None:
        if self.explains:
            print(text, file=sys.stderr)

    def explain_profile(self) -> None:
        for name, cycles in self.chip.processor.take_profile().most_common(30):
            self.explain(f"{cycles:10} {name}")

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

    def poll(self, requests: int) -> Polling:
        """Polls without pause, in whole rounds, until this many requests have been sent."""
        chip, master, processor = self.chip, self.master, self.chip.processor
        found, round_ = Polling(), plant.polling_round()
        processor.take_profile()
        began, instructions, cycles = chip.now, processor.instructions, processor.cycles
        start = max(chip.now, chip.sent_by + master.bits(35))
        ever_on = ever_off = 0
        for request in round_ * -(-requests // len(round_)):
            reply = master.send(request, start, patience=10 * MILLISECOND)
            start = chip.now if reply is None else chip.sent_by + master.bits(35)
            found.lost += reply is None
            found.long_gaps += master.long_gaps()
            found.longest_gap = max([found.longest_gap, *chip.gaps])
            found.replies.setdefault(request.pdu, set()).add(reply)
            ever_on, ever_off = ever_on | chip.outputs, ever_off | ~chip.outputs
        time = chip.now - began
        found.switched = ever_on & ever_off
        found.instructions = (processor.instructions - instructions) * SECOND // time
        found.cycles = (processor.cycles - cycles) * SECOND // time
        self.explain(f"Cycles in {time / SECOND:.3f} s of polling:")
        self.explain_profile()
        return found

    def measure_load(self) -> None:
        """With slow contacts."""
        found = self.poll(LOAD_REQUESTS)
        if found.lost or found.long_gaps:
            raise BenchError("a request was lost, or a reply had a gap")
        if not all(found.switched >> pin & 1 for pin in plant.OUTPUT_PINS):
            raise BenchError("an output did not switch")
        if any(len(found.replies[plant.analog_reads(n)[0].pdu]) < 2 for n in CHANNELS):
            raise BenchError("an analog result did not change")
        print("m2000-load", found.instructions)
        print("m2000-load-cycles", found.cycles)

    def count(self, requests: int, refresh: int) -> Polling:
        """Polls with the fastest pulses, and analog results every `refresh` × 0.1 s or on reading."""
        chip, before = self.chip, self.uncounted()
        for request in plant.refreshes(refresh):
            self.master.ask(request)
        # Until its first period is over, an input has no result.
        self.master.pause(AVERAGING)
        chip.drive_contacts(signals.pulses(chip.now, PULSE_HZ))
        chip.longest = Longest()
        found = self.poll(requests)
        found.edge_wait = chip.longest.edge_wait
        for missed in (new - old for new, old in zip(self.uncounted(), before)):
            found.lost_pulses += abs((missed + 0x8000) % 0x1_0000 - 0x8000)
        return found

    def uncounted(self) -> list[int]:
        """Stops the contacts, and gives how far each one's count is behind its closings."""
        self.chip.drive_contacts(signals.nothing())
        self.master.pause(CYCLE)
        replies = (
            self.master.ask(read(INPUTS, plant.CONTACT + n * plant.STRIDE + 1))
            for n in CHANNELS
        )
        return [
            closings - int.from_bytes(reply[2:], "big")
            for closings, reply in zip(self.chip.closings, replies)
        ]

    def answer(self, request: Request, phase: int = 0) -> Work:
        """The work before the first reply byte, for a frame that ends at `phase` of a cycle."""
        chip, length = self.chip, self.master.length(request)
        start = chip.now + (AVERAGING if plant.reads_analog(request) else MILLISECOND)
        start += (phase - start - length) % CYCLE
        chip.drive_contacts(signals.one_edge(start + length - MICROSECOND))
        flash_writes = chip.flash_writes
        self.master.ask(request, not_before=start)
        if chip.flash_writes != flash_writes:
            raise BenchError(f"{request} wrote to flash")
        return Work(chip.instructions_to_reply, chip.cycles_to_reply)

    def measure_turnaround(self, name: str, requests: list[Request]) -> None:
        """The worst of all requests, each function's slowest then tried at other moments."""
        first = {request: self.answer(request) for request in requests}
        slowest = {it.pdu[0]: it for it in sorted(first, key=first.__getitem__)}
        tries = list(first.values())
        for request in slowest.values():
            if first[request].instructions > max(tries).instructions * 2 // 3:
                # Each try ends a tick and a step later than the last. An analog read needs a
                # long wait, and so has fewer.
                step = (50 if plant.reads_analog(request) else 10) * MICROSECOND
                for number in range(TICK // step):
                    tries.append(self.answer(request, number * (TICK + step)))
            self.explain(f"{first[request].instructions:6} {request}")
        print(name, max(it.instructions for it in tries))
        print(f"{name}-cycles", max(it.cycles for it in tries))

    def store_defaults(self) -> None:
        """A default is stored the first time that it is written, and upkeep may follow that."""
        for _ in range(5):
            before = self.chip.flash_writes, self.chip.erases
            for request in plant.rewrites():
                self.master.ask(request)
            if (self.chip.flash_writes, self.chip.erases) == before:
                return
        raise BenchError("writes that change nothing go on reaching the flash")

    def compact(self) -> None:
        """Changes a setting until the log has moved to fresh pages, and sees it outlive a restart."""
        # A log takes up to two pages.
        enough, value = self.chip.erases + 3, 0
        while self.chip.erases < enough:
            value += 1
            self.master.ask(write_register(plant.SUPPLY + 15, value))
        self.restart()
        self.master.ask(read(HOLDINGS, plant.SUPPLY + 15).giving(words(value)))


def count_afresh(image: Path, requests: int, spell: int) -> Polling:
    """One of several spells, each of which begins at another moment of the module's cycle."""
    bench = Bench(image, explains=False)
    bench.commission()
    bench.master.pause(spell * 1733 * MICROSECOND)
    return bench.count(requests, REFRESHES[spell % 2])


def print_counting(spells: list[Polling]) -> None:
    print("m2000-requests-lost", sum(it.lost for it in spells))
    print("m2000-reply-gaps", sum(it.long_gaps for it in spells))
    print("m2000-pulses-lost", sum(it.lost_pulses for it in spells))
    print("m2000-reply-gap", max(it.longest_gap for it in spells) // MICROSECOND)
    print("m2000-edge-wait", max(it.edge_wait for it in spells) // MICROSECOND)
    print("m2000-load-counting", spells[-1].instructions)
    print("m2000-load-counting-cycles", spells[-1].cycles)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="m2000-4da-microbit.elf")
    parser.add_argument(
        "--explain", action="store_true", help="show where the cycles go"
    )
    parser.add_argument(
        "--requests",
        type=int,
        help="only poll, with pulses on the contacts, for this many requests",
    )
    arguments = parser.parse_args()
    if arguments.requests is not None and arguments.requests < SPELLS:
        parser.error(f"--requests must be {SPELLS} or more")
    try:
        if arguments.requests:
            spell = partial(
                count_afresh, arguments.image, -(-arguments.requests // SPELLS)
            )
            with ProcessPoolExecutor() as pool:
                print_counting(list(pool.map(spell, range(SPELLS))))
            return
        bench = Bench(arguments.image, arguments.explain)
        bench.commission()
        processor = bench.chip.processor
        print("m2000-flash", processor.flash_bytes)
        bench.measure_load()
        print_counting([bench.count(COUNTING_REQUESTS // 2, it) for it in REFRESHES])
        bench.measure_turnaround("m2000-turnaround", plant.reads() + plant.ram_writes())
        bench.store_defaults()
        bench.measure_turnaround("m2000-turnaround-rewrite", plant.rewrites())
        bench.compact()
        print("m2000-ram", processor.static_bytes + processor.stack_bytes())
    except (BenchError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
