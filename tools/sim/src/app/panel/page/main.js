// Puts the page together, and keeps it in step with the server.

import { fetchLayout, fetchState, followRun, setPower } from "./api.js";
import { byId, element, latch, setAttribute, setText, showUnit, sleep } from "./dom.js";
import { Faceplate } from "./faceplate.js";
import { visibleLevels } from "./lamps.js";
import { recall, remember } from "./memory.js";
import { showPins } from "./pins.js";
import { Plot } from "./plot.js";
import { RegisterTable } from "./registers.js";
import { TrafficLog } from "./traffic.js";

const POLL_MS = 50;
/** A crowded bus is polled less often, to leave the host its time. */
const POLL_MS_PER_MODULE = 3;
/** So is any bus on a slow computer: the page rests this many times as long as a poll took. */
const REST_PER_WORK = 3;
const LONGEST_REST_MS = 1000;
const RETRY_MS = 1000;
/** More than this many modules are drawn small. */
const ROOMY_RACK = 4;
/** So are two or more in a window that has no room for a row of them. */
const SMALL_WINDOW = matchMedia("(max-height: 799px), (max-width: 1199px)");

let program = "The program";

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
  setText(byId("connection"), isLive ? "Live" : `${program} does not answer`);
}

function setUpTheme() {
  const apply = (isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    byId("theme").setAttribute("aria-pressed", isDark);
  };
  const system = matchMedia("(prefers-color-scheme: dark)");
  const applyChosen = () => apply(recall("dark", system.matches));
  system.addEventListener("change", applyChosen);
  latch(byId("theme"), (isDark) => {
    remember("dark", isDark);
    apply(isDark);
  });
  applyChosen();
}

/** What may differ between two runs with the same modules. */
function showRun({ run, isSimulated, places, tries }) {
  followRun(run);
  program = isSimulated ? "The simulator" : "m2000 panel";
  document.body.dataset.simulated = isSimulated;
  setText(byId("program"), isSimulated ? "m2000-sim" : "m2000 panel");
  document.title = isSimulated ? "Front panels · m2000-sim" : "m2000 panel";
  byId("commands").replaceChildren(...(tries.length ? [" Try:"] : []), ...tries.map((command) => element("code", {}, command)));
  byId("places").replaceChildren(...places.flatMap(([name, place]) => [element("dt", {}, name), element("dd", {}, place)]));
}

/** The modules, each with its model, whose pins and registers know their place in a state. */
function modulesOf(layout) {
  for (const { pins, registers } of Object.values(layout.models)) {
    pins.forEach((pin, index) => {
      Object.assign(pin, { index, isDigital: ["contact", "output"].includes(pin.kind), shownUnit: showUnit(pin.unit) });
    });
    registers.forEach((register, index) => {
      Object.assign(register, { index, shownUnit: showUnit(register.unit), pinNames: register.pins });
    });
  }
  return layout.modules.map(({ name, model }) => ({ name, model: layout.models[model] }));
}

class Page {
  plot = new Plot();
  log = new TrafficLog(() => this.chosen);

  constructor(layout) {
    const modules = (this.modules = modulesOf(layout));
    this.table = new RegisterTable(this.plot, layout.isSimulated);
    this.faceplates = modules.map((module, index) => new Faceplate(module, () => this.choose(index)));
    byId("rack").append(...this.faceplates.map((faceplate) => faceplate.node));
    const sizeRack = () => {
      const isCrowded = modules.length > ROOMY_RACK || SMALL_WINDOW.matches;
      document.body.dataset.rack = modules.length === 1 ? "single" : isCrowded ? "crowded" : "roomy";
    };
    SMALL_WINDOW.addEventListener("change", sizeRack);
    sizeRack();
    byId("power").addEventListener("change", ({ target }) => setPower(this.chosen, target.checked));
    this.choose(Math.max(0, modules.findIndex(({ name }) => `#${encodeURI(name)}` === location.hash)));
  }

  choose(index) {
    const { name, model } = this.modules[index];
    this.chosen = index;
    this.faceplates[index].radio.checked = true;
    history.replaceState(null, "", `#${encodeURI(name)}`);
    setText(byId("module-name"), name);
    setText(byId("refusal"), "");
    this.plot.show(index, model);
    this.table.show(index, model);
    this.updatePins = showPins(index, model, this.plot, (text) => this.table.search(text));
    if (this.state) this.updateDetails();
  }

  update(state, isAfterGap) {
    state.modules.forEach((module, index) => {
      module.levels = visibleLevels(module, this.state?.modules[index]);
      this.faceplates[index].update(module);
    });
    this.state = state;
    setText(byId("clock"), `${state.time.toFixed(1)} s`);
    this.updateDetails();
    this.plot.update(state, isAfterGap);
    this.log.update(state);
  }

  updateDetails() {
    const { on, trouble, example } = this.state.modules[this.chosen];
    if (this.state.isSettled) byId("power").checked = on;
    setText(byId("trouble"), trouble ?? "");
    setAttribute(byId("request-text"), "placeholder", example ? `A request, such as ${example}` : "A request");
    this.updatePins(this.state);
    this.table.update(this.state);
  }
}

const busOf = ({ isSimulated, modules, models }) => JSON.stringify([isSimulated, modules, models]);

setUpTheme();
let layout = await untilAnswered(fetchLayout);
const bus = busOf(layout);
showRun(layout);
const page = new Page(layout);
page.table.pollForever(() => document.body.dataset.live === "true");
let isAfterGap = false;
for (;;) {
  const started = performance.now();
  const state = await untilAnswered(() => fetchState(page.chosen, page.log.wanted));
  if (state.run === layout.run) {
    page.update(state, isAfterGap);
    isAfterGap = false;
    const rest = Math.min(REST_PER_WORK * (performance.now() - started), LONGEST_REST_MS);
    await sleep(Math.max(POLL_MS, POLL_MS_PER_MODULE * layout.modules.length, rest));
    continue;
  }
  // The program has been restarted. With the same modules, the page goes on as it is.
  layout = await untilAnswered(fetchLayout);
  if (busOf(layout) !== bus) break;
  showRun(layout);
  page.log.restart();
  isAfterGap = true;
}
location.reload();
