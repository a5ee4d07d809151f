// The log of requests, replies and silences.

import { byId, element, isPressed, latch } from "./dom.js";

/** Of sound exchanges and of faults, each. A busy master then cannot push a fault out of sight. */
const MOST_LINES = 300;

export class TrafficLog {
  /** The number of the next line to show. */
  next = 0;
  rows = byId("traffic-rows");
  view = byId("traffic-scroll");

  constructor() {
    latch(byId("traffic-pause"));
    byId("traffic-clear").addEventListener("click", () => this.rows.replaceChildren());
    byId("traffic-faults").addEventListener("change", () => this.showLatest());
  }

  /** While it is paused, it wants no lines. */
  get wanted() {
    return isPressed(byId("traffic-pause")) ? Number.MAX_SAFE_INTEGER : this.next;
  }

  update({ traffic }) {
    if (!traffic.length) return;
    const { view } = this;
    const isFollowing = view.scrollHeight - view.scrollTop - view.clientHeight < 30;
    for (const line of traffic) this.add(line);
    for (const kind of [".fault", ":not(.fault)"]) {
      const rows = [...this.rows.querySelectorAll(`tr${kind}`)];
      for (const row of rows.slice(0, -MOST_LINES)) row.remove();
    }
    if (isFollowing) this.showLatest();
  }

  showLatest() {
    this.view.scrollTop = this.view.scrollHeight;
  }

  add({ number, time, from, frame, meaning, isTrouble }) {
    if (number > this.next) {
      const note = element("td", { colspan: 4 }, `${number - this.next} lines are not shown`);
      this.rows.append(element("tr.gap", {}, note));
    }
    this.next = number + 1;
    // The line before a fault is the request that met with it.
    if (isTrouble) this.rows.lastChild?.classList.add("fault");
    this.rows.append(
      element(
        isTrouble ? "tr.fault.trouble" : "tr",
        {},
        element("td.time", {}, time.toFixed(3)),
        element("td.from", { title: from }, from),
        element("td.frame", { title: frame }, frame),
        element("td.meaning", {}, meaning),
      ),
    );
  }
}
