// A search that is under way: its best plan and proven gap so far, and the button that stops it.

import { post } from "./api.js";
import { button, byId, fill, make } from "./dom.js";
import { isUnderWay } from "./names.js";
import { announce, task } from "./notices.js";
import { figure, gapInPercent, say } from "./words.js";

const SECONDS_BETWEEN_NEWS = 8;

let parts = null, toldAt = 0;

export function clearProgress() {
  parts = null;
  fill(byId("progress"));
}

// The button stays the same element, so that no update can swallow a press.
export function showProgress(record, view) {
  if (!isUnderWay(record)) return clearProgress();
  if (!parts) {
    const stop = button(".main", "stop", "", task(() => post(`/runs/${record.id}/stop`)));
    parts = { title: make("h2.working"), bar: make("progress", { ariaLabel: say("Time used") }), facts: make("div"), stop };
    fill(byId("progress"), make("section.search", Object.values(parts)));
  }
  const { objective, bound, gap, seconds } = record, has = (value) => typeof value === "number";
  const title = record.state === "waiting" ? say("Waiting for another search to end…")
    : record.compiling ? say("Getting ready. The first time, this takes a few minutes…")
      : has(objective) ? say("Looking for a better plan…") : say("Looking for a plan…");
  // Only the view says which plans the bound covers.
  const proven = view && has(gap) && [say("Proven: no plan can beat this one by more than {gap}%.", { gap: gapInPercent(gap) }), ...view.scope].join(" ");
  const figures = [[say("Best so far"), objective], [say("No plan can beat"), view && bound]].filter(([, value]) => has(value));
  parts.title.textContent = title;
  if (has(seconds)) Object.assign(parts.bar, { max: record.time_limit, value: seconds });
  fill(parts.facts, figures.length > 0 && make("dl.figures", figures.map(([name, value]) => make("div", make("dt", name), make("dd", `${figure(value)} ${view?.unit ?? ""}`)))),
    proven && make("p", proven));
  parts.stop.textContent = has(objective) ? say("Good enough: stop here") : say("Stop");
  if (performance.now() > toldAt + 1000 * SECONDS_BETWEEN_NEWS) {
    toldAt = performance.now();
    announce([title, proven].filter(Boolean).join(" "));
  }
}
