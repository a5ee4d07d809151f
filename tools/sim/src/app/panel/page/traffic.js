// The log of requests, replies and silences, and the field that sends a request.

import { sendRequest } from "./api.js";
import { byId, element, isPressed, latch, showOutcome } from "./dom.js";
import { keep } from "./memory.js";

/** Of each kind, as on the server. Neither a busy master nor polling can then push a fault out. */
const MOST_LINES = 300;
const KINDS = [".fault.poll", ".fault:not(.poll)", ".poll:not(.fault)", ":not(.fault, .poll)"];

export class TrafficLog {
  /** The number of the next line to show. */
  next = 0;
  isFollowing = true;
  rows = byId("traffic-rows");
  view = byId("traffic-scroll");

  constructor(chosenModule) {
    latch(byId("traffic-pause"));
    byId("traffic-clear").addEventListener("click", () => this.rows.replaceChildren());
    byId("traffic-latest").addEventListener("click", () => this.showLatest());
    keep(byId("traffic-faults")).addEventListener("change", () => this.showLatest());
    keep(byId("traffic-polls")).addEventListener("change", () => this.showLatest());
    this.view.addEventListener("scroll", () => this.noteScrolling());
    new ResizeObserver(() => this.isFollowing && this.showLatest()).observe(this.view);
    byId("request").addEventListener("submit", async (event) => {
      event.preventDefault();
      showOutcome(byId("request-outcome"), { text: "Sending…" });
      showOutcome(byId("request-outcome"), await sendRequest(chosenModule(), byId("request-text").value));
      this.showLatest();
    });
  }

  /** While it is paused, it wants no lines. */
  get wanted() {
    return isPressed(byId("traffic-pause")) ? Number.MAX_SAFE_INTEGER : this.next;
  }

  /** Only the user's scrolling up stops the following. A change of size moves the end too. */
  noteScrolling() {
    const { scrollTop, scrollHeight, clientHeight, clientWidth } = this.view;
    const size = `${clientWidth} ${clientHeight} ${scrollHeight}`;
    if (scrollHeight - scrollTop - clientHeight < 4) this.isFollowing = true;
    else if (size === this.size && scrollTop < this.top) this.isFollowing = false;
    Object.assign(this, { size, top: scrollTop });
    byId("traffic-latest").hidden = this.isFollowing;
  }

  showLatest() {
    this.view.scrollTop = this.view.scrollHeight;
    this.noteScrolling();
  }

  update({ traffic }) {
    if (!traffic.length) return;
    this.noteScrolling();
    for (const line of traffic) this.add(line);
    for (const kind of KINDS) {
      const rows = [...this.rows.querySelectorAll(`tr${kind}`)];
      for (const row of rows.slice(0, -MOST_LINES)) row.remove();
    }
    if (this.isFollowing) this.showLatest();
    else this.noteScrolling();
  }

  restart() {
    this.next = 0;
    if (this.rows.firstChild) this.note("The program was restarted");
  }

  note(text) {
    this.rows.append(element("tr.gap", {}, element("td", { colspan: 4 }, text)));
  }

  add({ number, time, from, frame, meaning, isTrouble, isOfFault, isPoll }) {
    if (number > this.next) this.note(`${number - this.next} lines are not shown`);
    this.next = number + 1;
    const classes = [isOfFault && "fault", isTrouble && "trouble", isPoll && "poll"].filter(Boolean);
    this.rows.append(
      element(
        ["tr", ...classes].join("."),
        {},
        element("td.time", {}, time.toFixed(3)),
        element("td.from", { title: from }, from),
        element("td.frame", { title: frame }, frame),
        element("td.meaning", {}, meaning),
      ),
    );
  }
}
