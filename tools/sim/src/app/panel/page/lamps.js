// Which pins are LEDs, in what colour, and what the eye should see of them.

import { element, groupBy, setAttribute } from "./dom.js";

const COLOUR_SUFFIX = /-(green|red|yellow|blue)$/;
const LED_PREFIX = /^led(?=$|[\d_-])[_-]?/;

export const isLed = (pin) => pin.kind === "output" && LED_PREFIX.test(pin.name);

function colourOf({ name }) {
  if (COLOUR_SUFFIX.test(name)) return name.match(COLOUR_SUFFIX)[1];
  if (/-(er|err|error|fault|alarm)\d*$/.test(name)) return "red";
  return /-(tx|rx)\d*$/.test(name) ? "yellow" : "green";
}

/**
 * The level to show for each pin of a module. A pin that has pulsed since the poll before
 * changes for one poll, so that neither a short flash nor a short gap is lost.
 */
export function visibleLevels(module, before) {
  return module.values.map((value, pin) => {
    const level = value !== 0;
    const hasPulsed = before && module.rises[pin] !== before.rises[pin];
    return hasPulsed && level === before.levels[pin] ? !level : level;
  });
}

/** A light that shows `pins`. Green and red together make yellow. */
export class Lamp {
  constructor(name, pins) {
    this.name = name;
    this.pins = pins.map((pin) => ({ index: pin.index, colour: colourOf(pin) }));
    this.node = element("span.lamp", { role: "img", "data-lamp": name });
  }

  update({ levels }) {
    const lit = this.pins.filter((pin) => levels[pin.index]).map((pin) => pin.colour);
    const isMixed = lit.includes("green") && lit.includes("red");
    const colour = isMixed ? "yellow" : (lit[0] ?? "off");
    setAttribute(this.node, "data-colour", colour);
    setAttribute(this.node, "aria-label", `${this.name}: ${colour}`);
  }
}

/**
 * A model's LEDs, as rows of `{label, lamp}` by heading. Pins that differ only in a colour are one
 * LED. `led2-analog` stands as "2" in the row "analog", and `led-run` as "run" in the row `null`.
 */
export function ledRows(model) {
  const leds = groupBy(model.pins.filter(isLed), (pin) => pin.name.replace(COLOUR_SUFFIX, ""));
  const placed = [...leds].map(([name, pins]) => {
    const rest = name.replace(LED_PREFIX, "");
    const [, number, heading = null] = rest.match(/^(\d+)[_-]?(.*)$/) ?? [];
    return { heading, label: number ?? (rest || "status"), lamp: new Lamp(name, pins) };
  });
  return groupBy(placed, (led) => led.heading);
}
