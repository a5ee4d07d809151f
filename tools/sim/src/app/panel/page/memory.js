// The user's choices, which outlast a reload and so a restart of the program behind the page.

const PREFIX = "m2000-panel-1:";

/** A browser may forbid storage, and the page then works without it. */
export function recall(key, fallback) {
  try {
    const stored = JSON.parse(localStorage.getItem(PREFIX + key));
    return stored?.constructor === fallback.constructor ? stored : fallback;
  } catch {
    return fallback;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(PREFIX + key, JSON.stringify(value));
  } catch {
    // See `recall`.
  }
}

/** Gives a field, a list or a switch the value that it had, and remembers each change. */
export function keep(control) {
  const property = control.type === "checkbox" ? "checked" : "value";
  control[property] = recall(control.id, control[property]);
  for (const type of ["input", "change"]) control.addEventListener(type, () => remember(control.id, control[property]));
  return control;
}
