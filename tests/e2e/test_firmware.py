"""Real masters against the firmware images in QEMU.

Once a module has started, no request is ever repeated: one lost reply fails the test. The timeouts
are long instead, so that a busy machine only makes the tests slower.
"""

import json
import random
import re
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial
from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerRTU

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 30
GPIO_OUT = 0x5000_0504


def eventually(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"never seen: {what}"
        time.sleep(0.01)


class Chip:
    def __init__(self, port, monitor):
        self.port = port
        self.monitor = monitor
        self.monitor.readline()
        self.command("qmp_capabilities")

    def command(self, name, arguments=None):
        self.monitor.write(json.dumps({"execute": name, "arguments": arguments or {}}))
        self.monitor.flush()
        while "event" in (answer := json.loads(self.monitor.readline())):
            pass
        return answer["return"]

    def pin(self, number):
        line = {"command-line": f"xp /1wx {GPIO_OUT}"}
        levels = int(self.command("human-monitor-command", line).split()[-1], 16)
        return bool(levels >> number & 1)

    @contextmanager
    def modbus(self, address, framer="rtu"):
        """A client, once the module at this address has started."""

        def answers():
            with ModbusSerialClient(
                self.port, framer=framer, timeout=1, retries=0
            ) as probe:
                try:
                    probe.read_holding_registers(0, device_id=address)
                except ModbusIOException:
                    return False
                return True

        eventually(answers, f"an answer from address {address}")
        # Lets the answer to any earlier probe pass.
        time.sleep(0.5)
        with ModbusSerialClient(
            self.port, framer=framer, timeout=PATIENCE, retries=0
        ) as client:
            yield Unit(client, address)


class Unit:
    """Calls a client for one address, and fails on an exception reply."""

    def __init__(self, client, address):
        self.client = client
        self.address = address

    def __getattr__(self, name):
        def call(*arguments, **options):
            method = getattr(self.client, name)
            reply = method(*arguments, device_id=self.address, **options)
            assert not reply.isError(), reply
            return reply

        return call

    def holding(self, address, count=1):
        return self.read_holding_registers(address, count=count).registers

    def input(self, address, count=1):
        return self.read_input_registers(address, count=count).registers


@pytest.fixture
def boot(tmp_path):
    """Starts a firmware as a user would, with QEMU's monitor added."""
    running = []

    def start(name):
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(path := str(tmp_path / "qmp"))
            listener.listen()
            listener.settimeout(PATIENCE)
            command = ["cargo", "xtask", "qemu", name, "--", "-qmp", f"unix:{path}"]
            qemu = subprocess.Popen(
                command, cwd=ROOT, stdout=subprocess.PIPE, text=True
            )
            running.append(qemu)
            port = re.search(r"listening on (\S+)", qemu.stdout.readline())
            assert port, "no port was printed"
            chip = Chip(port[1], listener.accept()[0].makefile("rw"))
        chip.suggestion = qemu.stdout.readline().removeprefix("try: ")
        return chip

    yield start
    for qemu in running:
        qemu.kill()
        qemu.communicate()


def test_minimal(boot):
    chip = boot("minimal")
    with chip.modbus(1) as unit:
        assert unit.holding(0) == [215]
        refusal = unit.client.write_register(0, 351, device_id=1)
        assert refusal.exception_code == 3
        unit.write_register(0, 333)
        for lamp in (True, False):
            unit.write_coil(0, lamp)
            assert chip.pin(3) == lamp
        assert unit.input(0)[0] + 1 == unit.input(0)[0]
    mbpoll = subprocess.run(
        chip.suggestion.split(), capture_output=True, text=True, check=True
    )
    assert re.search(r"\[0\]:\s+333", mbpoll.stdout)


def test_m2000_4da_serves_1000_requests(boot):
    chance = random.Random(4)
    with boot("m2000-4da").modbus(16) as unit:
        eventually(
            lambda: not unit.client.read_input_registers(24582, device_id=16).isError(),
            "a measured supply",
        )
        for turn in range(200):
            channel = chance.randrange(4)
            output, analog = 4096 + 128 * channel, 8192 + 128 * channel
            # The period goes to flash, which fills its pages several times over.
            period, safe_duty = turn + 1, chance.randrange(1001)
            unit.write_registers(output + 8, [period, safe_duty])
            assert unit.holding(output + 8, 2) == [period, safe_duty]
            assert unit.input(analog + 6) == [2000 * (channel + 1)]
            assert unit.input(24582) == [24_000]
            assert unit.input(36864, 6)[:2] == [62, 100]


def test_the_m2000_command_works_the_m2000_4da_by_name(m2000, boot):
    chip = boot("m2000-4da")
    with chip.modbus(16) as unit:
        eventually(
            lambda: not unit.client.read_input_registers(24582, device_id=16).isError(),
            "a measured supply",
        )
    link = ["--port", chip.port, "--timeout", 1000 * PATIENCE]
    m2000("set", "m2000-4da", "outputs[0].period=2.5s", *link)
    names = ["analog[1].volts", "supplies[0].millivolts", "outputs[0].period"]
    read = json.loads(m2000("get", "m2000-4da", *names, *link, "--json").stdout)
    assert [value["value"] for value in read] == [4, 24_000, 25]


def test_m2000_4da_switches_a_pwm_output(boot):
    chip = boot("m2000-4da")
    with chip.modbus(16) as unit:
        assert not chip.pin(1)
        unit.write_register(4096 + 5, 500)
        unit.write_register(4096 + 8, 5)
        for on in (True, False, True, False):
            eventually(lambda on=on: unit.read_coils(4096).bits[0] == on, f"coil {on}")
        for on in (True, False, True, False):
            eventually(lambda on=on: chip.pin(1) == on, f"pin {on}")
        assert not chip.pin(2)


def test_m2000_4da_keeps_settings_through_a_restart(boot):
    chip = boot("m2000-4da")
    with chip.modbus(16) as unit:
        unit.write_register(4096 + 8, 1234)
        unit.write_register(4096 + 5, 700)
        unit.write_register(28672 + 4, 99)
        unit.write_registers(28672, [9, 2])
        unit.write_register(36864, 0xA501)
    # A new address and format take effect only at a start.
    with chip.modbus(99, "ascii") as unit:
        assert unit.holding(4096 + 8) == [1234]
        assert unit.holding(4096 + 5) == [0], "the duty is not a setting"


def test_bvd_8(boot):
    chip = boot("bvd-8")
    with chip.modbus(1) as unit:
        unit.write_register(7, 0b1000_0000)
        unit.write_coil(0, True)
        assert unit.holding(8) == [1]
        assert (chip.pin(1), chip.pin(23)) == (True, False)
    chip.command("system_reset")
    with chip.modbus(1) as unit:
        assert unit.holding(8) == [0b1000_0000]
        assert (chip.pin(1), chip.pin(23)) == (False, True)


def test_s100_ui4(boot):
    with boot("s100-ui4").modbus(3) as unit:
        assert unit.input(30003) == [1203]
        eventually(lambda: unit.input(30019) == [12_000], "12 mA")
        eventually(lambda: unit.input(30018) == [250], "a cold junction at 25 °C")


def test_s100_ui4_reports_the_crc_of_its_code_in_flash(boot, tmp_path):
    chip = boot("s100-ui4")
    image, code = ROOT / "target/firmware/s100-ui4.elf", tmp_path / "code.bin"
    sections = ["-j", ".text", "-j", ".rodata"]
    subprocess.run(
        ["arm-none-eabi-objcopy", "-O", "binary", *sections, image, code], check=True
    )
    # pymodbus gives the two bytes in the order of the wire, low byte first.
    crc = int.from_bytes(FramerRTU.compute_CRC(code.read_bytes()).to_bytes(2), "little")
    with chip.modbus(3) as unit:
        assert unit.input(30006) == [crc]


def test_pre_8ai_talks_dcon(boot):
    chip = boot("pre-8ai")
    with chip.modbus(1) as unit:
        unit.write_register(22, 1)
    with serial.Serial(chip.port, 115_200, timeout=PATIENCE) as port:

        def ask(command):
            port.write(command + b"\r")
            reply = port.read_until(b"\r")
            assert reply.endswith(b"\r"), f"no answer to {command}"
            return reply[:-1]

        assert ask(b"$01N") == b"!01PRE-8AI"
        assert ask(b"^01CCO0001") == b"!01"
        eventually(lambda: ask(b"#010") == b">+00.500", "0.5 V on input 0")
        assert ask(b"^01CCO0007") == b"?01"
        # An answer to the other address would come first.
        assert ask(b"$02N\r$01H1") == b"!01"
        assert ask(b"$01SD8") == b"!017B9"


def test_pre_4ao(boot):
    chip = boot("pre-4ao")
    with chip.modbus(1) as unit:
        assert not chip.pin(1)
        unit.write_register(31, 1)
        unit.write_register(52, 12_000)
        assert unit.holding(52) == [10_000], "the range ends at 10 V"
        eventually(lambda: chip.pin(1), "the output stage switched on")
        assert not chip.pin(2)
