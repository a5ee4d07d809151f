"""Plain pyserial, as a DCON master, against the simulator."""

import time

import serial


def command(port, text, ending="\r"):
    """Sends `text`, and returns the reply without its CR."""
    port.write((text + ending).encode())
    reply = port.read_until(b"\r").decode()
    assert reply.endswith("\r"), f"{text}: got {reply!r}"
    return reply[:-1]


def summed(text):
    return f"{text}{sum(text.encode()) % 256:02X}"


def switch_to_dcon(port):
    """Writes 1 to holding register 22 of the PRE module at address 1."""
    request = bytes.fromhex("01 06 0016 0001 A9CE")
    port.write(request)
    assert port.read(len(request)) == request


def eventually(ask, expected):
    deadline = time.monotonic() + 10
    while (answer := ask()) != expected and time.monotonic() < deadline:
        time.sleep(0.02)
    assert answer == expected


def test_a_digital_module(serve):
    simulator = serve("dcon-dio@27", "--set", "in1=1")
    with serial.Serial(simulator.port, 9600, timeout=5) as port:
        assert command(port, "$1BM") == "!1BDIO88"
        assert command(port, "@1B81", ending="\r\n") == ">"
        assert simulator.get("out7") == 1
        # Had any of these been answered, the next reply would be theirs.
        port.write(b"$01M\r~**\r#**")
        assert command(port, "$1B4") == "!1810200"

        assert command(port, "~1B3101") == "!1B"
        eventually(lambda: command(port, "~1B0"), "!1B04")
        assert simulator.get("out7") == 0
        assert command(port, "@1BFF") == "!"


def test_an_input_module_keeps_its_dcon_settings(serve, tmp_path):
    arguments = ["pre-8ai", "--state", tmp_path, "--set", "in0=7.5"]
    simulator = serve(*arguments)
    with serial.Serial(simulator.port, 115200, timeout=5) as port:
        switch_to_dcon(port)
        assert command(port, "$01N") == "!01PRE-8AI"
        assert command(port, "^01CCO0001") == "!01"
        eventually(lambda: command(port, "#010"), ">+07.500")
        assert command(port, "^01CCO0007") == "?01"
        assert command(port, "$01H1") == "!01"
    simulator.kill()

    simulator = serve(*arguments)
    simulator.set("in0", -2.25)
    with serial.Serial(simulator.port, 115200, timeout=5) as port:
        eventually(lambda: command(port, summed("^01VV00")), summed("!01-02.250"))


def test_an_output_module_beside_a_modbus_one(serve):
    simulator = serve("pre-4ao", "pre-8ai@2")
    with serial.Serial(simulator.port, 115200, timeout=5) as port:
        switch_to_dcon(port)
        assert command(port, "^01CO06") == "!01"
        assert command(port, "^01VV012.5") == "!01+12.500"
        time.sleep(0.1)
        port.write(bytes.fromhex("02 03 0014 0001 C43D"))
        assert port.read(7) == bytes.fromhex("02 03 02 0002 7D85")
        assert command(port, "$0180") == "!01+12.500"
