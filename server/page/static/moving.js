// Moving stops by hand. Each move is tried on the server, and stays a trial until the planner keeps or undoes it.

import { post } from "./api.js";
import { button, byId, coloured, focusOn, make, named, pairs, redraw } from "./dom.js";
import { recall, remember } from "./memory.js";
import { isUnderWay, ruleName } from "./names.js";
import { announce, task, warn } from "./notices.js";
import { figure, listed, say, signed } from "./words.js";

// The server counts routes from 0.
const lifted = ({ place, tour }) => ({ stop: place.id, from: tour && tour.number - 1 });

export class Moving {
  // `plan` is the state of plan.js, and `show` puts a trial on the page, or with nothing the plan itself.
  constructor(plan, show) {
    Object.assign(this, { plan, show, stop: null, targets: null });
    this.moves = recall(`moves ${plan.id}`, []);  // each has the routes that it leads to
  }

  get routes() {
    return this.moves.at(-1)?.routes;
  }

  ask(action, content) {
    return post(`/page/plans/${this.plan.id}/${action}`, { routes: this.routes, ...content });
  }

  note(moves) {
    remember(`moves ${this.plan.id}`, (this.moves = moves).length ? moves : null);
  }

  async resume() {
    this.show(this.routes && await this.ask("try"));
  }

  // `number` is that of the route on which it was picked, if any.
  find(id, number) {
    const { data, has_routes: hasRoutes } = this.plan.shown, at = data.places.findIndex((each) => each.id === id);
    const visits = (tour) => tour.steps.find((step) => step.order && step.place === at);
    const tour = data.tours.find((each) => each.number === number && visits(each)) ?? data.tours.find(visits), step = tour && visits(tour);
    return { place: data.places[at], tour, step, isMovable: hasRoutes && !step?.served && !isUnderWay(this.plan.record) };
  }

  async pick(id, number) {
    const stop = { ...this.find(id, number), cameFrom: document.activeElement };
    Object.assign(this, { stop, targets: null });
    this.draw();
    byId("stop").scrollIntoView({ block: "nearest" });
    focusOn(byId("stop").querySelector("h2"));
    if (!stop.isMovable) return;
    const { targets } = await this.ask("weigh", lifted(stop)).catch((error) => warn(error) ?? { targets: [] });
    if (this.stop !== stop) return;
    const rank = ({ breaks, adds }) => [breaks?.length ?? Infinity, adds ?? Infinity];
    this.targets = targets.filter(({ to }) => !this.plan.record.without?.includes(to + 1))
      .sort((one, other) => rank(one)[0] - rank(other)[0] || rank(one)[1] - rank(other)[1] || 0);
    this.draw();
  }

  // Between the routes of these numbers
  drag(id, from, to) {
    if (this.plan.record.without?.includes(to)) throw new Error(say("That vehicle is out of service."));
    return this.move(this.find(id, from), to - 1, this.plan.shown.data.tours.find(({ number }) => number === to).title);
  }

  drop() {
    const { stop } = this;
    this.stop = null;
    this.draw();
    if (stop?.cameFrom.isConnected) stop.cameFrom.focus();
  }

  async move(stop, to, title) {
    const { label } = stop.place, tried = await this.ask("try", { ...lifted(stop), to });
    this.note([...this.moves, { routes: tried.routes, text: `${label} → ${title}` }]);
    this.stop = null;
    this.show(tried);
    this.tell();
  }

  tell() {
    const heading = byId("trial").querySelector("h2");
    heading?.scrollIntoView({ block: "center" });
    focusOn(heading ?? byId("heading").querySelector("h1"));
    announce(this.routes ? this.effect().join(" ") : say("The move is undone."));
  }

  effect() {
    const { view, shown } = this.plan, [before, after] = [view.objective, shown.objective], broken = shown.data.violations.length;
    const cost = before !== null && after !== null && `${shown.data.highlights[0][0]}: ${figure(before)} → ${`${figure(after)} ${view.unit}`.trim()} (${signed(after - before)}).`;
    return [cost, broken ? say("Rules broken: {count}.", { count: broken }) : say("No rule is broken.")].filter(Boolean);
  }

  draw() {
    byId("plan").classList.toggle("one-stop", Boolean(this.stop));
    byId("plan").classList.toggle("trying", Boolean(this.routes));
    redraw(byId("stop"), this.stop && this.stopPanel());
    redraw(byId("trial"), this.routes && this.plan.shown && this.trialPanel());
  }

  stopPanel() {
    const { place, tour, step, isMovable } = this.stop, { targets } = this;
    const where = tour && [tour.title, say("stop {number}", { number: step.order }), step.time].filter(Boolean).join(" · ");
    return [
      make("div.head", named(button(".back", "leave stop", "←", () => this.drop()), say("Back")),
        make("div", make("h2", { key: "stop" }, place.label), tour ? coloured(make("p.vehicle", where), tour) : make("p.lack", place.lack))),
      step?.served && make("p.advice", say("It is served already.")),
      isMovable && [
        make("h3", tour ? say("Move it to") : say("Give it to")),
        !targets ? make("p.working", say("Working out what each move costs…"))
          : targets.length ? make("div.targets", targets.map((target) => this.target(target))) : make("p.quiet", say("There is no other vehicle.")),
      ],
      make("h3", say("About this stop")), place.where && make("p.quiet", place.where), pairs([...place.facts, ...place.meta]),
    ];
  }

  target({ to, spare, adds, breaks }) {
    const { data, problem, unit } = this.plan.shown, tour = data.tours.find(({ number }) => number === to + 1);
    const unused = problem === "vrp" ? say("{name} (not in use)", { name: spare })
      : say("A further vehicle from {name}", { name: spare });
    const title = tour?.title ?? unused;
    const outcome = breaks && (breaks.length ? make("small.wrong", listed([...new Set(breaks.map(ruleName))])) : make("small.good", say("fits")));
    const content = [make("span", make("b", title), outcome), adds !== undefined && make("span.load", make("b", `${signed(adds)} ${unit}`), make("small", data.highlights[0][0]))];
    return coloured(button(".route", `to ${to}`, content, task(() => this.move(this.stop, to, title))), tour ?? { colour: "var(--muted)" });
  }

  trialPanel() {
    const isValid = !this.plan.shown.data.violations.length;
    const keep = task(async () => {
      const { id } = await this.ask("keep");
      this.note([]);
      location.hash = `plan=${id}`;
    });
    const undo = task(async () => {
      const earlier = this.moves.slice(0, -1), routes = earlier.at(-1)?.routes, tried = routes && await this.ask("try", { routes });
      this.note(earlier);
      this.stop = null;
      this.show(tried);
      this.tell();
    });
    return make(`section.verdict.${isValid ? "good" : "wrong"}`,
      make("h2", { key: "trial" }, say("Trying out")),
      make("ul", this.moves.map(({ text }) => make("li", make("b", text)))), this.effect().map((text) => make("p", text)),
      make("div.buttons", button(isValid ? ".main" : "", "keep", isValid ? say("Keep") : say("Keep anyway"), keep), button("", "undo", say("Undo"), undo)));
  }
}
