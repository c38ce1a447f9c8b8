// One route, one step at a time, for a thumb. It announces "plan-driver" when a driver picks a vehicle, or leaves one.

const A_PHONE_COLUMN = /phone|mobile|\bcell|\btel\b|telef|movil|celular/;

// The steps that are done, kept in this browser for one plan and one vehicle.
class Progress {
  constructor(plan, tour) {
    this.name = `routeproof done ${plan.fingerprint} ${tour.number}`;
    const served = tour.steps.findLastIndex((step) => step.served);
    this.atFirst = tour.steps.map((_, at) => at).filter((at) => at <= served);
    this.done = new Set(this.atFirst);
    this.change(() => {});
  }

  // Another tab may have marked a step meanwhile. A browser may refuse to store anything.
  change(alter) {
    try {
      const stored = JSON.parse(localStorage.getItem(this.name));
      if (Array.isArray(stored) && this.isKept !== false) this.done = new Set(stored);
    } catch { /* the marks in hand stay */ }
    alter(this.done);
    try {
      localStorage.setItem(this.name, JSON.stringify([...this.done]));
      this.isKept = true;
    } catch {
      this.isKept = false;
    }
  }
}

// An address that the phone hands to a navigation app
function navigationLink({ lat, lon, address }) {
  if (lat === undefined && !address) return null;
  const where = lat === undefined ? encodeURIComponent(address) : [lat, lon].map((degrees) => Number(degrees.toFixed(6))).join(",");
  if (/Android/.test(navigator.userAgent)) return `geo:${lat === undefined ? "0,0" : where}?q=${where}`;
  if (/iPhone|iPad/.test(navigator.userAgent)) return `https://maps.apple.com/?daddr=${where}&dirflg=d`;
  return `https://www.google.com/maps/dir/?api=1&destination=${where}&travelmode=driving`;
}

class DriverView {
  constructor(root) {
    Object.assign(this, { root, tour: null, stage: element("div") });
    this.map = new PlanMap(this.stage, { bare: true });
    root.classList.add("rp", "rp-driver");
  }

  // `key` is a tour's. Without one that the plan has, the driver is asked to pick.
  show(data, key) {
    this.plan = planOf(data);
    this.tour = this.plan.tours.find((tour) => tour.key === key) ?? null;
    if (!this.tour?.steps.length) return this.ask(key);
    this.progress = new Progress(this.plan, this.tour);
    this.map.show(data);
    this.go(this.nextAfter(-1));
  }

  pick(key) {
    if (announce(this.root, "driver", { key })) this.show(this.plan.source, key);
  }

  ask(key) {
    fill(this.root, element("div.step", element("h2", say("Which vehicle are you driving?")),
      key && element("p.notice.partial", say("{vehicle} has no route in this plan.", { vehicle: this.tour?.title ?? key })),
      this.tour && noticesOf(this.tour),
      element("div.routes", this.plan.tours.filter(({ steps }) => steps.length).map((tour) => {
        const card = routeCard(tour, () => this.pick(tour.key));
        if (tour.period) card.querySelector("small").prepend(`${say("Period {period}", { period: tour.period })} · `);
        return card;
      }))));
  }

  // The next step that is not done; after the last one, any that was skipped; then the end of the day.
  nextAfter(at) {
    const open = this.tour.steps.map((_, row) => row).filter((row) => !this.progress.done.has(row));
    return open.find((row) => row > at) ?? open[0] ?? this.tour.steps.length;
  }

  // `at` is a step, or one past the last when all are done.
  go(at, listed = false) {
    const { tour, root, progress: { done, isKept } } = this, step = tour.steps[at];
    const focused = root.contains(document.activeElement) && document.activeElement.classList[0];
    const stops = tour.steps.flatMap(({ order }, row) => (order ? [done.has(row)] : [])), bar = element("i");
    const count = stops.filter(Boolean).length;
    bar.style.width = `${100 * count / (stops.length || 1)}%`;
    const content = element("div.step", !isKept && element("p.notice.partial", say("This browser keeps nothing: a reload will lose what is marked as done.")),
      listed ? this.list(at) : step ? this.describe(step, at) : this.finished());
    fill(coloured(root, tour),
      element("div.top", named(button(".back", () => this.pick(""), "←"), say("Other vehicles")),
        element("div", element("h2", tour.title), element("small", say("Stops done: {done} of {count}", { done: count, count: stops.length })))),
      element("div.gauge", bar), !listed && step && this.stage, content, this.controls(at, listed));
    if (listed) content.querySelector(".current")?.scrollIntoView({ block: "center" }); else if (step) this.map.showLeg(tour.number, at);
    if (focused) root.querySelector(`button.${focused}:enabled`)?.focus();
  }

