"""Counts the instructions and cycles of an as-used image. `cargo xtask bench as-used` runs it."""

import argparse
import sys
from pathlib import Path

from job_chip import BenchError, Chip

#: The four arrays, which are not the stack's RAM.
TABLES = 768

WORDS = bytes(range(246))

#: Requests and their replies, without the CRC. Those with a name are counted; the others show
#: that the measured image still refuses and ignores what it should.
EXCHANGES = [
    ("fc16x123", "01 10 0000 007B F6" + WORDS.hex(), "01 10 0000 007B"),
    ("fc03x1", "01 03 0001 0001", "01 03 02 0203"),
    ("fc03x125", "01 03 0000 007D", "01 03 FA" + WORDS.hex() + "0000 0000"),
    ("fc05", "01 05 0009 FF00", "01 05 0009 FF00"),
    ("fc01x128", "01 01 0000 0080", "01 01 10 0002" + "00" * 14),
    ("", "01 04 007F 0002", "01 84 02"),
    ("", "01 03 0000 007E", "01 83 03"),
    ("", "01 09", "01 89 01"),
    ("", "02 03 0000 0001", ""),
    ("", "00 05 0000 FF00", ""),
    ("", "01 01 0000 0001", "01 01 01 01"),
]


def with_crc(message: str) -> bytes:
    body, crc = bytes.fromhex(message), 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 * (crc & 1)
    return body + crc.to_bytes(2, "little") if body else b""


def measure(image: Path, explain: str | None) -> None:
    chip = Chip(image)
    for name, request, expected in EXCHANGES:
        reply, cost = chip.exchange(with_crc(request))
        if reply != with_crc(expected):
            raise BenchError(f"{request} was answered with {reply.hex()!r}")
        if name == explain:
            for address, runs in sorted(chip.profile.items()):
                print(f"{address:x}: {runs}")
            return
        if name and explain is None:
            print(name, cost.instructions)
            print(f"{name}-cycles", cost.cycles)
    if chip.exchange(with_crc("01 03 0000 0001")[:-1] + b"\0")[0]:
        raise BenchError("a request with a wrong CRC was answered")
    print("ram", chip.stack_bytes - TABLES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument(
        "--explain",
        choices=[name for name, _, _ in EXCHANGES if name],
        help="print instead how often the instruction at each address runs for this request",
    )
    arguments = parser.parse_args()
    try:
        measure(arguments.image, arguments.explain)
    except BenchError as error:
        sys.exit(f"{arguments.image.name}: {error}")


if __name__ == "__main__":
    main()
