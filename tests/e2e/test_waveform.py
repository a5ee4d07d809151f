"""`run --vcd`, read by the importers of GTKWave and PulseView."""

import re
import subprocess

import pytest

SCENARIO = """
device m2000-4da
set ain1 2.5
set load3 open
rtu 10 05 1000 FF00
raw 55 +10ms AA
device dcon-dio
dcon @0181
"""
SWITCH_ON = bytes.fromhex("10 05 1000 FF00 8BBB")


def output_of(*command, **options):
    return subprocess.check_output(command, encoding="utf-8", **options)


@pytest.fixture
def vcd(m2000_sim, tmp_path):
    output_of(m2000_sim, "run", "-", "--vcd", tmp_path / "run.vcd", input=SCENARIO)
    return tmp_path / "run.vcd"


def test_sigrok_decodes_the_line_as_a_uart(vcd):
    decoder = ["-P", "uart:rx=line:baudrate=9600", "-B", "uart=rx"]
    heard = subprocess.check_output(["sigrok-cli", "-I", "vcd", "-i", vcd, *decoder])
    assert heard == SWITCH_ON * 2 + b"\x55\xaa@0181\r>\r"


def test_gtkwave_finds_every_change(vcd):
    output_of("vcd2fst", vcd, vcd.with_suffix(".fst"))
    text = output_of("fst2vcd", vcd.with_suffix(".fst"))

    def values(scope, name):
        declared = rf"module {scope} .*?\$var \w+ \d+ (\S+) {name} "
        code = re.escape(re.search(declared, text, re.DOTALL)[1])
        changes = re.findall(rf"^([01xz]|r\S+ ){code}$", text, re.MULTILINE)
        return [change.strip("r ") for change in changes]

    assert values("m2000_4da", "ain1") == ["0", "2.5"]
    assert values("m2000_4da", "load3")[-2:] == ["1000", "inf"]
    assert values("m2000_4da", "dout1") == ["0", "1"]
    assert values("m2000_4da", "driver_enable") == ["0", "1", "0"]
    assert values("dcon_dio", "out7") == ["0", "1"]
