// Long lists that cost few tab stops: Tab visits one row, and the up and down arrows change it.

const CONTROLS = "button, input";

export class Rows {
  /** `selector` finds the rows in `list`. */
  constructor(list, selector) {
    Object.assign(this, { list, selector });
    list.addEventListener("focusin", ({ target }) => this.enter(target.closest(selector)));
    list.addEventListener("keydown", (event) => this.move(event));
  }

  get shown() {
    return [...this.list.querySelectorAll(`${this.selector}:not([hidden])`)];
  }

  /** Call it when rows have been added or hidden. */
  reset() {
    for (const control of this.list.querySelectorAll(`${this.selector} :is(${CONTROLS})`)) control.tabIndex = -1;
    const { shown } = this;
    this.enter(shown.includes(this.current) ? this.current : shown.find((row) => row.querySelector(CONTROLS)));
  }

  enter(row) {
    if (!row) return;
    for (const control of this.current?.querySelectorAll(CONTROLS) ?? []) control.tabIndex = -1;
    for (const control of row.querySelectorAll(CONTROLS)) control.tabIndex = 0;
    this.current = row;
  }

  move(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const row = event.target.closest(this.selector);
    if (!step || !row) return;
    event.preventDefault();
    const rows = this.shown.filter((other) => other.querySelector(CONTROLS));
    const next = [...(rows[rows.indexOf(row) + step]?.querySelectorAll(CONTROLS) ?? [])];
    const isAlike = (control) => control.className === event.target.className;
    (next.find(isAlike) ?? next[0])?.focus();
  }
}
