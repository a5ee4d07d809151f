// The chosen module's pins: a control for each input, a reading for each output.

import { setPin, slidePin } from "./api.js";
import { byId, element, isPressed, latch, setAttribute, setText, showValue } from "./dom.js";
import { Lamp, isLed } from "./lamps.js";
import { Rows } from "./rows.js";

const SECTIONS = [
  ["Analog inputs", (pin) => pin.kind === "analog", analogInput],
  ["Contacts", (pin) => pin.kind === "contact", contact],
  ["Outputs", (pin) => pin.kind === "output" && !isLed(pin), output],
  ["Analog outputs", (pin) => pin.kind === "analog-output", analogOutput],
  ["LEDs", isLed, output],
  ["Flash and timing", (pin) => pin.kind === "meter", meter],
];

const keys = new Rows(byId("pins"), ".pin");

/** Shows the pins of module number `module`, and gives the function that updates them. */
export function showPins(module, model, plot, search) {
  const rows = [];
  const sections = SECTIONS.filter(([, fits]) => model.pins.some(fits)).map(([title, fits, make]) => {
    const nodes = model.pins.filter(fits).map((pin) => {
      const { parts, update } = make(pin, module);
      const link = registerLink(pin, model, search);
      rows.push({ pin, update, link });
      const name = element("span.name", { title: pin.name }, pin.name);
      if (link) name.addEventListener("click", () => search(pin.name));
      const attributes = { "data-pin": pin.name, "data-kind": pin.kind, "data-tied": Boolean(link) };
      return element("div.pin", attributes, name, ...parts, plot.button(pin), link?.node ?? "");
    });
    const grid = element("div.pin-grid", {}, ...nodes);
    grid.style.setProperty("--longest-name", Math.max(...model.pins.filter(fits).map(({ name }) => name.length)));
    return element("section", {}, element("h3", {}, title), grid);
  });
  const misstated = model.pins.flatMap(({ name, missing }) =>
    missing.map((register) => `${name} is tied to ${register}, which is not in the map.`));
  const notes = [model.note, ...misstated].filter(Boolean).map((text) => element("p.note", {}, text));
  byId("pins").replaceChildren(element("p.summary", {}, model.summary ?? ""), ...notes, ...sections);
  keys.reset();

  return (state) => {
    const own = state.modules[module];
    for (const { pin, update, link } of rows) {
      const isInput = pin.kind === "analog" || pin.kind === "contact";
      if (state.isSettled || !isInput) update(own.values[pin.index], own);
      if (state.module === module) link?.update(state.values);
    }
  };
}

/** Under an analog pin, its first register with its value. It finds all of the pin's registers. */
function registerLink(pin, model, search) {
  const register = model.registers[pin.registers[0]];
  if (!register) return null;
  if (pin.isDigital) return { update() {} };
  const node = element("button.link", { type: "button", title: `Show the registers of ${pin.name}` });
  node.addEventListener("click", () => search(pin.name));
  return {
    node,
    update(values) {
      const { text, isStale, isKnown, plotted } = values[register.index];
      const value = isStale ? `${isKnown ? `${text}, stale` : "not read yet"}` : Number.isNaN(plotted) ? text : `${text} ${register.shownUnit}`;
      setText(node, `${register.name}: ${value}`);
    },
  };
}

const unit = (pin) => element("span.unit", { title: pin.unit }, pin.unit);

function analogInput(pin, module) {
  const [min, max] = pin.span;
  const step = showValue(10 ** Math.round(Math.log10((max - min) / 500)));
  const label = `${pin.name} in ${pin.unit}`;
  const slider = element("input", { type: "range", min, max, step, "aria-label": label });
  const entry = element("input.entry", { type: "text", maxlength: 40, "aria-label": `${label}, exact` });
  const open = element("button.open", { type: "button", "aria-label": `${pin.name} open` }, "open");
  let lastNumber = min;
  let isTyping = false;

  slider.addEventListener("input", () => {
    entry.value = slider.value;
    slidePin(module, pin.name, slider.value);
  });
  entry.addEventListener("input", () => (isTyping = true));
  const commit = () => {
    if (isTyping) setPin(module, pin.name, entry.value);
    isTyping = false;
  };
  entry.addEventListener("blur", commit);
  entry.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") commit();
    if (key === "Escape") isTyping = false;
  });
  latch(open, (isOpen) => setPin(module, pin.name, isOpen ? "open" : String(lastNumber)));

  return {
    parts: [slider, ...(pin.canOpen ? [open] : []), entry, unit(pin)],
    update(value) {
      lastNumber = value ?? lastNumber;
      slider.value = lastNumber;
      setAttribute(open, "aria-pressed", value === null);
      slider.classList.toggle("idle", isPressed(open));
      if (!isTyping && entry.value !== showValue(value)) entry.value = showValue(value);
    },
  };
}

function contact(pin, module) {
  const toggle = element("input", { type: "checkbox", role: "switch", "aria-label": pin.name });
  toggle.addEventListener("change", () => setPin(module, pin.name, toggle.checked ? "1" : "0"));
  return { parts: [toggle], update: (value) => (toggle.checked = value !== 0) };
}

function output(pin) {
  const lamp = new Lamp(pin.name, [pin]);
  return { parts: [lamp.node], update: (_, module) => lamp.update(module) };
}

function analogOutput(pin) {
  const [min, max] = pin.span;
  const bar = element("span.bar");
  const place = (value) => `${(100 * (value - min)) / (max - min)}%`;
  const { parts, update } = meter(pin);
  return {
    parts: [bar, ...parts],
    update(value) {
      // From zero, since an output may be negative.
      bar.style.setProperty("--from", place(Math.min(0, value)));
      bar.style.setProperty("--to", place(Math.max(0, value)));
      update(value);
    },
  };
}

function meter(pin) {
  const reading = element("span.reading");
  return { parts: [reading, unit(pin)], update: (value) => setText(reading, showValue(value, 9)) };
}
