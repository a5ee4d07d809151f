// The simulator's side of the page.

import { byId, setText } from "./dom.js";

const PATIENCE_MS = 10_000;

async function ask(path, options) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

/** The oldest is under way. They go one at a time, so that they take effect in order. */
const orders = [];
let ordersDone = 0;

async function sendOrders() {
  while (orders.length) {
    const { path, body } = orders[0];
    try {
      const headers = { "Content-Type": "application/json" };
      await ask(path, { method: "POST", headers, body: JSON.stringify(body) });
      setText(byId("refusal"), "");
    } catch (error) {
      setText(byId("refusal"), `${body.pin ?? "power"}: ${error.message}`);
    }
    orders.shift();
    ordersDone += 1;
  }
}

function order(path, body) {
  if (orders.push({ path, body }) === 1) sendOrders();
}

export const setPower = (module, on) => order("api/power", { module, on });

export const setPin = (module, pin, value) => order("api/set", { module, pin, value });

/** Like `setPin`, but it replaces a value of the same pin that has yet to be sent. */
export function slidePin(module, pin, value) {
  const waiting = orders.slice(1).at(-1)?.body;
  if (waiting?.module === module && waiting.pin === pin) waiting.value = value;
  else setPin(module, pin, value);
}

export const fetchLayout = () => ask("api/layout");

/** Its `isSettled` says that it shows every order given, so that controls may follow it. */
export async function fetchState(module, since) {
  const doneBefore = ordersDone;
  const state = await ask(`api/state?module=${module}&since=${since}`);
  return { ...state, module, isSettled: !orders.length && ordersDone === doneBefore };
}
