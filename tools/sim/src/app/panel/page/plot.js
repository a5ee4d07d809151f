// A strip chart of the chosen module, with a lane and a scale for each signal.

import { breakable, byId, element, isPressed, latch, setText, showUnit, showValue } from "./dom.js";
import { isLed } from "./lamps.js";

const LONGEST_SPAN_S = 60;
/** Samples further apart than this are not joined: the page was hidden, or cut off. */
const LONGEST_STEP_S = 3;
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

export class Plot {
  /** The chosen pins and registers of each model. */
  choices = new Map();
  samples = [];
  lanes = [];

  constructor() {
    latch(byId("plot-pause"), (isPaused) => (this.frozen = isPaused ? [...this.samples] : null));
    byId("plot-span").addEventListener("change", () => this.draw());
  }

  show(module, model) {
    if (!this.choices.has(model)) this.choices.set(model, new Set(firstChoice(model)));
    this.module = module;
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
      this.arrange();
    });
  }

  update({ time, modules, module, registers }) {
    const pins = modules.map(({ values, levels }) => ({ values, levels }));
    this.samples.push({ time, pins, module, registers: Float64Array.from(registers, (text) => text ?? NaN) });
    while (this.samples[0].time < time - LONGEST_SPAN_S - LONGEST_STEP_S) this.samples.shift();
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
      const points = samples.map((sample) => [sample.time - start, this.valueOf(lane.signal, sample)]);
      drawLane(lane, points, span);
    }
    drawAxis(span);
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

function drawLane({ signal, reading, scale, canvas }, points, span) {
  const numbers = points.map(([, value]) => value).filter(Number.isFinite);
  const [low, high] = signal.isDigital ? [0, 1] : [Math.min(...numbers), Math.max(...numbers)];
  const share = (value) => (high > low ? (value - low) / (high - low) : value === 0 ? 0 : 0.5);
  const latest = points.at(-1)?.[1];
  const digits = Number.isInteger(latest) ? 12 : 6;
  setText(reading, Number.isFinite(latest) ? `${showValue(latest, digits)} ${showUnit(signal.unit)}` : "–");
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
  points.forEach(([time, value], index) => {
    if (!Number.isFinite(value) || time - points[index - 1]?.[0] > LONGEST_STEP_S) runs.push([]);
    if (Number.isFinite(value)) runs.at(-1).push([time, value]);
  });
  return runs.filter((run) => run.length);
}
