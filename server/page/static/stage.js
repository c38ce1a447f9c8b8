// The map, the timeline, the route cards and the sheets of the written page, mounted and joined.

import { button, byId } from "./dom.js";
import { say } from "./words.js";

export const map = new Routeproof.PlanMap(byId("map")), sheets = new Routeproof.Sheets(byId("papers"));
const timeline = new Routeproof.Timeline(byId("timeline"));
const actions = (tour) => (tour.steps.length ? [button("", "", say("Print its sheet"), () => sheets.print(tour.number))] : []);
const cards = new Routeproof.RouteCards(byId("routes"), { actions });
const narrow = matchMedia("(max-width: 760px)");

export function display(data) {
  for (const part of [map, timeline, cards]) part.show(data);
  sheets.show({ ...data, roads: data.roads ?? [] });
  byId("plan").classList.toggle("one-route", cards.chosen !== null);
}

// On the map and the timeline alone, while the panel stays with the plan
export function glance(data) {
  for (const part of [map, timeline]) part.show(data);
}

export function chooseRoute(number, closeUp = false) {
  if (!map.plan) return;
  map.choose(number, closeUp);
  timeline.choose(number);
  cards.choose(number);
  byId("plan").classList.toggle("one-route", cards.chosen !== null);
}

// From a route's close-up back to all of the plan
export function leaveRoute() {
  if (cards.chosen) chooseRoute(null, true);
}

// A phone has no room under the map, so there the timeline scrolls with the routes.
function placeTimeline() {
  byId(narrow.matches ? "routes" : "map").after(byId("timeline"));
}

addEventListener("plan-period", ({ detail }) => cards.showPeriod(detail.period));
narrow.addEventListener("change", placeTimeline);
placeTimeline();
