"""The `m2000` command against served relay-6 modules that all have address 1."""

import json
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST = 0x0D00_0001


@pytest.fixture(scope="module")
def simulate():
    build = ["cargo", "build", "-q", "--workspace", "--example", "simulate"]
    messages = subprocess.check_output(
        [*build, "--message-format=json"], cwd=ROOT, text=True
    ).splitlines()
    return next(filter(None, (json.loads(m).get("executable") for m in messages)))


def test_they_are_found_parted_and_watched(
    serve, simulate, m2000, m2000_path, tmp_path
):
    bus = serve("relay-6", "relay-6", "relay-6", program=[simulate])
    port = ["--port", bus.port, "--timeout", "2000"]
    scan = m2000("scan", *port, "--count", 3, "--json")
    found = [json.loads(line) for line in scan.stdout.splitlines()]
    assert [(it["serial_number"], it["address"]) for it in found] == [
        (FIRST + n, 1) for n in range(3)
    ]
    bus.expect(f"found: serial number {FIRST + 2} at address 1")

    for n in (1, 2):
        m2000("address", FIRST + n, n + 1, *port)
    exported = tmp_path / "relay-6.json"
    exported.write_bytes(
        subprocess.check_output([simulate, "map", "relay-6", "--format", "json"])
    )
    # Only an event can bring the change before the next reading, in a minute.
    watch = ["watch", f"{exported}@3", "channels[1].closed", "--interval", "60000"]
    with subprocess.Popen(
        [m2000_path, *watch, *port, "--json"], stdout=subprocess.PIPE, text=True
    ) as watching:
        try:
            assert not json.loads(watching.stdout.readline())["value"]
            bus.type("set relay-6#3:in2 1")
            change = json.loads(watching.stdout.readline())
        finally:
            watching.kill()
    assert change["value"] and change["time"] < 50
    bus.expect(r"relay-6#3 .* of 3: channels\[1\]\.closed = 1")
