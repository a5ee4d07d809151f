"""Real masters against relay-6 on a RISC-V chip, the FE310, in QEMU."""

import re
import socket
import subprocess

import pytest
from test_firmware import PATIENCE, ROOT, Chip, eventually

FOLDER = ROOT / "examples/relay-6/firmware/fe310"
GPIO_OUTPUT_VALUE = 0x1001_200C
DRIVER_ENABLE = 1 << 10


class Fe310(Chip):
    def outputs(self):
        line = {"command-line": f"xp /1wx {GPIO_OUTPUT_VALUE}"}
        return int(self.command("human-monitor-command", line).split()[-1], 16)


@pytest.fixture
def chip(tmp_path):
    """Started by the README's command, with QEMU's monitor added."""
    options = ["--quiet", "--release", "--features", "qemu"]
    options += ["--target-dir", ROOT / "target/firmware/build"]
    subprocess.run(["cargo", "build", *options], cwd=FOLDER, check=True)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path := str(tmp_path / "qmp"))
        listener.listen()
        listener.settimeout(PATIENCE)
        command = ["cargo", "run", *options, "--", "-qmp", f"unix:{path}"]
        with subprocess.Popen(command, cwd=FOLDER, stdout=subprocess.PIPE) as qemu:
            try:
                chip = Fe310(None, listener.accept()[0].makefile("rw"))
                label = chip.command("query-chardev")
                chip.port = re.search(r"pty:([\w/]+)", str(label))[1]
                # QEMU takes a second to notice a master, unless the port stays open.
                with open(chip.port, "rb"):
                    yield chip
            finally:
                qemu.kill()


def test_masters_read_it_and_switch_its_relays(chip):
    with chip.modbus(1) as unit:
        assert "".join(map(chr, unit.holding(200, 7))) == "RELAY-6"
        assert unit.holding(0, 125)[50:53] == [0, 300, 1000]
        assert unit.read_discrete_inputs(0, count=6).bits[:6] == [False] * 6
        unit.write_coils(0, [True, False, True, False, False, True])
        eventually(lambda: chip.outputs() == 0b100101, "relays 1, 3 and 6")

        # A pulse ends by the chip's clock.
        unit.write_register(40, 50)
        eventually(lambda: chip.outputs() == 0b100100, "the end of the pulse")
        assert unit.client.write_register(0, 3, device_id=1).exception_code == 3
        unit.write_register(128, 9)

    mbpoll = f"mbpoll -m rtu -b 9600 -P none -o 10 -0 -a 9 -t 0 -r 1 {chip.port} 1"
    subprocess.run(mbpoll.split(), check=True)
    eventually(lambda: chip.outputs() == 0b100110, "relay 2 as well")

    with chip.modbus(9) as unit:
        unit.write_register(120, 1)
    with chip.modbus(1) as unit:
        assert chip.outputs() & ~DRIVER_ENABLE == 0
