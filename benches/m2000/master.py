"""A Modbus RTU master on the chip's UART, which checks the form of every reply."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace

from nrf51 import DRIVER_ENABLE, Nrf51
from processor import SECOND, BenchError

ADDRESS = 16
COILS, DISCRETES, HOLDINGS, INPUTS = 1, 2, 3, 4


def words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}H", *(value & 0xFFFF for value in values))


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


@dataclass(frozen=True)
class Request:
    pdu: bytes
    #: How the reply begins, and its length.
    reply_start: bytes
    reply_len: int
    #: Judges the values of a read that are not known exactly.
    are_right: Callable[[bytes], bool] = lambda _: True

    def __str__(self) -> str:
        return self.pdu.hex(" ")

    def giving(self, values: bytes) -> "Request":
        """The same read, whose values must begin with these."""
        return Request(self.pdu, self.reply_start + values, self.reply_len)

    def such_that(self, are_right: Callable[[bytes], bool]) -> "Request":
        return replace(self, are_right=are_right)

    def takes(self, reply: bytes) -> bool:
        return (
            len(reply) == self.reply_len
            and reply.startswith(self.reply_start)
            and self.are_right(reply[2:])
        )

    def refused(self, exception: int) -> "Request":
        return Request(self.pdu, bytes([self.pdu[0] | 0x80, exception]), 2)


def read(function: int, start: int, count: int = 1) -> Request:
    size = (count + 7) // 8 if function in (COILS, DISCRETES) else 2 * count
    return Request(
        bytes([function]) + words(start, count), bytes([function, size]), 2 + size
    )


def echoed(pdu: bytes, length: int = 5) -> Request:
    return Request(pdu, pdu[:length], length)


def write_coil(address: int, on: bool) -> Request:
    return echoed(b"\x05" + words(address, 0xFF00 * on))


def write_coils(start: int, count: int, bits: int) -> Request:
    return echoed(b"\x0f" + words(start, count) + bytes([1, bits]))


def write_register(address: int, value: int) -> Request:
    return echoed(b"\x06" + words(address, value))


def block(start: int, values: tuple[int, ...]) -> bytes:
    return words(start, len(values)) + bytes([2 * len(values)]) + words(*values)


def write(start: int, *values: int) -> Request:
    return echoed(b"\x10" + block(start, values))


def mask_write(address: int, keep: int, put: int) -> Request:
    return echoed(b"\x16" + words(address, keep, put), 7)


def write_then_read(
    start: int, values: tuple[int, ...], read_start: int, count: int
) -> Request:
    pdu = b"\x17" + words(read_start, count) + block(start, values)
    return Request(pdu, bytes([0x17, 2 * count]), 2 + 2 * count)


class Master:
    """It sends 8N1 with no gaps, and leaves exactly t3.5 after each reply."""

    def __init__(self, chip: Nrf51, baud: int) -> None:
        self.chip = chip
        self.baud = baud
        self.address = ADDRESS
        #: When the last request's t3.5 was over.
        self.frame_end = 0

    def bits(self, count: int) -> int:
        return -(-count * SECOND // self.baud)

    def length(self, request: Request) -> int:
        """The time from the request's first bit to the end of its t3.5."""
        return self.bits(10 * (len(request.pdu) + 3) + 35)

    def pause(self, time: int) -> None:
        self.chip.run(until=self.chip.now + time)

    def ask(self, request: Request, not_before: int = 0) -> bytes:
        """Returns the reply's PDU. The reply must come, and have no gap over t1.5."""
        start = max(self.chip.sent_by + self.bits(35), self.chip.now, not_before)
        pdu = self.send(request, start, patience=SECOND)
        if pdu is None:
            raise BenchError(f"{request} got no reply")
        if self.long_gaps():
            raise BenchError(f"the reply to {request} had a gap over t1.5")
        return pdu

    def long_gaps(self) -> int:
        """How many gaps in the last reply were over t1.5."""
        return sum(gap > self.bits(15) for gap in self.chip.gaps)

    def send(self, request: Request, start: int, patience: int) -> bytes | None:
        """Returns the reply's PDU, or `None` if none has come within `patience` of the t3.5."""
        chip = self.chip
        if chip.released_at > start:
            raise BenchError(f"the module was still driving the bus at {request}")
        frame = with_crc(bytes([self.address]) + request.pdu)
        self.frame_end = start + self.length(request)
        chip.receive(
            [(start + self.bits(10 * n), byte) for n, byte in enumerate(frame, 1)],
            mark=self.frame_end,
        )
        chip.run(
            self.frame_end + patience,
            lambda: bool(chip.sent) and not chip.outputs & DRIVER_ENABLE,
        )
        if not chip.sent:
            return None

        pdu = bytes(chip.sent[1:-2])
        if chip.sent != with_crc(bytes([self.address]) + pdu) or not request.takes(pdu):
            raise BenchError(f"{request} got the wrong reply [{chip.sent.hex(' ')}]")
        if chip.first_sent_at < self.frame_end:
            raise BenchError(f"{request} was answered before t3.5")
        return pdu
