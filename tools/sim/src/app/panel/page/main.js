// Puts the page together, and keeps it in step with the simulator.

import { fetchLayout, fetchState, setPower } from "./api.js";
import { byId, element, latch, setAttribute, setText } from "./dom.js";
import { Faceplate } from "./faceplate.js";
import { visibleLevels } from "./lamps.js";
import { showPins } from "./pins.js";
import { Plot } from "./plot.js";
import { showRegisters } from "./registers.js";
import { TrafficLog } from "./traffic.js";

const POLL_MS = 50;
/** A crowded bus is polled less often, to leave the host its time. */
const POLL_MS_PER_MODULE = 3;
const RETRY_MS = 1000;
/** More than this many modules are drawn small. */
const ROOMY_RACK = 4;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function untilAnswered(ask) {
  for (;;) {
    try {
      const answer = await ask();
      showConnection(true);
      return answer;
    } catch {
      showConnection(false);
      await sleep(RETRY_MS);
    }
  }
}

function showConnection(isLive) {
  setAttribute(document.body, "data-live", isLive);
  setText(byId("connection"), isLive ? "Live" : "The simulator does not answer");
}

function setUpTheme() {
  const apply = (isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    byId("theme").setAttribute("aria-pressed", isDark);
  };
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => apply(system.matches));
  latch(byId("theme"), apply);
  apply(system.matches);
}

function showPlaces({ port, tcp, udp, rtuTcp, tries }) {
  if (tries.length) byId("tries").append(" Try:", ...tries.map((command) => element("code", {}, command)));
  const places = [["Serial port", port], ["Modbus TCP", tcp], ["Modbus UDP", udp], ["RTU over TCP", rtuTcp]]
    .filter(([, place]) => place);
  byId("places").append(...places.flatMap(([name, place]) => [element("dt", {}, name), element("dd", {}, place)]));
}

/** The modules, each with its model, whose pins and registers know their place in a state. */
function modulesOf(layout) {
  for (const { pins, registers } of Object.values(layout.models)) {
    pins.forEach((pin, index) => Object.assign(pin, { index, isDigital: ["contact", "output"].includes(pin.kind) }));
    registers.forEach((register, index) => Object.assign(register, { index, isDigital: register.type === "bool" }));
  }
  return layout.modules.map(({ name, model }) => ({ name, model: layout.models[model] }));
}

class Page {
  plot = new Plot();
  log = new TrafficLog();

  constructor(modules) {
    this.modules = modules;
    this.faceplates = modules.map((module, index) => new Faceplate(module, () => this.choose(index)));
    byId("rack").append(...this.faceplates.map((faceplate) => faceplate.node));
    document.body.dataset.rack = modules.length === 1 ? "single" : modules.length > ROOMY_RACK ? "crowded" : "roomy";
    byId("power").addEventListener("change", ({ target }) => setPower(this.chosen, target.checked));
    this.choose(Math.max(0, modules.findIndex(({ name }) => `#${name}` === location.hash)));
  }

  choose(index) {
    const { name, model } = this.modules[index];
    this.chosen = index;
    this.faceplates[index].radio.checked = true;
    history.replaceState(null, "", `#${name}`);
    setText(byId("module-name"), name);
    setText(byId("refusal"), "");
    this.plot.show(index, model);
    this.details = [showPins(index, model, this.plot), showRegisters(index, model, this.plot)];
    if (this.state) this.updateDetails();
  }

  update(state) {
    state.modules.forEach((module, index) => {
      module.levels = visibleLevels(module, this.state?.modules[index]);
      this.faceplates[index].update(module);
    });
    this.state = state;
    setText(byId("clock"), `${state.time.toFixed(1)} s`);
    this.updateDetails();
    this.plot.update(state);
    this.log.update(state);
  }

  updateDetails() {
    if (this.state.isSettled) byId("power").checked = this.state.modules[this.chosen].on;
    for (const update of this.details) update(this.state);
  }
}

setUpTheme();
const layout = await untilAnswered(fetchLayout);
showPlaces(layout);
const page = new Page(modulesOf(layout));
for (;;) {
  const state = await untilAnswered(() => fetchState(page.chosen, page.log.wanted));
  if (state.run !== layout.run) break;
  page.update(state);
  await sleep(Math.max(POLL_MS, POLL_MS_PER_MODULE * layout.modules.length));
}
// Another simulator has the port now, perhaps with other modules.
location.reload();
