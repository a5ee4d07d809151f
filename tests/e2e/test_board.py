"""The real board's M2000-4DA in the benchmark's model of its chip: framing, to the microsecond."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "benches/m2000"))

import plant
from master import ADDRESS, HOLDINGS, Master, read, with_crc, words, write
from nrf51 import Nrf51
from processor import MILLISECOND

ADDRESS_READ = read(HOLDINGS, plant.BUS + 4).giving(words(ADDRESS))
REQUEST = with_crc(bytes([ADDRESS]) + ADDRESS_READ.pdu)
REPLY = with_crc(bytes([ADDRESS, 3, 2, 0, ADDRESS]))
SPEED_CODES = {9600: 3, 115_200: 9}


def start(baud, format_code):
    master = Master(Nrf51(ROOT / "target/firmware/m2000-4da-microbit.elf"), 9600)
    master.pause(100 * MILLISECOND)
    master.ask(write(plant.BUS, SPEED_CODES[baud], format_code))
    master.ask(write(plant.SYSTEM, 0xA501))
    master.baud = baud
    master.pause(100 * MILLISECOND)
    return master


@pytest.fixture(scope="module", params=SPEED_CODES)
def master(request):
    return start(request.param, 4)


def exchange(master, data, silences=None):
    """Sends bytes, with this many bits of silence before some of them. Gives all that comes back."""
    chip, bits, characters = master.chip, 0, []
    for index, byte in enumerate(data):
        bits += 10 + (silences or {}).get(index, 0)
        characters.append((chip.now + master.bits(bits), byte))
    chip.receive(characters, mark=characters[-1][0])
    master.pause(master.bits(bits + 500) + MILLISECOND)
    assert not master.long_gaps()
    return bytes(chip.sent)


@pytest.mark.parametrize("before", [1, 4, 7])
def test_a_pause_spoils_a_frame_only_beyond_t1_5(master, before):
    for silence, reply in [(2, REPLY), (13, REPLY), (28, b""), (0, REPLY)]:
        assert exchange(master, REQUEST, {before: silence}) == reply, silence


def test_a_request_may_pause_after_every_character(master):
    assert exchange(master, REQUEST, dict.fromkeys(range(8), 3)) == REPLY


@pytest.mark.parametrize("registers", [13, 14, 123])
def test_a_request_of_any_length_is_answered(master, registers):
    request = write(plant.CLOCK, *[1] * registers).refused(2)
    assert master.ask(request) == bytes([0x90, 2])


@pytest.mark.parametrize("length", [1, 4, 120])
def test_a_request_after_a_neighbour_s_frame_needs_t3_5(master, length):
    other = with_crc(bytes([7, 3, length]) + bytes(length))
    for silence, reply in [(36, REPLY), (20, b""), (0, b"")]:
        assert exchange(master, other + REQUEST, {len(other): silence}) == reply, (
            silence
        )


def test_its_own_echo_is_not_taken_for_a_request(master):
    master.chip.echoes = True
    # The reply to function 6 is its request over again.
    request = with_crc(bytes([ADDRESS, 6]) + words(plant.OUTPUT + 5, 7))
    assert exchange(master, request) == request
    for _ in range(5):
        master.ask(ADDRESS_READ)
    master.chip.echoes = False


def test_ascii_has_even_parity_in_the_eighth_bit():
    def frame(*message):
        digits = bytes([*message, -sum(message) % 256]).hex().upper()
        return bytes(c | c.bit_count() % 2 << 7 for c in f":{digits}\r\n".encode())

    master = start(115_200, 2)
    request = frame(ADDRESS, 3, *words(plant.CLOCK, 5))
    reply = frame(ADDRESS, 3, 10, *words(2017, 1, 1, 0, 0))
    assert exchange(master, request) == reply
    assert exchange(master, request, {3: 300, 9: 40}) == reply
    assert (
        exchange(master, request[:5] + bytes([request[5] ^ 0x80]) + request[6:]) == b""
    )
    long_request = frame(ADDRESS, 16, *words(plant.CLOCK, 40), 80, *bytes(80))
    assert exchange(master, long_request) == frame(ADDRESS, 0x90, 2)
