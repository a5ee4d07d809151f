"""Each export is given to its real consumer, which must find what the JSON export says."""

import json
import os
import re
import struct
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT

TOOLS = ROOT / "target/tools"
FORMATS = ["json", "c", "home-assistant", "esphome"]
# No two bytes are alike, and the sign bit is set in some orders only.
REGISTERS = [0xC1A2, 0x4314, 0x4556, 0x4078]
STRUCT_CODES = {"u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f"}
STRUCT_CODES |= {"u64": "Q", "i64": "q", "f64": "d"}


def output(*command, **options):
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8", **options)


@pytest.fixture(scope="module")
def maps(m2000_sim, tmp_path_factory):
    """A folder for each built-in Modbus device and for a user's awkward map, with a file a format."""
    top = tmp_path_factory.mktemp("exports")
    for device in re.findall(r"(?m)^[a-z0-9][\w-]*", output(m2000_sim, "devices")):
        if device != "dcon-dio":
            (top / device).mkdir()
            for format in FORMATS:
                document = output(m2000_sim, "map", device, "--format", format)
                (top / device / format).write_text(document, encoding="utf-8")
    (top / "awkward").mkdir()
    write = [
        "cargo",
        "test",
        "-q",
        "--test",
        "map",
        "--",
        "--ignored",
        "write_documents",
    ]
    output(*write, env=os.environ | {"EXPORTS_FOLDER": str(top / "awkward")})
    folders = sorted(top.iterdir())
    assert len(folders) > 10
    return folders


def rows(folder):
    """Each value once: a mirror in another table has the same name."""
    first = {}
    for row in json.loads((folder / "json").read_text(encoding="utf-8")):
        first.setdefault(row["name"], row)
    return list(first.values())


def row_named(folder, name):
    return next(row for row in rows(folder) if row["name"] == name)


def left_out(yaml):
    return re.findall(r"(?m)^# (\S+) is left out", yaml.read_text(encoding="utf-8"))


def test_each_header_compiles_strictly_and_holds_the_addresses(maps):
    for folder in maps:
        header = (folder / "c").read_text(encoding="utf-8")
        names = re.findall(r"(?m)^#define (\w+) ", header)
        addresses = re.findall(r"\*/\n#define (\w+_ADDRESS\w*) ", header)
        units = [name for name in names if name.endswith("_UNIT")]
        body = [f"(void)({name});" for name in names]
        body += [f'printf("%ld%c", (long){name}, 0);' for name in addresses]
        body += [f'printf("%s%c", {name}, 0);' for name in units]
        source = '#include <stdio.h>\n#include "c"\n#include "c"\nint main(void) {\n'
        (folder / "main.c").write_text(source + "\n".join(body) + "\nreturn 0;\n}\n")
        strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
        output("gcc", *strict, folder / "main.c", "-o", folder / "main")
        expected = [str(row["address"]) for row in rows(folder)]
        expected += [row["unit"] for row in rows(folder) if row["unit"]]
        assert output(folder / "main").split("\0")[:-1] == expected


def value_of(row):
    kind = row["type"].split("-")[0]
    words = REGISTERS[: row["count"]]
    if "-low-first" in row["type"]:
        words.reverse()
    order = "<" if "-byte-swapped" in row["type"] else ">"
    data = struct.pack(f"{order}{len(words)}H", *words)
    return struct.unpack(">" + STRUCT_CODES[kind], data)[0] * row.get("scale", 1)


def test_home_assistant_takes_each_file_and_decodes_each_value(maps):
    python = TOOLS / "homeassistant/bin/python"
    script = Path(__file__).with_name("load_in_home_assistant.py")
    files = [folder / "home-assistant" for folder in maps]
    hubs = json.loads(output(python, script, json.dumps(REGISTERS), *files))
    for folder, hub in zip(maps, hubs, strict=True):
        lists = (hub.get(key, []) for key in ("switches", "binary_sensors", "sensors"))
        entities = [entity for entities in lists for entity in entities]
        assert len({entity["unique_id"] for entity in entities}) == len(entities)
        assert len({entity["name"] for entity in entities}) == len(entities)
        omitted = left_out(folder / "home-assistant")
        assert len(entities) + len(omitted) == len(rows(folder))
        places = {(row["table"], row["address"]): row for row in rows(folder)}
        for entity in entities:
            table = entity.get("write_type") or entity["input_type"]
            row = places[table.removesuffix("_input"), entity["address"]]
            assert entity["name"].startswith(f"{hub['name']} {row['name']}")
            if "state" in entity:
                assert entity.get("unit_of_measurement", "") == row["unit"]
                error = 0.0005 if row["type"].startswith("f") else 0
                expected = pytest.approx(value_of(row), rel=1e-12, abs=error)
                assert float(entity["state"]) == expected, entity


def test_esphome_takes_each_package(maps):
    board = "esphome:\n  name: test\nesp32:\n  board: esp32dev\n"
    for folder in maps:
        (folder / "package.yaml").write_bytes((folder / "esphome").read_bytes())
        main = folder / "main.yaml"
        main.write_text(board + "packages:\n  module: !include package.yaml\n")
        command = [TOOLS / "esphome/bin/esphome", "config", main]
        result = subprocess.run(
            command, capture_output=True, encoding="utf-8", check=False
        )
        assert result.returncode == 0, result.stdout + result.stderr
        assert "WARNING" not in result.stderr
        entities = result.stdout.count("platform: modbus_controller")
        assert entities + len(left_out(folder / "esphome")) == len(rows(folder))
        if folder.name == "awkward":
            assert "${1+1} $x" in row_named(folder, "gain")["unit"]
            assert "${1+1} $x" in result.stdout
