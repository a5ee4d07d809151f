// A module as it looks on the rail: inputs along the top, LEDs on the front, outputs below.

import { element, groupBy, setAttribute, setText, showValue } from "./dom.js";
import { isLed, ledRows } from "./lamps.js";

/** `ain2` is number 2 of the series `ain`. */
const seriesOf = (pin) => pin.name.replace(/(?<=.)\d+$/, "");

export class Faceplate {
  constructor({ name, model }, onChoose) {
    this.radio = element("input", { type: "radio", name: "module", "aria-label": name });
    this.radio.addEventListener("change", onChoose);
    this.address = element("span.address");
    this.station = element("span.station");
    this.terminals = [];
    const rows = ledRows(model);
    this.lamps = [...rows.values()].flat().map((led) => led.lamp);

    const inputs = model.pins.filter((pin) => pin.kind === "contact" || pin.kind === "analog");
    const outputs = model.pins.filter((pin) => pin.kind.endsWith("output") && !isLed(pin));
    const title = element("span.title", {}, element("strong", {}, model.name), this.address);
    const named = [...rows].filter(([heading]) => heading === null).map(ledRow);
    const numbered = [...rows].filter(([heading]) => heading !== null).map(ledRow);
    const leds = element("span.leds", {}, ...named, element("span.channels", {}, ...numbered));
    this.node = element(
      "label.faceplate",
      { "data-module": name, title: model.summary ?? name },
      this.radio,
      element("span.strip.top", {}, ...this.blocks(inputs)),
      element("span.front", {}, title, this.station, leds),
      element("span.strip.bottom", {}, busTerminals(), ...this.blocks(outputs)),
    );
  }

  /** A terminal block for each series of pins. */
  blocks(pins) {
    return [...groupBy(pins, seriesOf)].map(([series, members]) => {
      const terminals = members.map((pin) => this.terminal(pin, pin.name.slice(series.length)));
      const row = element("span.terminals", {}, ...terminals);
      return element("span.block", {}, row, element("span.legend", {}, series));
    });
  }

  terminal(pin, number) {
    const reading = pin.kind === "analog-output" ? element("span.reading") : null;
    const parts = [element("span.screw"), reading ?? element("span.number", {}, number)];
    const node = element("span.terminal", { title: pin.name, "data-terminal": pin.name }, ...parts);
    this.terminals.push({ pin, node, reading });
    return node;
  }

  update(module) {
    setAttribute(this.node, "data-on", module.on);
    setText(this.address, module.on ? String(module.address ?? "–") : "off");
    const station = [module.protocol, module.line].filter(Boolean).join(" · ");
    setText(this.station, module.on ? station || "running" : "no power");
    setAttribute(this.node, "data-trouble", Boolean(module.trouble));
    for (const lamp of this.lamps) lamp.update(module);
    for (const { pin, node, reading } of this.terminals) {
      const value = module.values[pin.index];
      if (reading) setText(reading, showValue(value, 4));
      const level = value === null ? "open" : pin.isDigital && module.levels[pin.index];
      setAttribute(node, "data-level", level);
    }
  }
}

function busTerminals() {
  const terminal = (wire) => element("span.terminal", {}, element("span.screw"), element("span.number", {}, wire));
  const row = element("span.terminals", {}, terminal("A"), terminal("B"));
  return element("span.block.bus", {}, row, element("span.legend", {}, "RS-485"));
}

function ledRow([heading, leds]) {
  const captioned = ({ label, lamp }) => element("span.led", {}, lamp.node, label);
  const legend = heading ? [element("span.legend", {}, heading)] : [];
  return element("span.led-row", {}, ...leds.map(captioned), ...legend);
}
