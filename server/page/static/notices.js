// Errors that everybody sees, and news that a screen reader says.

import { button, byId, fill, make, named } from "./dom.js";
import { say } from "./words.js";

export function announce(text) {
  byId("status").textContent = text;
}

export function warn(error) {
  fill(byId("alert"), error && [make("p", error.message), named(button("", "", "×", () => warn(null)), say("Close"))]);
}

// A handler that shows its control as busy, ignores a second press meanwhile, and tells of a failure.
export function task(work) {
  return async (event) => {
    const control = event?.submitter ?? event?.currentTarget ?? {};
    if (event?.type === "submit") event.preventDefault();
    if (control.ariaBusy === "true") return;
    control.ariaBusy = true;
    warn(null);
    try {
      await work(event);
    } catch (error) {
      warn(error);
    } finally {
      control.ariaBusy = null;
    }
  };
}
