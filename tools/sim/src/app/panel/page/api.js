// The server's side of the page.

import { byId, setText } from "./dom.js";

const PATIENCE_MS = 10_000;
/** An order for the bus may wait for a round of polling on a slow line. */
const BUS_PATIENCE_MS = 120_000;

async function ask(path, options, patience = PATIENCE_MS) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

function post(path, body, patience) {
  const headers = { "Content-Type": "application/json" };
  return ask(path, { method: "POST", headers, body: JSON.stringify(body) }, patience);
}

/** The run of the server that the page was built for. Another run refuses its orders for the bus. */
let run;

export const followRun = (newRun) => (run = newRun);

/** Gives `{text, isTrouble}`, whatever goes wrong. */
const useBus = (path, body) =>
  post(path, { ...body, run }, BUS_PATIENCE_MS).catch(({ message }) => ({ text: message, isTrouble: true }));

export const readRegisters = (module, registers, isPoll) => useBus("api/read", { module, registers, isPoll });

export const writeRegister = (module, register, value) => useBus("api/write", { module, register, value });

export const sendRequest = (module, text) => useBus("api/request", { module, text });

/** The oldest is under way. They go one at a time, so that they take effect in order. */
const orders = [];
let ordersDone = 0;

async function sendOrders() {
  while (orders.length) {
    const { path, body } = orders[0];
    try {
      await post(path, body);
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

/** A register's value. `plotted` is NaN unless it is a number that holds now. */
function valueOf({ registers, readings, stale, noValue }, index) {
  const [number, isStale] = [registers[index], stale.includes(index)];
  const text = readings[index] ?? number;
  const plotted = isStale || noValue.includes(index) ? NaN : Number(number ?? NaN);
  return { number, text: text ?? "–", isKnown: text !== null, isStale, plotted };
}

/** Its `isSettled` says that it shows every order given, so that controls may follow it. */
export async function fetchState(module, since) {
  const doneBefore = ordersDone;
  const state = await ask(`api/state?module=${module}&since=${since}`);
  const values = state.registers.map((_, index) => valueOf(state, index));
  return { ...state, values, module, isSettled: !orders.length && ordersDone === doneBefore };
}
