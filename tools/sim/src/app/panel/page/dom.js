// Building and updating elements. Strings only ever become text nodes or attribute values.

export const byId = (id) => document.getElementById(id);

/** `element("td.value", {title: "…"}, "text", child)` */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** The children that spell a name, such that a long one goes on after a dot. */
export const breakable = (name) => name.split(/(?<=\.)/).flatMap((part) => [part, element("wbr")]);

/** Leaves equal text alone, so that a selection in it lasts. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

/** What came of an order for the bus. */
export function showOutcome(node, { text = "", isTrouble = false }) {
  setText(node, text);
  node.classList.toggle("trouble", isTrouble);
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

/** Makes `button` stay pressed until the next click. */
export function latch(button, onChange = () => {}) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", !isPressed(button));
    onChange(isPressed(button));
  });
  return button;
}

/** A pin's value without the last digits of binary arithmetic. `null` is an open circuit. */
export function showValue(value, digits = 12) {
  return value === null ? "open" : String(Number(value.toPrecision(digits)));
}

/** A unit as it follows a number: `× 0.1 s`, but `mV`. */
export const showUnit = (unit) => (/^\d/.test(unit) ? `× ${unit}` : unit);

/** A map from each key to the items that have it, in their order. */
export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}
