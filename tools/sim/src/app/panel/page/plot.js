// A strip chart of the chosen module, with a lane and a scale for each signal.

import { breakable, byId, element, isPressed, latch, setAttribute, setText, showValue } from "./dom.js";
import { isLed } from "./lamps.js";
import { keep, recall, remember } from "./memory.js";

const LONGEST_SPAN_S = 60;
/** Samples further apart than this are not joined: the page was hidden, or cut off. */
const LONGEST_STEP_S = 3;
/** Drawing costs more than all else on the page, and a trace moves only a pixel or two in this time. */
const REDRAW_S = 0.14;
const DIVISIONS = 4;
const COLOURS = 6;
const MARGIN_PX = 4;

/** A few of each kind of pin, and the model's example register. */
function firstChoice({ pins, registers, example }) {
  const first = (count, kind) => pins.filter((pin) => pin.kind === kind && !isLed(pin)).slice(0, count);
  const numbers = [...first(4, "analog-output"), ...first(2, "analog")].slice(0, 4);
  const bits = [...first(2, "contact").filter(({ name }) => /\d$/.test(name)), ...first(4, "output")];
  return [...numbers, ...registers.filter(({ name }) => name === example).slice(0, 1), ...bits.slice(0, 4)];
}

/** A pin and a register may have the same name, and a register may be in two tables. */
const keyOf = ({ table = "pin", name }) => `${table} ${name}`;

function lastChoice(model) {
  const signals = new Map([...model.pins, ...model.registers].map((signal) => [keyOf(signal), signal]));
  const keys = recall(`plot ${model.name}`, firstChoice(model).map(keyOf));
  return keys.map((key) => signals.get(key)).filter(Boolean);
}

export class Plot {
  /** The chosen pins and registers of each model. */
  choices = new Map();
  samples = [];
  lanes = [];
  drawnAt = -Infinity;

  constructor() {
    latch(byId("plot-pause"), (isPaused) => (this.frozen = isPaused ? [...this.samples] : null));
    keep(byId("plot-span")).addEventListener("change", () => this.draw());
  }

  show(module, model) {
    if (!this.choices.has(model)) this.choices.set(model, new Set(lastChoice(model)));
    Object.assign(this, { module, model });
    this.chosen = this.choices.get(model);
    this.arrange();
  }

  /** The button that puts a pin or a register on the plot. */
  button(signal) {
    const label = `Plot ${signal.name}`;
    const attributes = { type: "button", title: label, "aria-label": label, "aria-pressed": this.chosen.has(signal) };
    return latch(element("button.plot", attributes), (isChosen) => {
      if (isChosen) this.chosen.add(signal);
      else this.chosen.delete(signal);
      remember(`plot ${this.model.name}`, [...this.chosen].map(keyOf));
      this.arrange();
      // The new lane is the last.
      if (isChosen) byId("plot-scroll").scrollTop = byId("plot-scroll").scrollHeight;
    });
  }

  /** The time is the page's own, which goes on over a restart of the server. */
  update({ modules, module, values }, isAfterGap) {
    const time = performance.now() / 1000;
    const pins = modules.map(({ values, levels }) => ({ values, levels }));
    this.samples.push({ time, pins, module, isAfterGap, registers: Float64Array.from(values, ({ plotted }) => plotted) });
    this.latest = { module, values };
    while (this.samples[0].time < time - LONGEST_SPAN_S - LONGEST_STEP_S) this.samples.shift();
    if (time - this.drawnAt < REDRAW_S) return;
    this.drawnAt = time;
    this.draw();
  }

  arrange() {
    this.lanes = [...this.chosen].map((signal, index) => {
      const [reading, scale, canvas] = ["span.reading", "span.scale", "canvas"].map((tag) => element(tag));
      const name = element("span.name", { title: signal.name }, ...breakable(signal.name));
      const node = element(
        signal.isDigital ? "div.lane.digital" : "div.lane",
        { "data-signal": signal.name, "data-series": index % COLOURS },
        element("span.caption", {}, name, reading),
        element("span.trace", { "aria-hidden": true }, canvas, scale),
      );
      return { signal, node, reading, scale, canvas };
    });
    byId("lanes").replaceChildren(...this.lanes.map((lane) => lane.node));
    this.draw();
  }

