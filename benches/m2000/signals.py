"""What is on the module's terminals, in time: contacts and analog signals."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

from processor import MICROSECOND, MILLISECOND, SECOND

#: The times at which one contact changes.
Edges = Iterator[int]

#: The level of each analog input, and how far it drifts and hums around that, in mV.
MILLIVOLTS = (2000, 4000, 6000, 8000)
DRIFT, HUM = 200, 900
SUPPLY_MILLIVOLTS = 24_000
LOAD_OHMS = 1000


def switches(start: int) -> Sequence[Edges]:
    """Each contact at its own rate of 2 to 4 Hz, with 2 ms of bounce on each edge."""

    def switch(half_period: int) -> Edges:
        for edge in count(start + half_period, half_period):
            yield from range(edge, edge + 2 * MILLISECOND + 1, MILLISECOND // 5)

    return [switch(ms * MILLISECOND) for ms in (131, 163, 199, 241)]


def pulses(start: int, hertz: int) -> Sequence[Edges]:
    """A square wave on each contact, an eighth of a period apart at first.

    One gap in twenty is a few µs longer, by another amount on each contact. So the edges meet every
    moment of the module's work, and of each other.
    """
    half_period = SECOND // hertz // 2

    def wave(at: int, slip: int) -> Edges:
        for first in count(at, 40 * half_period + slip):
            yield from range(first, first + 40 * half_period, half_period)

    slips = (3, 5, 8, 13)
    return [
        wave(start + n * half_period // 4, slip * MICROSECOND + 1)
        for n, slip in enumerate(slips)
    ]


def in_turn(start: int, step: int) -> Sequence[Edges]:
    """One contact after another changes."""
    return [count(start + n * step, 4 * step) for n in range(4)]


def nothing() -> Sequence[Edges]:
    return [iter(()) for _ in range(4)]


def one_edge(at: int) -> Sequence[Edges]:
    """Only contact 4 changes, once."""
    return [*nothing()[:3], iter((at,))]


def adc_code(channel: int, now: int) -> int:
    """What the ADC finds on a channel of the board's multiplexer. The last bit is noise."""
    turns = math.tau * now / SECOND
    if channel < 4:
        drift, hum = math.sin(turns * 0.7 + channel), math.sin(turns * 50 + channel)
        share = (MILLIVOLTS[channel] + DRIFT * drift + HUM * hum) / 11_000
    elif channel == 4:
        share = (SUPPLY_MILLIVOLTS + HUM * math.sin(turns * 100)) / 32_736
    elif channel == 5:
        return 0
    else:
        share = LOAD_OHMS / (LOAD_OHMS + 2200)
    return round(1023 * share) + now // 7 % 3 - 1
