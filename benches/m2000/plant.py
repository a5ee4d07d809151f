"""The module's settings, and the requests that it gets."""

import math
import struct
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from master import (
    COILS,
    DISCRETES,
    HOLDINGS,
    INPUTS,
    Request,
    mask_write,
    read,
    words,
    write,
    write_coil,
    write_coils,
    write_register,
    write_then_read,
)
from signals import DRIFT, HUM, MILLIVOLTS, SUPPLY_MILLIVOLTS

CHANNELS = range(4)
CONTACT, OUTPUT, ANALOG, SUPPLY, BUS, CLOCK, SYSTEM = (
    0,
    4096,
    8192,
    24576,
    28672,
    32768,
    36864,
)
STRIDE = 128
OUTPUT_PINS = (1, 2, 3, 18)

#: How far a result may be from its input's level, in mV: the drift, and three steps of the ADC.
SPREAD = DRIFT + 33
#: R0, R10 and Dp. With nine decimals, either way, a float needs the long division.
SCALES = ((0, 10_000, 3), (-32_767, 32_749, 9), (-29_989, 31_013, -9), (7, 8, 9))
#: Function, X, Y, delay and time: OR with an on-delay, XOR with an off-delay, one-shot, RS latch.
LOGIC = ((3, 1, 2, 1, 1), (4, 2, 3, 2, 1), (5, 3, 4, 0, 1), (6, 4, 1, 2, 1))
DUTY = 437
DATE = (2024, 2, 29)


def settings() -> list[Request]:
    """Switches on every PWM, with a period of 0.3 s, and every logic block."""
    requests = [write(CLOCK, *DATE, 12, 0, 0), write_register(BUS + 8, 600)]
    for channel, (function, *options) in enumerate(LOGIC):
        output, analog = OUTPUT + channel * STRIDE, ANALOG + channel * STRIDE
        at_0_v, at_10_v, decimals = SCALES[channel]
        requests += [
            write(output + 8, 3, DUTY),
            write(output + 17, *options),
            write_register(output + 16, function),
            write_register(analog + 10, at_0_v),
            write(analog + 12, at_10_v, decimals),
        ]
    return requests


def refreshes(period: int) -> list[Request]:
    """Has each analog input take a result every `period` × 0.1 s, or for 0 when it is read."""
    return [write_register(ANALOG + n * STRIDE + 14, period) for n in CHANNELS]


def no_defaults() -> list[Request]:
    """Takes every setting off its default. The bus's hold from the next start."""
    requests = [write(CLOCK, *DATE, 12, 0, 0), write_register(BUS + 8, 600)]
    for channel in CHANNELS:
        contact, output, analog = (
            base + channel * STRIDE for base in (CONTACT, OUTPUT, ANALOG)
        )
        requests += [
            write_coil(contact + 2, True),
            write_coil(output + 16, True),
            write(output + 8, 3, DUTY),
            write(output + 17, 3, 4, 1, 1),
            write_register(output + 16, 3),
            write_coils(analog + 24, 2, 0),
            write_register(analog + 10, 7),
            write(analog + 12, 8, 9, 1, 2),
            write_register(analog + 24, 15),
        ]
    requests += [write_register(SUPPLY + n * STRIDE + 15, 1) for n in range(2)]
    return [*requests, write(BUS, 9, 7), write_register(BUS + 4, 17)]


def is_near(millivolts: int, tolerance: int) -> Callable[[bytes], bool]:
    """For a register in mV, and the same in V as a float if that follows."""

    def are_right(values: bytes) -> bool:
        (read_mv,) = struct.unpack_from(">h", values)
        return abs(read_mv - millivolts) <= tolerance and values[2:] in (
            b"",
            struct.pack(">f", read_mv / 1000),
        )

    return are_right


@cache
def analog_reads(channel: int) -> list[Request]:
    """A result must follow its input's drift, with the hum rejected."""
    base, level = ANALOG + channel * STRIDE, MILLIVOLTS[channel]
    at_0_v, at_10_v, decimals = SCALES[channel]

    def scaled(millivolts: int) -> bytes:
        exact = at_0_v + Fraction((at_10_v - at_0_v) * millivolts, 10_000)
        nearest = math.floor(abs(exact) + Fraction(1, 2)) * (-1 if exact < 0 else 1)
        return words(nearest) + struct.pack(">f", exact / Fraction(10) ** decimals)

    possible = {scaled(mv) for mv in range(level - SPREAD, level + SPREAD + 1)}
    return [
        read(INPUTS, base + 6, 3).such_that(is_near(level, SPREAD)),
        read(INPUTS, base + 10, 3).such_that(possible.__contains__),
    ]


