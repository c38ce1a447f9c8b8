// What has happened since a plan was made: closed streets, served stops, lost vehicles and the time of day.

import { post, upload } from "./api.js";
import { button, byId, coloured, field, folded, make, redraw, tick } from "./dom.js";
import { fileButton } from "./files.js";
import { recall, remember } from "./memory.js";
import { announce, task } from "./notices.js";
import { glance } from "./stage.js";
import { say } from "./words.js";

const toggled = (list, item, isIn) => [...list.filter((each) => each !== item), ...(isIn ? [item] : [])];

export class Replanning {
  constructor(plan) {
    this.plan = plan;
    // A closure has the `road` for the server and a `name` to show. A served stop is "ROUTE:ID".
    this.events = recall(`events ${plan.id}`, { closures: [], served: [], without: [], frozen: null, now: "", table: null, leaveOut: false, pinned: null });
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

  get lost() {
    return [...new Set([...this.plan.record.without ?? [], ...this.events.without])];
  }

  // Those of the plan, until the planner chooses others
  get frozen() {
    return this.events.frozen ?? this.plan.record.frozen ?? [];
  }

  // The stops that were moved by hand, and whose vehicles can still serve them
  get pins() {
    const { record, view } = this.plan;
    return Object.entries(view.takes_orders ? record.moved ?? {} : {}).filter(([, route]) => !this.lost.includes(route)).map((pair) => pair.join("="));
  }

  // A move that breaks a rule should be free to be mended.
  get keepsPins() {
    return this.events.pinned ?? this.plan.record.status !== "invalid";
  }

  async start() {
    const { closures, served, now, table, leaveOut } = this.events, { frozen } = this, { id, record } = this.plan;
    const started = await post(`/page/plans/${id}/again`, {
      options: { close: closures.length ? closures.map(({ road }) => road) : null, allow_unserved: leaveOut || null },
      table, served, frozen, without: this.lost, pins: this.keepsPins ? this.pins : [], now: now || null, seconds: record.draft?.seconds,
    });
    location.hash = `plan=${started.id}`;
  }

  draw() {
    const { view, record, id } = this.plan, { events } = this, visits = this.visits();
    const now = make("input", { key: "now", type: "time", value: events.now, oninput: () => remember(`events ${id}`, Object.assign(events, { now: now.value })) });
    redraw(byId("again"),
      make("p.quiet", say("Say what has happened. The new plan changes as little as it can, and this one is kept.")),
      view.takes_now && field(say("Time of day now"), now, say("If you mark no stop as served, those that were due by then count as served.")),
      view.has_streets && this.streets(),
      view.open_roads.length > 0 && this.roads(),
      visits.length > 0 && make("section", make("h2", say("Vehicles and served stops")),
        view.data.tours.map((tour) => this.vehicle(tour, visits.filter((each) => each.tour === tour)))),
      record.draft && this.newTable(),
      this.pins.length > 0 && tick("pinned", say("Leave the stops that I moved where they are"), this.keepsPins, (pinned) => this.note({ pinned })),
      view.may_leave_out && tick("leave out", say("Leave stops out if not all can be served"), events.leaveOut, (leaveOut) => this.note({ leaveOut })),
      make("div.go", button(".main", "plan again", say("Plan again"), task(() => this.start()))));
  }

  // It is read at once, under the plan's settings, so that a fault shows here and not after the search.
  newTable() {
    const { table, doubts = [] } = this.events;
    const chosen = async (file) => {
      const table = await upload(file), { doubts } = await post("/page/understand", { ...this.plan.record.draft, table });
      if (doubts[0]?.blocks) throw new Error(doubts[0].text);
      this.note({ table, doubts: doubts.map(({ text }) => text) });
    };
    return make("section", make("h2", say("Stops added or changed")),
      make("div.file", make("span", table ? make("b", table.name) : make("span.quiet", say("Give the spreadsheet as it is now."))),
        table ? button("", "choose newer", say("Remove"), () => this.note({ table: null, doubts: [] })) : fileButton("", "newer", say("Choose"), chosen)),
      doubts.map((text) => make("p.notice.changed", text)));
  }

  streets() {
    const { closures } = this.events, names = new Set(this.plan.view.data.roads.map(([name]) => name).filter(Boolean));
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

  // Relief has its own few roads in the place of a map.
  roads() {
    const { closures } = this.events, without = ({ road }) => closures.filter((each) => each.road !== road);
    const row = (closure) => tick(`road ${closure.road}`, closure.name, without(closure).length < closures.length,
      (isClosed) => task(() => this.close([...without(closure), ...(isClosed ? [closure] : [])]))());
    return make("section", make("h2", say("Closed roads")), this.plan.view.open_roads.map(row));
  }

  vehicle(tour, visits) {
    if (!visits.length) return null;
    const { served, without } = this.events, { frozen } = this, { number } = tour, isOut = this.lost.includes(number);
    const isDone = ({ step, key }) => Boolean(step.served) || served.includes(key);
    const stop = (visit) => locked(visit.step.served, tick(visit.key, [`${visit.step.order}. ${visit.place.label}`, make("time", visit.step.time)],
      isDone(visit), (isIn) => this.note({ served: toggled(served, visit.key, isIn) })));
    const title = [make("b", tour.title), isOut && make("span.tag.wrong", say("out of service")), frozen.includes(number) && make("span.tag", say("stays as it is")),
      make("small", say("{done} of {all} served", { done: visits.filter(isDone).length, all: visits.length }))];
    return coloured(make("div.vehicle", folded(`vehicle ${number}`, title, false,
      locked(this.plan.record.without?.includes(number), tick(`out ${number}`, say("Take this vehicle out of service"), isOut,
        (isIn) => this.note({ without: toggled(without, number, isIn), frozen: toggled(frozen, number, false) }))),
      this.plan.view.takes_orders && locked(isOut, tick(`frozen ${number}`, say("Leave its route as it is"), frozen.includes(number),
        (isIn) => this.note({ frozen: toggled(frozen, number, isIn) }))),
      make("h3", say("Served already")), visits.map(stop))), tour);
  }
}

function locked(isLocked, label) {
  label.control.disabled = Boolean(isLocked);
  return label;
}

function closureName({ name, at }) {
  if (!at) return name;
  return name ? say("A block of {name}", { name }) : say("A block of a street without a name");
}
