// The form, under a register's row, that writes it: a field, a list of its labels, or its bits.

import { writeRegister } from "./api.js";
import { element, showOutcome } from "./dom.js";

const SWITCH_LABELS = [{ value: "0", label: "off", text: "0" }, { value: "1", label: "on", text: "1" }];

function field({ name, shownUnit }, now) {
  const input = element("input.entry", { type: "text", maxlength: 250, "aria-label": `New value of ${name}` });
  input.value = now ?? "";
  return { parts: [input, element("span.unit", {}, shownUnit)], text: () => input.value };
}

function choice({ name, labels = SWITCH_LABELS }, now) {
  const options = labels.map(({ value, label, text }) => element("option", { value: text }, `${value} (${label})`));
  const select = element("select", { "aria-label": `New value of ${name}` }, ...options);
  select.selectedIndex = Math.max(0, labels.findIndex(({ value }) => value === now));
  return { parts: [select], text: () => select.value };
}

function bits({ flags }, now) {
  let word = BigInt(now ?? 0);
  const boxes = flags.filter(({ value }) => value !== "0").map(({ value, label }) => {
    const [mask, box] = [BigInt(value), element("input", { type: "checkbox" })];
    box.checked = (word & mask) === mask;
    box.addEventListener("change", () => (word = box.checked ? word | mask : word & ~mask));
    return element("label.option", {}, box, label);
  });
  return { parts: boxes, text: () => `0x${word.toString(16)}` };
}

/** A row with the form. `now` is the value as text, if it is known. */
export function editorRow(module, register, now, close) {
  const make = register.flags ? bits : register.labels || register.isDigital ? choice : field;
  const { parts, text } = make(register, now);
  const cancel = element("button", { type: "button" }, "Close");
  const outcome = element("output.outcome");
  const form = element("form", {}, ...parts, element("button.primary", {}, "Write"), cancel, outcome);
  const row = element("tr.editor", {}, element("td", {}, form));

  cancel.addEventListener("click", close);
  form.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
    if (event.key === "Enter" && event.target.tagName === "SELECT") {
      event.preventDefault();
      form.requestSubmit();
    }
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    showOutcome(outcome, { text: "Writing…" });
    showOutcome(outcome, await writeRegister(module, register.index, text()));
    row.scrollIntoView({ block: "nearest" });
  });
  return row;
}
