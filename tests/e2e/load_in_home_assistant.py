"""Checks each file with Home Assistant's schema, and prints the hubs as JSON.

Each numeric sensor gets a `state`: what Home Assistant makes of the registers in the first argument.
"""

import json
import sys

from homeassistant.components.modbus.schemas import CONFIG_SCHEMA
from homeassistant.components.modbus.sensor import ModbusRegisterSensor
from homeassistant.util.yaml import load_yaml_dict

registers, *files = sys.argv[1:]
hubs = []
for file in files:
    (hub,) = CONFIG_SCHEMA(load_yaml_dict(file))["modbus"]
    for entry in hub.get("sensors", []):
        if entry["data_type"] != "string":
            sensor = ModbusRegisterSensor(None, None, entry, 0)
            words = json.loads(registers)[: entry["count"]]
            entry["state"] = sensor.unpack_structure_result(words, sensor._scale)
    hubs.append(hub)
json.dump(hubs, sys.stdout)