  describe(step, at) {
    const { tour, plan } = this, { place } = step, isDone = this.progress.done.has(at), tasks = step.tasks ?? [];
    const kind = step.order ? say("Stop {number} of {count}", { number: step.order, count: tour.stops.length }) : step.label && step.mark;
    const others = step.rows.length > 1 ? [] : factsOf(tour, step).filter(([heading]) => heading !== step.time_heading && !tasks.some(([task]) => task === heading));
    const own = (place?.meta ?? []).map(([heading, text]) => [heading, A_PHONE_COLUMN.test(plainText(heading)) && /^\+?[\d\s().-]{5,}$/.test(text)
      ? Object.assign(element("a", text), { href: `tel:${text.replace(/[^+\d]/g, "")}` }) : text]);
    return [
      at !== this.progress.atFirst.length ? tour.notices.filter(([tone]) => tone === "wrong").slice(0, 1).map(([, text]) => element("p.notice.wrong", text)) : noticesOf(tour, 1),
      element("p.kind", element("span", kind, isDone && element("span.tag", `✓ ${say("Done")}`)), step.time && element("time", element("small", `${step.time_heading} `), step.time)),
      element("h3", step.label || step.mark), place?.where && element("p.where", place.where), step.note && element("p.where", step.note),
      pairs(tasks, ".tasks"), pairs([...others, ...own]),
      step.streets && element("section.way", element("b", say("Streets to get there")), element("p", step.streets)),
      tour.loading.filter((list) => list.step === at).map(loadingList), step.kind === "start" && !tour.loading.length && pairs(tour.facts),
      step.kind === "start" && plan.advice && element("p.advice", plan.advice),
    ].flat();
  }

  list(current) {
    const list = itinerary(this.tour, (_, at) => this.go(at));
    [...list.children].forEach((row, at) => {
      row.classList.toggle("done", this.progress.done.has(at));
      row.classList.toggle("current", at === current);
    });
    return [list, this.restart()];
  }

  finished() {
    const isOver = this.progress.atFirst.length === this.tour.steps.length;  // as for a vehicle that is out of service
    return [...(isOver ? noticesOf(this.tour) : []), element("div.finished", element("i", "✓"), element("h3", say("The route is done."))), this.restart()];
  }

  restart() {
    return button(".restart", () => {
      if (!confirm(say("Clear every mark of this route?"))) return;
      this.progress.change((done) => { done.clear(); this.progress.atFirst.forEach((at) => done.add(at)); });
      this.go(this.nextAfter(-1));
    }, say("Start again"));
  }

  controls(at, listed) {
    const { steps } = this.tour, isDone = this.progress.done.has(at), href = steps[at]?.place && navigationLink(steps[at].place);
    const move = (selector, to, sign, name) => Object.assign(named(button(selector, () => this.go(to), sign), name), { disabled: !steps[to] });
    const mark = () => {
      this.progress.change((done) => (isDone ? done.delete(at) : done.add(at)));
      this.go(isDone ? at : this.nextAfter(at));
    };
    const link = { href, rel: "noopener noreferrer", target: href?.startsWith("http") ? "_blank" : "" };
    return element("div.controls",
      element("div", move(".previous", at - 1, "‹", say("Previous")),
        button(".all", () => this.go(at, !listed), listed ? say("Close the list") : say("All stops")), move(".next", at + 1, "›", say("Next"))),
      steps[at] && !listed && element("div.main", href && Object.assign(element("a.navigate", say("Navigate")), link),
        button(isDone ? ".mark.undo" : ".mark", mark, isDone ? say("Not done") : `✓ ${say("Done")}`)));
  }
}
