// The chosen module's register map, with its values as they are now.

import { breakable, byId, element, setText, showUnit } from "./dom.js";

const hex = (number) => number.toString(16).toUpperCase().padStart(4, "0");

function describe({ name, meaning, type, access, range, kept, address, labels, flags, options = [] }) {
  const facts = [`address 0x${hex(address)}`, type, access, range?.join(" to "), kept && "kept", ...options];
  const names = (labels ?? flags ?? []).map(({ value, label }) => `${value} = ${label}`);
  return [name, meaning, facts.filter(Boolean).join(", "), ...names].filter(Boolean).join("\n");
}

function makeRow(register, plot) {
  const { name, table, address, scale, meaning } = register;
  const unit = scale ? `× ${scale} ${register.unit}` : register.unit;
  const value = element("td.value");
  const node = element(
    "tr",
    { "data-register": name, title: describe(register) },
    element("td.name", {}, ...breakable(name)),
    element("td.address", {}, element("span.table", {}, table), String(address)),
    value,
    element("td.unit", { title: unit }, showUnit(unit)),
    element("td.action", {}, register.type.startsWith("text") ? "" : plot.button(register)),
  );
  const words = `${name} ${table} ${meaning}`.toLowerCase();
  const fits = (word) => (/^(\d+|0x[\da-f]+)$/.test(word) ? covers(register, Number(word)) : words.includes(word));
  return { node, value, fits };
}

const covers = ({ address, count }, wanted) => wanted >= address && wanted < address + count;

/** Shows the registers of module number `module`, and gives the function that updates them. */
export function showRegisters(module, model, plot) {
  const rows = model.registers.map((register) => makeRow(register, plot));
  byId("register-rows").replaceChildren(...rows.map((row) => row.node));

  const filter = byId("register-filter");
  filter.oninput = () => {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const { node, fits } of rows) node.hidden = !words.every(fits);
    const shown = rows.filter((row) => !row.node.hidden).length;
    setText(byId("register-count"), words.length ? `${shown} of ${rows.length}` : String(rows.length));
    setText(byId("no-registers"), rows.length ? "No register matches." : "This module has no register map.");
  };
  filter.oninput();

  return (state) => {
    if (state.module !== module) return;
    rows.forEach(({ value }, index) => {
      const [before, now] = [value.textContent, state.readings[index] ?? state.registers[index] ?? "–"];
      if (before === now) return;
      value.textContent = now;
      if (before) value.animate({ backgroundColor: ["#f5b40059", "#f5b40000"] }, 900);
    });
  };
}
