// Dragging a stop's bar on the timeline to another vehicle's row, as a short cut for a mouse.

import { byId } from "./dom.js";

// `mayMove` is given a stop's id and its route's number, and `move` also the number of the other route.
export function enableDragging(mayMove, move) {
  const timeline = byId("timeline"), routeAt = (target) => Number(target.closest("[data-tour]")?.dataset.tour);
  let held = null;
  timeline.addEventListener("pointerdown", ({ target }) => {
    const bar = target.closest("[data-stop]");
    if (bar) bar.draggable = mayMove(bar.dataset.stop, routeAt(bar));
  });
  timeline.addEventListener("dragstart", ({ target, dataTransfer }) => {
    held = target.dataset?.stop === undefined ? null : { id: target.dataset.stop, from: routeAt(target) };
    if (held) dataTransfer.setData("text/plain", held.id);  // or Firefox drags nothing
  });
  timeline.addEventListener("dragend", () => { held = null; });
  timeline.addEventListener("dragover", (event) => {
    if (held && routeAt(event.target) && routeAt(event.target) !== held.from) event.preventDefault();
  });
  timeline.addEventListener("drop", (event) => {
    if (!held) return;
    event.preventDefault();
    move(held.id, held.from, routeAt(event.target));
  });
}