  /** NaN where there is no number. Registers are known only while their module is chosen. */
  valueOf(signal, sample) {
    if (signal.table) return sample.module === this.module ? sample.registers[signal.index] : NaN;
    const { values, levels } = sample.pins[this.module];
    return signal.isDigital ? Number(levels[signal.index]) : (values[signal.index] ?? NaN);
  }

  draw() {
    const span = Number(byId("plot-span").value);
    const all = this.frozen ?? this.samples;
    const start = all.at(-1)?.time - span;
    const samples = all.filter((_, index) => (all[index + 1] ?? all[index]).time >= start);
    for (const lane of this.lanes) {
      const points = samples.map((sample) => [sample.time - start, this.valueOf(lane.signal, sample), sample.isAfterGap]);
      drawLane(lane, points, span);
      if (!this.frozen) this.caption(lane, points.at(-1)?.[1]);
    }
    drawAxis(span);
  }

  /** The newest value, or why there is none. */
  caption({ signal, node, reading }, number) {
    const value = signal.table && this.latest?.module === this.module ? this.latest.values[signal.index] : null;
    setAttribute(node, "data-stale", Boolean(value?.isStale));
    if (Number.isFinite(number)) {
      setText(reading, `${showValue(number, Number.isInteger(number) ? 12 : 6)} ${signal.shownUnit}`);
    } else if (value) {
      setText(reading, value.isStale ? "stale" : value.text);
    } else {
      setText(reading, signal.canOpen && this.latest ? "open" : "–");
    }
  }
}

function drawAxis(span) {
  const axis = byId("time-axis");
  while (axis.children.length <= DIVISIONS) axis.append(element("span"));
  const end = isPressed(byId("plot-pause")) ? "paused" : "now";
  [...axis.children].forEach((tick, index) => {
    setText(tick, index === DIVISIONS ? end : `−${span - (span * index) / DIVISIONS} s`);
  });
}

function drawLane({ signal, scale, canvas }, points, span) {
  const numbers = points.map(([, value]) => value).filter(Number.isFinite);
  const [low, high] = signal.isDigital ? [0, 1] : [Math.min(...numbers), Math.max(...numbers)];
  const share = (value) => (high > low ? (value - low) / (high - low) : value === 0 ? 0 : 0.5);
  setText(scale, high > low && !signal.isDigital ? `${showValue(low, 5)} … ${showValue(high, 5)}` : "");

  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
  pen.lineWidth = 1.5;
  pen.lineJoin = "round";

  const floor = height - MARGIN_PX;
  const x = (time) => (time / span) * width;
  const y = (value) => floor - share(value) * (floor - MARGIN_PX);
  for (const run of unbrokenRuns(points)) {
    const line = new Path2D();
    run.forEach(([time, value], index) => {
      if (signal.isDigital && index > 0) line.lineTo(x(time), y(run[index - 1][1]));
      line.lineTo(x(time), y(value));
    });
    pen.globalAlpha = 1;
    pen.stroke(line);
    line.lineTo(x(run.at(-1)[0]), floor);
    line.lineTo(x(run[0][0]), floor);
    pen.globalAlpha = 0.13;
    pen.fill(line);
  }
}

function unbrokenRuns(points) {
  const runs = [[]];
  points.forEach(([time, value, isAfterGap], index) => {
    if (!Number.isFinite(value) || isAfterGap || time - points[index - 1]?.[0] > LONGEST_STEP_S) runs.push([]);
    if (Number.isFinite(value)) runs.at(-1).push([time, value]);
  });
  return runs.filter((run) => run.length);
}
