// A card for each route or, once one is chosen, its stops. It announces "plan-route" and "plan-place".

class RouteCards {
  // `actions` gives the buttons that the page wants under a chosen route's name.
  constructor(root, { actions = () => [] } = {}) {
    Object.assign(this, { root, actions, chosen: null, period: 1 });
    root.classList.add("rp", "rp-cards");
  }

  show(data) {
    this.plan = planOf(data);
    this.chosen = this.plan.tours.find(({ key }) => key === this.chosen?.key) ?? null;
    this.draw();
  }

  choose(number) {
    const tour = this.plan.tours.find((each) => each.number === number) ?? null;
    if (tour === this.chosen) return;
    const had = this.root.contains(document.activeElement), before = this.chosen;
    this.chosen = tour;
    this.draw();
    if (had) this.root.querySelector(tour ? ".back" : `[data-tour="${before.number}"]`)?.focus({ preventScroll: true });
  }

  showPeriod(period) {
    this.period = period;
    this.draw();
  }

  pick(number) {
    if (announce(this.root, "route", { number })) this.choose(number);
  }

  draw() {
    const { plan, chosen } = this;
    if (chosen) return fill(this.root, this.detail(chosen));
    const tours = toursIn(plan, this.period);
    fill(this.root, tours.length > 0 && element("p.heads", element("b", say("Routes")), tours.some(({ gauges }) => gauges.length) && plan.gauge_heading),
      element("div.routes", tours.map((tour) => routeCard(tour, () => this.pick(tour.number)))));
  }

  detail(tour) {
    return coloured(element("div.detail",
      element("div.head", named(button(".back", () => this.pick(null), "←"), say("Whole plan")), element("h2", tour.title)),
      element("div.actions", this.actions(tour)), noticesOf(tour),
      tour.steps.length ? [pairs(tour.facts, ".figures"), itinerary(tour, ({ place }) => place && announcePlace(this.root, place, tour))]
        : element("p", tour.outline)), tour);
  }
}

function routeCard(tour, pressed) {
  const gauges = tour.gauges.map(([text, share]) => {
    const bar = element("i");
    bar.style.width = `${100 * share}%`;
    return element("span", text, share !== null && element("span.gauge", bar));
  });
  const card = button(".route", pressed,
    element("span",
      element("b", tour.title, " ", tour.faults.length > 0 && element("span.tag.wrong", say("breaks a rule")),
        " ", tour.changes.length > 0 && element("span.tag.changed", say("changed"))),
      element("small", tour.outline)),
    tour.steps.length > 0 && element("span.load", gauges));
  card.dataset.tour = tour.number;
  return coloured(card, tour);
}
