// This plan beside another, and trying one more vehicle.

import { get, post } from "./api.js";
import { button, byId, field, folded, make, redraw, select, tick } from "./dom.js";
import { hasCommitments, originOf, stateOf } from "./names.js";
import { announce, task } from "./notices.js";
import { glance } from "./stage.js";
import { figure, say, signed } from "./words.js";

// Planning again may turn the one into the other.
const family = (problem) => (problem === "cvrp" ? "vrp" : problem);

export class Comparing {
  constructor(plan) {
    Object.assign(this, { plan, others: null, otherId: null, other: null, showsOther: false, kind: 0 });
  }

  get hint() {
    return this.showsOther ? say("The map shows the other plan.") : "";
  }

  async open() {
    const { record } = this.plan, { runs } = await get("/runs");
    this.others = runs.filter(({ id, problem, objective }) => id !== record.id && family(problem) === family(record.problem) && typeof objective === "number");
    const likeliest = [this.otherId, record.parent].map((id) => this.others.find((each) => each.id === id));
    await this.choose((likeliest.find(Boolean) ?? this.others.find(({ name }) => name === record.name))?.id);
  }

  async choose(id) {
    Object.assign(this, { otherId: id, other: null });
    this.draw();
    const other = id && await get(`/page/plans/${this.plan.id}/beside/${id}`);
    if (id !== this.otherId) return;
    this.other = other;
    this.showOther(Boolean(other) && this.showsOther);
    if (other) announce(this.outcome());
  }

  showOther(showsOther) {
    this.showsOther = showsOther;
    if (this.plan.tab !== "compare") return;
    glance((showsOther ? this.other : this.plan.view).data);
    byId("hint").textContent = this.hint;
    this.draw();
  }

  outcome() {
    const { view } = this.plan, { other } = this;
    if (view.objective === null) return say("Only the other has a plan.");
    if (view.unit !== other.unit || view.data.highlights[0][0] !== other.data.highlights[0][0]) return say("The two plans are not measured alike.");
    const more = view.objective - other.objective, share = other.objective ? ` (${signed(Math.round(1000 * more / Math.abs(other.objective)) / 10)}%)` : "";
    return say("{heading}: {difference} in this plan.", { heading: view.data.highlights[0][0], difference: `${signed(more)} ${view.unit}`.trim() + share });
  }

  caveat() {
    const { view, record } = this.plan, { other } = this;
    if (view.objective === null) return "";
    if (`${unserved(view.data)}` !== `${unserved(other.data)}`) return say("They do not serve the same stops, so the figure alone does not say which is better.");
    if (other.proven) return say("The difference is proven: no longer search could make it vanish.");
    const isTrial = record.kind === "more vehicles" && this.otherId === record.parent;
    return isTrial && [view, other].some(({ data }) => data.status !== "optimal") ? say("This is not proven: a longer search may change either figure.") : "";
  }

  draw() {
    const { others, other } = this;
    const choices = others?.map((each) => [each.id, [each.name !== this.plan.record.name && each.name, originOf(each), figure(each.objective)].filter(Boolean).join(" · ")]);
    redraw(byId("compare"),
      others && (others.length ? field(say("Compare with"), select("other", [["", say("Choose a plan")], ...choices], this.otherId, (id) => task(() => this.choose(id))()))
        : make("p.quiet", say("There is no other plan of this kind yet."))),
      other && [
        make("p.outcome", this.outcome()), make("p.quiet", this.caveat()), this.figures(),
        tick("show other", say("Show the other plan on the map"), this.showsOther, (on) => this.showOther(on)), this.differences(),
      ],
      this.oneMore());
  }

  figures() {
    const [own, other] = [this.plan.view, this.other].map(({ data }) => new Map([
      [say("State"), stateOf(data)[1]], ...data.highlights, [say("Not served"), figure(unserved(data).length)], ...data.facts,
    ]));
    const row = (heading) => make(own.get(heading) === other.get(heading) ? "tr" : "tr.differs",
      make("th", { scope: "row" }, heading), make("td", own.get(heading)), make("td", other.get(heading)));
    return make("table.versus", make("thead", make("tr", make("td"), make("th", say("This plan")), make("th", say("The other")))),
      make("tbody", [...own.keys()].filter((heading) => other.has(heading)).map(row)));
  }

  differences() {
    const [own, other] = [this.plan.view.data, this.other.data].map(vehiclesOf);
    const moved = [...own].filter(([id, { by }]) => other.has(id) && other.get(id).by !== by);
    return folded("moved", [say("Stops with another vehicle"), " ", make("span.tag", figure(moved.length))], false,
      make("ul.entries", moved.map(([id, { label, by }]) => make("li", make("span", label), make("small", `${other.get(id).by} → ${by}`)))));
  }

  oneMore() {
    const { view, record, id } = this.plan, { one_more: fleet } = view;
    const isRepair = hasCommitments(record, view);
    if (!fleet.length || (isRepair && !view.has_routes)) return null;
    const start = task(async () => {
      const { options } = fleet[this.kind];
      location.hash = `plan=${(await post(`/page/plans/${id}/further`, { options, seconds: record.draft?.seconds })).id}&tab=compare`;
    });
    const kinds = fleet.map(({ name }, at) => [at, name]);
    return make("section", make("h2", say("What if there were one more vehicle?")),
      isRepair && make("p.quiet", say("This plan will change as little as it can, so the vehicle may stay unused.")),
      make("div.inline", fleet.length > 1 && field(say("One more like"), select("kind", kinds, this.kind, (at) => { this.kind = Number(at); })),
        button("", "one more", say("Try it"), start)));
  }
}

function unserved({ places }) {
  return places.filter(({ state }) => state === "unserved").map(({ id }) => id);
}

// For each stop's id, its label and who visits it
function vehiclesOf({ places, tours }) {
  const titles = places.map(() => new Set());
  for (const tour of tours) for (const { order, place } of tour.steps) if (order) titles[place]?.add(tour.title);
  const stops = places.map(({ id, label, role }, at) => role === "stop" && [id, { label, by: [...titles[at]].join(", ") || say("Not served") }]);
  return new Map(stops.filter(Boolean));
}
