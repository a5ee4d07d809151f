// The chosen module's register map: its values, and reading, polling and writing them.

import { readRegisters } from "./api.js";
import { breakable, byId, element, setAttribute, setText, showOutcome, sleep } from "./dom.js";
import { editorRow } from "./editor.js";
import { keep, recall, remember } from "./memory.js";
import { Rows } from "./rows.js";

/** The rest between two rounds of polling. */
const REST_MS = 250;
/** A round also reads this many rows that are scrolled out of view, each in its turn. */
const UNSEEN_PER_ROUND = 6;
/** The server takes no more in one order. */
const MOST_PER_ORDER = 100;

/** What a module measures comes before its settings. */
const TABLES = ["input", "discrete", "coil", "holding"];

const NO_MOTION = matchMedia("(prefers-reduced-motion: reduce)");

const showPinNames = (names) => (names.length > 3 ? `${names[0]}…${names.at(-1)}` : names.join(" "));

class Row {
  constructor(register, table) {
    const { name, address, isReadable, isWritable, meaning, facts, pinNames } = register;
    this.register = register;
    this.text = isWritable ? element("button.edit", { type: "button", title: `Write ${name}` }) : element("span");
    this.value = element("td.value", {}, this.text);
    const read = element("button.read", { type: "button", "aria-label": `Read ${name}` }, "Read");
    read.addEventListener("click", () => table.read(register));
    if (isWritable) this.text.addEventListener("click", () => table.edit(this));
    this.node = element(
      "tr",
      { "data-register": name },
      element("td.name", {}, ...breakable(name), " ", element("span.tie", {}, showPinNames(pinNames))),
      element("td.address", {}, element("span.table", {}, register.table), String(address)),
      this.value,
      element("td.unit", {}, register.shownUnit),
      element("td.action", {}, ...(isReadable ? [read, register.isText ? "" : table.plot.button(register)] : [])),
      element("td.facts", {}, element("span.meaning", {}, meaning), " ", facts.join(" · ")),
    );
    const labels = (register.labels ?? register.flags ?? []).map(({ label }) => label);
    this.words = [name, register.table, meaning, ...labels, ...pinNames].join(" ").toLowerCase();
  }

  /** A pin's whole name finds only what is tied to it, so that `in1` leaves `in10` out. */
  fits(word, pinNames) {
    const { address, count } = this.register;
    if (pinNames.has(word)) return this.register.pinNames.includes(word);
    if (/^(\d+|0x[\da-f]+)$/.test(word)) return Number(word) >= address && Number(word) < address + count;
    return this.words.includes(word);
  }

  update({ text, isStale }) {
    setAttribute(this.node, "data-stale", isStale);
    const [before, now] = [this.text.textContent, this.register.isReadable ? text : "write"];
    if (before === now) return;
    this.text.textContent = now;
    if (before && before !== "–" && !NO_MOTION.matches) this.value.animate({ backgroundColor: ["#f5b40059", "#f5b40000"] }, 900);
  }
}

export class RegisterTable {
  rows = [];
  turn = 0;
  filter = keep(byId("register-filter"));
  polling = byId("register-poll");
  keys = new Rows(byId("register-rows"), "[data-register]");

  /** A real module's values come only by polling, so there it starts switched on. */
  constructor(plot, isSimulated) {
    this.plot = plot;
    const key = isSimulated ? "polls-simulated" : "polls-real";
    this.polling.checked = recall(key, !isSimulated);
    this.polling.addEventListener("change", () => {
      remember(key, this.polling.checked);
      showOutcome(byId("poll-outcome"), {});
    });
    this.filter.addEventListener("input", () => this.applyFilter());
  }

  show(module, model) {
    Object.assign(this, { module, editor: null, state: null });
    this.pinNames = new Set(model.registers.flatMap(({ pinNames }) => pinNames));
    this.pinReadings = model.pins.filter((pin) => !pin.isDigital).map((pin) => model.registers[pin.registers[0]]);
    const sorted = TABLES.flatMap((table) => model.registers.filter((register) => register.table === table));
    this.rows = sorted.map((register) => new Row(register, this));
    byId("register-rows").replaceChildren(...this.rows.map((row) => row.node));
    for (const id of ["read-outcome", "poll-outcome"]) showOutcome(byId(id), {});
    this.applyFilter();
  }

  search(text) {
    this.filter.value = text;
    this.filter.dispatchEvent(new Event("input"));
    byId("registers").scrollIntoView({ block: "nearest" });
  }

  applyFilter() {
    const { rows } = this;
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const row of rows) row.node.hidden = !words.every((word) => row.fits(word, this.pinNames));
    const shown = rows.filter((row) => !row.node.hidden).length;
    setText(byId("register-count"), words.length ? `${shown} of ${rows.length}` : String(rows.length));
    setText(byId("no-registers"), rows.length ? "No register matches the filter." : "This module has no register map.");
    this.editor?.remove();
    this.keys.reset();
  }

  update(state) {
    if (state.module !== this.module) return;
    this.state = state;
    for (const row of this.rows) row.update(state.values[row.register.index]);
    const hasStale = this.rows.some(({ node, register }) => !node.hidden && state.values[register.index].isStale);
    byId("stale-hint").toggleAttribute("hidden", !hasStale || this.polling.checked);
  }

  edit(row) {
    this.editor?.remove();
    const { number, text, isKnown } = (row.register.isReadable && this.state?.values[row.register.index]) || {};
    const close = () => {
      this.editor.remove();
      row.text.focus();
    };
    this.editor = editorRow(this.module, row.register, isKnown ? (row.register.isText ? text : number) : row.register.suggestion, close);
    row.node.after(this.editor);
    const first = this.editor.querySelector("input, select, button");
    first.focus();
    first.select?.();
    this.editor.scrollIntoView({ block: "nearest" });
  }

  async read({ index }) {
    showOutcome(byId("read-outcome"), await readRegisters(this.module, [index], false));
  }

  /** What is plotted or stands under a pin, what is in view, and a few of the other rows that pass the filter. */
  nextRound() {
    const { top, bottom } = byId("register-scroll").getBoundingClientRect();
    const [seen, unseen] = [[], []];
    for (const { node, register } of this.rows.filter((row) => !row.node.hidden && row.register.mayBePolled)) {
      const box = node.getBoundingClientRect();
      (box.bottom > top && box.top < bottom ? seen : unseen).push(register);
    }
    this.turn = this.turn + UNSEEN_PER_ROUND < unseen.length ? this.turn + UNSEEN_PER_ROUND : 0;
    const elsewhere = [...this.plot.chosen, ...this.pinReadings].filter((signal) => signal?.mayBePolled);
    const wanted = new Set([...elsewhere, ...seen, ...unseen.slice(this.turn, this.turn + UNSEEN_PER_ROUND)]);
    return [...wanted].slice(0, MOST_PER_ORDER).map(({ index }) => index);
  }

  /** `mayPoll` is false while the map on the page may not be that of the module on the bus. */
  async pollForever(mayPoll) {
    for (;;) {
      const [module, round] = [this.module, this.polling.checked && mayPoll() ? this.nextRound() : []];
      if (round.length) {
        const outcome = await readRegisters(module, round, true);
        const isNews = outcome.isTrouble && !this.state?.modules[module].trouble;
        if (module === this.module && this.polling.checked) showOutcome(byId("poll-outcome"), isNews ? outcome : {});
      }
      await sleep(REST_MS);
    }
  }
}
