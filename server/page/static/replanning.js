// What has happened since a plan was made: closed streets, served stops, lost vehicles and the time of day.

import { post } from "./api.js";
import { button, byId, coloured, field, folded, make, redraw, tick } from "./dom.js";
import { recall, remember } from "./memory.js";
import { announce, task } from "./notices.js";
import { glance } from "./stage.js";
import { say } from "./words.js";

const toggled = (list, item, isIn) => [...list.filter((each) => each !== item), ...(isIn ? [item] : [])];

export class Replanning {
  constructor(plan) {
    this.plan = plan;
    // A closure has the `road` for the server and a `name` to show. A served stop is "ROUTE:ID".
    this.events = recall(`events ${plan.id}`, { closures: [], served: [], without: [], now: "", leaveOut: false });
  }

  note(values) {
    remember(`events ${this.plan.id}`, Object.assign(this.events, values));
    this.draw();
  }

  get hint() {
    const { has_streets: hasStreets, has_routes: hasRoutes } = this.plan.view;
    return [hasStreets && say("Pick a street to close it."), hasRoutes && say("Pick a stop to mark it as served.")].filter(Boolean).join(" ");
  }

  // The server judges a closure before it is noted, and gives the routes around it.
  async close(closures = this.events.closures) {
    const { id, view } = this.plan;
    const { data } = closures.length ? await post(`/page/plans/${id}/close`, { close: closures.map(({ road }) => road) }) : view;
    this.note({ closures });
    if (this.plan.tab === "again") glance(data);
  }

  async pickStreet({ lat, lon, road, route, closed }) {
    const { closures } = this.events;
    if (!this.plan.view.has_streets || !(road || route || closed)) return;
    if (closed) {
      const away = ({ at }) => (at ? Math.hypot(at[0] - lat, at[1] - lon) : 1);
      const [nearest] = closures.filter(({ name }) => !road || name === road || !name).sort((one, other) => away(one) - away(other));
      return nearest && this.close(toggled(closures, nearest, false));
    }
    await this.close([...closures, { road: `${lat.toFixed(6)},${lon.toFixed(6)}`, name: road, at: [lat, lon] }]);
    announce(say("Closed: {name}", { name: closureName(this.events.closures.at(-1)) }));
  }

  pickStop(id) {
    const visit = this.visits().find(({ place, step }) => place.id === id && !step.served);
    if (!visit) return;
    const isServed = !this.events.served.includes(visit.key);
    this.note({ served: toggled(this.events.served, visit.key, isServed) });
    const box = [...byId("again").querySelectorAll("input")].find(({ dataset }) => dataset.key === visit.key);
    box.closest("details").open = true;
    box.scrollIntoView({ block: "center" });
    announce(isServed ? say("{name} is marked as served.", { name: visit.place.label }) : say("{name} is no longer marked.", { name: visit.place.label }));
  }

  visits() {
    const { data, has_routes: hasRoutes } = this.plan.view;
    return (hasRoutes ? data.tours : []).flatMap((tour) => tour.steps.filter(({ order, place }) => order && place !== null)
      .map((step) => ({ tour, step, place: data.places[step.place], key: `${tour.number}:${data.places[step.place].id}` })));
  }

  async start() {
    const { closures, served, without, now, leaveOut } = this.events, { id, record } = this.plan;
    const options = { close: closures.length ? closures.map(({ road }) => road) : null, allow_unserved: leaveOut || null };
    const started = await post(`/page/plans/${id}/again`, {
      options, served, now: now || null, without: [...new Set([...record.without ?? [], ...without])], seconds: record.draft?.seconds,
    });
    location.hash = `plan=${started.id}`;
  }

  draw() {
    const { view } = this.plan, { events } = this, visits = this.visits();
    const now = make("input", { key: "now", type: "time", value: events.now, onchange: () => remember(`events ${this.plan.id}`, Object.assign(events, { now: now.value })) });
    redraw(byId("again"),
      make("p.quiet", say("Say what has happened. The new plan changes as little as it can, and this one is kept.")),
      view.takes_now && field(say("Time of day now"), now, say("Leave it empty if no vehicle has left yet.")),
      view.has_streets && this.streets(),
      visits.length > 0 && make("section", make("h2", say("Vehicles and served stops")),
        view.data.tours.map((tour) => this.vehicle(tour, visits.filter((each) => each.tour === tour)))),
      view.may_leave_out && tick("leave out", say("Leave stops out if not all can be served"), events.leaveOut, (leaveOut) => this.note({ leaveOut })),
      make("div.go", button(".main", "plan again", say("Plan again"), task(() => this.start()))));
  }

  streets() {
    const { closures } = this.events, names = new Set(this.plan.roads.map(([name]) => name).filter(Boolean));
    const input = make("input", { key: "street", type: "text", required: true, autocomplete: "off" });
    input.setAttribute("list", "streets");
    const add = task(async () => {
      await this.close([...closures, { road: input.value.trim(), name: input.value.trim() }]);
      byId("again").querySelector("[data-key=street]").value = "";
    });
    const reopen = (closure, at) => button(".link", `open ${at}`, say("Undo"), task(() => this.close(toggled(closures, closure, false))));
    return make("section", make("h2", say("Closed streets")),
      make("ul.entries", closures.map((closure, at) => make("li", make("span", closureName(closure)), reopen(closure, at)))),
      this.plan.view.closed.length > 0 && make("p.quiet", say("Closed already: {count}", { count: this.plan.view.closed.length })),
      make("form.inline", { onsubmit: add }, field(say("Pick one on the map, or name it"), input), make("button", { key: "close street" }, say("Close it"))),
      make("small", say("For a part of it, write “A between B and C”.")),
      make("datalist", { id: "streets" }, [...names].sort().map((name) => new Option(name))));
  }

  vehicle(tour, visits) {
    if (!visits.length) return null;
    const { served, without } = this.events, wasOut = this.plan.record.without?.includes(tour.number), isOut = wasOut || without.includes(tour.number);
    const isDone = ({ step, key }) => Boolean(step.served) || served.includes(key);
    const locked = (control, isLocked) => Object.assign(control.firstChild, { disabled: Boolean(isLocked) }).parentElement;
    const stop = (visit) => locked(tick(visit.key, [`${visit.step.order}. ${visit.place.label}`, make("time", visit.step.time)], isDone(visit),
      (isIn) => this.note({ served: toggled(served, visit.key, isIn) })), visit.step.served);
    const title = [make("b", tour.title), isOut && make("span.tag.wrong", say("out of service")),
      make("small", say("{done} of {all} served", { done: visits.filter(isDone).length, all: visits.length }))];
    return coloured(make("div.vehicle", folded(`vehicle ${tour.number}`, title, false,
      locked(tick(`out ${tour.number}`, make("b", say("Take this vehicle out of service")), isOut,
        (isIn) => this.note({ without: toggled(without, tour.number, isIn) })), wasOut),
      visits.map(stop))), tour);
  }
}

function closureName({ name, at }) {
  if (!at) return name;
  return name ? say("A block of {name}", { name }) : say("A block of a street without a name");
}
