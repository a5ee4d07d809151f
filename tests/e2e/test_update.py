"""`m2000-update` against `m2000-sim serve`, over its pseudo-terminal."""

import json
import random
import subprocess
import time
from pathlib import Path

import minimalmodbus
import pytest

ROOT = Path(__file__).parents[2]
FIRMWARE_VERSION = 36869
PWM_PERIOD = 4104


@pytest.fixture(scope="session")
def m2000_update():
    build = ["cargo", "build", "-q", "--bin", "m2000-update", "--message-format=json"]
    messages = subprocess.check_output(build, cwd=ROOT, text=True).splitlines()
    return next(filter(None, (json.loads(m).get("executable") for m in messages)))


@pytest.fixture
def tool(m2000_update, tmp_path):
    """Starts the tool in a folder with the keys `maker` and a firmware `app.bin`."""

    def start(arguments):
        command = [m2000_update, *arguments.split()]
        return subprocess.Popen(
            command, cwd=tmp_path, stderr=subprocess.PIPE, text=True
        )

    (tmp_path / "app.bin").write_bytes(random.Random(1).randbytes(6000))
    finish(start("keygen maker"))
    return start


def finish(process, status=0):
    messages = process.communicate(timeout=120)[1]
    assert process.returncode == status, messages
    return messages


def sign(tool, device_type):
    options = f"--key maker.key --device-type {device_type} --version 123"
    finish(tool(f"sign app.bin {options} -o app.img"))


def test_an_m2000_4da_is_updated_through_its_button(tool, serve, tmp_path):
    sign(tool, 62)
    sim = serve("m2000-4da", "--public-key", tmp_path / "maker.pub")
    module = minimalmodbus.Instrument(sim.port, 16, close_port_after_each_call=True)
    module.serial.timeout = 5
    module.write_register(PWM_PERIOD, 77)

    sim.set("tamper", 0)
    sim.type("power off")
    sim.type("power on")
    while not sim.get("led1-red"):
        time.sleep(0.05)
    for stroke, seconds in enumerate([0.3] * 7 + [1.5, 1.5, 3]):
        sim.set("tamper", 1 - stroke % 2)
        time.sleep(seconds)
    sim.set("tamper", 1)

    assert "100 %" in finish(tool(f"send app.img --port {sim.port}"))
    time.sleep(0.5)
    assert module.read_register(FIRMWARE_VERSION, functioncode=4) == 123
    assert module.read_register(PWM_PERIOD) == 77


def test_a_killed_send_resumes(tool, serve, tmp_path):
    sign(tool, 1001)
    sim = serve("pre-8ai", "--set", "boot=1", "--public-key", tmp_path / "maker.pub")
    with tool(f"send app.img --port {sim.port} --baud 0") as first:
        next(line for line in first.stderr if line.lstrip().startswith("1"))
        first.kill()
    assert "resuming at byte" in finish(tool(f"send app.img --port {sim.port}"))

    sim.type("power off")
    sim.type("power on")
    messages = finish(tool(f"send app.bin --port {sim.port}"), status=1)
    assert "version 123" in messages and "it is unsigned" in messages


def test_a_simulator_without_the_key_refuses(tool, serve):
    sign(tool, 1001)
    sim = serve("pre-8ai", "--set", "boot=1")
    assert "another key" in finish(tool(f"send app.img --port {sim.port}"), status=1)


def test_a_secret_key_is_no_public_key(tool, m2000_sim, tmp_path):
    command = [m2000_sim, "serve", "--public-key", tmp_path / "maker.key"]
    sim = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    assert "not a .pub file" in finish(sim, status=2)