def reads_analog(request: Request) -> bool:
    return request.pdu[0] == INPUTS and request.pdu[1] & 0xF0 == ANALOG >> 8


def polling_round() -> list[Request]:
    """What a controller asks of a module, over and over."""
    requests = [
        read(INPUTS, SYSTEM + 16, 2),
        read(HOLDINGS, CLOCK, 6).giving(words(*DATE)),
    ]
    for channel in CHANNELS:
        step = channel * STRIDE
        requests += [
            *analog_reads(channel),
            read(DISCRETES, CONTACT + step),
            read(INPUTS, CONTACT + step + 1),
            read(COILS, OUTPUT + step),
            read(INPUTS, OUTPUT + step),
            write_register(OUTPUT + step + 5, DUTY),
        ]
    return requests


def reads() -> list[Request]:
    """Every run of consecutive addresses, read whole, and reads that are refused."""
    requests = [
        read(INPUTS, SUPPLY + 6, 3).such_that(is_near(SUPPLY_MILLIVOLTS, 100)),
        read(INPUTS, SUPPLY + STRIDE + 6, 3).giving(words(0, 0, 0)),
        read(HOLDINGS, SUPPLY + STRIDE + 15).giving(words(8)),
        read(HOLDINGS, BUS, 2).giving(words(9, 4)),
        read(HOLDINGS, BUS + 4).giving(words(16)),
        read(HOLDINGS, BUS + 8).giving(words(600)),
        read(HOLDINGS, CLOCK, 6).giving(words(*DATE)),
        read(HOLDINGS, CLOCK, 125).refused(2),
        read(HOLDINGS, SYSTEM).refused(4),
        read(INPUTS, SYSTEM, 6).giving(words(62, 100)),
        read(INPUTS, SYSTEM + 16, 2).giving(words(0, 0)),
        read(DISCRETES, SYSTEM + 16),
    ]
    for channel in CHANNELS:
        contact, output, analog = (
            base + channel * STRIDE for base in (CONTACT, OUTPUT, ANALOG)
        )
        requests += [
            read(DISCRETES, contact),
            read(COILS, contact + 1, 2).giving(b"\0"),
            read(INPUTS, contact + 1),
            read(COILS, output),
            read(COILS, output + 16).giving(b"\0"),
            read(INPUTS, output),
            read(HOLDINGS, output + 5),
            read(HOLDINGS, output + 8, 2).giving(words(3, DUTY)),
            read(HOLDINGS, output + 16, 5).giving(words(*LOGIC[channel])),
            read(INPUTS, analog + 2).such_that(
                is_near(MILLIVOLTS[channel], SPREAD + HUM)
            ),
            read(INPUTS, analog + 4).such_that(
                is_near(MILLIVOLTS[channel] * 1023 // 11_000, SPREAD // 10)
            ),
            *analog_reads(channel),
            read(INPUTS, analog + 14),
            read(HOLDINGS, analog + 10).giving(words(SCALES[channel][0])),
            read(HOLDINGS, analog + 12, 4).giving(words(*SCALES[channel][1:], 0, 96)),
            read(HOLDINGS, analog + 24).giving(words(16)),
            read(COILS, analog + 24, 2).giving(b"\3"),
        ]
    return requests


def ram_writes() -> list[Request]:
    """Every write to a value that is not kept in flash, alone and with the longest read."""
    time = (12, 34, 56)
    requests = [
        write(CLOCK + 3, *time),
        write_then_read(CLOCK + 3, time, CLOCK, 6).giving(words(*DATE, *time)),
        mask_write(CLOCK + 4, 0, 34),
    ]
    for channel in CHANNELS:
        contact, output = CONTACT + channel * STRIDE, OUTPUT + channel * STRIDE
        requests += [
            write_coil(contact + 1, True),
            write_coils(contact + 1, 1, 1),
            write_coil(output, True),
            write_register(output + 5, DUTY),
            write_register(output + 5, 1001).refused(4),
            mask_write(output + 5, 0, DUTY),
            write_then_read(output + 5, (DUTY,), CLOCK, 6).giving(words(*DATE)),
        ]
    return requests


def rewrites() -> list[Request]:
    """Writes that give settings their present values, so that there is nothing to store."""
    requests = [write(BUS, 9, 4)]
    for channel in CHANNELS:
        contact, output, analog = (
            base + channel * STRIDE for base in (CONTACT, OUTPUT, ANALOG)
        )
        requests += [
            write_coils(contact + 1, 2, 0b01),
            write(output + 16, *LOGIC[channel]),
            write(analog + 12, *SCALES[channel][1:], 0, 96),
            write_then_read(output + 16, LOGIC[channel], CLOCK, 6).giving(words(*DATE)),
        ]
    return requests
