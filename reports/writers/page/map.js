// The map, with its search, its legend and a place's card.
// It announces "plan-place", "plan-route", "plan-point" and "plan-period".

const HEAVY_SCENE = 3000, MOST_MARKED = 300;

class PlanMap {
  // A `bare` one has no search, legend or cards, and ignores taps.
  constructor(root, { bare = false } = {}) {
    Object.assign(this, { root, bare, view: new View(0, 0), plan: null, chosen: null, pinned: null, period: 1 });
    Object.assign(this, { matches: [], leg: null, fitted: null, frame: 0, still: null });
    this.tiles = new Tiles(() => this.redraw());
    this.search = new Search((matches) => { this.matches = matches; this.redraw(); }, (place) => this.visit(place, true));
    this.canvas = Object.assign(element("canvas"), { tabIndex: 0, role: "img" });
    this.periods = Object.assign(element("select"), { onchange: () => this.showPeriod(Number(this.periods.value)) });
    this.tools = element("div.tools");
    this.card = Object.assign(element("div.card"), { hidden: true, role: "dialog" });
    this.credit = Object.assign(element("p.credit"), { hidden: true });
    this.footer = element("div.footer");
    root.classList.add("rp", "rp-map");
    fill(root, !bare && element("div.bar", this.search.root, this.periods, this.tools),
      element("div.stage", this.canvas, bare && this.tools, this.credit, this.card), !bare && this.footer);
    enablePanAndZoom(this.canvas, this.view, () => this.moved(), (...tap) => bare || this.tapped(...tap));
    addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || !this.pinned) return;
      event.preventDefault();
      this.pin(null);
    });
    new ResizeObserver(() => this.resized()).observe(this.canvas);
  }

  // New data keeps the view, the chosen route and an open card, unless it lies elsewhere.
  show(data) {
    const before = this.plan, plan = planOf(data), { chosen, pinned, view } = this;
    const isNear = before?.frame.kind === plan.frame.kind;
    const carried = isNear ? conversion(before.frame, plan.frame) : null;
    const kept = () => (isNear ? before.roads.map(({ name, line }) => roadOf([name, carried(line)])) : []);
    this.plan = { ...plan, roads: plan.roads ?? kept() };
    this.still = this.leg = null;
    if (isNear) {
      [view.x, view.y] = carried([view.x, view.y]);
      view.scale *= plan.frame.unit / before.frame.unit;
    }
    const overlaps = (one, other) => [0, 1].every((axis) => one[axis] <= other[axis + 2] + 1 && other[axis] <= one[axis + 2] + 1);
    if (isNear && view.width && overlaps(carried(before.box), plan.box)) this.fitted &&= carried(this.fitted); else this.fit(plan.box);
    if (!plan.periods.includes(this.period)) this.period = 1;
    this.chosen = plan.tours.find(({ key }) => key === chosen?.key) ?? null;
    this.tiles.use(plan.tiles, plan.frame);
    this.label();
    this.search.show(plan);
    const place = plan.places.find(({ id }) => id === pinned?.id);
    if (place) this.showCard(place, false); else this.pin(null);
  }

  // Makes the route of this number stand out, or none.
  choose(number, closeUp = false) {
    this.chosen = this.plan.tours.find((tour) => tour.number === number) ?? null;
    if (this.chosen?.period && this.chosen.period !== this.period) this.showPeriod(this.chosen.period, true);
    if (closeUp) {
      this.pin(null);
      this.fit(this.chosen?.line.length ? this.chosen.box : this.plan.box);
    }
    this.redraw();
  }

  // Brings the place of this id into view, with its card.
  goTo(id) {
    const place = this.plan.places.find((each) => each.id === id);
    if (place) this.visit(place, false);
  }

  // Shows the way to one step of a route, and that route alone.
  showLeg(number, at) {
    this.choose(number);
    const { steps, line, box } = this.chosen, last = steps.findLastIndex((step, row) => row <= at && step.place);
    const from = steps.slice(0, Math.max(last, 0)).findLast((step) => step.place), way = from && last === at;
    const leg = way ? line.slice(2 * from.reached, 2 * steps[at].reached + 2) : [];
    this.leg = { line: leg, box: boxOf(leg), colour: this.chosen.colour, place: steps[at].place };
    this.fit(leg.length ? this.leg.box : line.length ? box : this.plan.box);
  }

  // Drawing

  label() {
    const { plan, view } = this, zoom = (factor) => () => { view.zoom(factor); this.moved(); };
    this.canvas.setAttribute("aria-label", say("Map"));
    fill(this.tools, named(button(".zoom-in", zoom(1.6), "+"), say("Zoom in")), named(button(".zoom-out", zoom(1 / 1.6), "−"), say("Zoom out")),
      named(button(".fit", () => this.fit(this.bare ? this.chosen.box : this.plan.box), element("i")), say("Show all")));
    fill(named(this.periods, say("Period")), plan.periods.map((period) => new Option(say("Period {period}", { period }), period)));
    Object.assign(this.periods, { hidden: !plan.periods.length, value: this.period });
    const kinds = new Map(plan.places.map(({ kind, role, state }) => [kind, `${role}.${state}`]));
    if (plan.closures.length) kinds.set(say("Closed road"), "closure");
    const box = Object.assign(element("input"), { type: "checkbox", checked: this.tiles.wanted });
    box.onchange = () => { this.tiles.wanted = box.checked; this.redraw(); };
    this.baseMap = Object.assign(element("label.base-map", box, say("Base map")), { hidden: true });
    fill(this.footer, [...kinds].map(([kind, look]) => element("span", element(`i.${look}`), kind)), this.baseMap, plan.caption && element("p", plan.caption));
    const theirs = { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noopener" };
    fill(this.credit, plan.tiles?.credit || Object.assign(element("a", say("© OpenStreetMap contributors")), theirs));
  }

  get tours() {
    return this.leg ? [this.chosen] : toursIn(this.plan, this.period);
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      const { canvas, view, plan, leg, pinned } = this;
      this.frame = 0;
      if (!view.width || !plan || !canvas.clientWidth) return;
      const marked = new Set([pinned?.id !== undefined && pinned, leg?.place, ...this.matches.slice(0, MOST_MARKED)].filter(Boolean));
      this.credit.hidden = !new Painter(canvas, view, plan).paint(this.tours, this.chosen, { tiles: this.tiles, leg, marked });
      this.baseMap.hidden = !this.tiles.working;
      this.still = plan.places.length + plan.roads.length > HEAVY_SCENE ? this.snapshot() : null;
      this.placeCard();
    });
  }

  snapshot() {
    const image = Object.assign(element("canvas"), { width: this.canvas.width, height: this.canvas.height });
    image.getContext("2d").drawImage(this.canvas, 0, 0);
    return { ...this.view, image };
  }

  // While a heavy scene moves, its last picture moves in its place.
  moved() {
    const { still, view } = this;
    this.fitted = null;
    if (!still) return this.redraw();
    const painter = new Painter(this.canvas, view, this.plan), growth = view.scale / still.scale;
    const width = still.width * growth, height = still.height * growth;
    painter.wash(1);
    painter.context.drawImage(still.image, view.screenX(still.x) - width / 2, view.screenY(still.y) - height / 2, width, height);
    this.placeCard();
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.redraw(), 150);
  }

  // The box stays fitted through changes of size, until the reader moves the map.
  fit(box) {
    this.fitted = box;
    this.view.fit(box, Math.max(28, Math.min(56, this.view.height / 11)), this.bare ? this.tools.offsetWidth : 0);
    this.redraw();
  }

  resized() {
    if (!this.canvas.clientWidth) return;
    Object.assign(this.view, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
    if (this.fitted) this.fit(this.fitted); else this.redraw();
    if (this.pinned) this.reveal();
  }

  showPeriod(period, keepsRoute = false) {
    this.periods.value = this.period = period;
    this.pin(null);
    announce(this.root, "period", { period });
    if (!keepsRoute) this.pick(null);
  }

  // Taps

  // No tap drops the chosen route, and a finger, which often misses, does not switch it either.
  tapped(x, y, pointerType) {
    const { view, plan, chosen } = this, reach = pointerType === "mouse" ? 7 : 16;
    const nearest = (items, distance, limit) => {
      let found = null;
      for (const item of items) {
        const away = distance(item);
        if (away < limit) [found, limit] = [item, away];
      }
      return found;
    };
    const to = (at) => (at ? Math.hypot(view.screenX(at.x) - x, view.screenY(at.y) - y) : Infinity);
    const along = (shape) => (view.shows(shape.box) ? distanceToLine(shape.line, view, x, y) : Infinity);
    const place = nearest(chosen?.stops ?? [], to, BADGE + 2) ?? nearest(plan.places, to, reach + 5);
    if (place) return this.visit(place, true);
    const closure = nearest(plan.closures, along, reach), road = closure ?? nearest(plan.roads.filter(({ name }) => name), along, reach);
    const tour = closure ? null : nearest(chosen ? [chosen] : [], along, reach) ?? nearest(this.tours, along, reach);
    const here = { x: view.x + (x - view.width / 2) / view.scale, y: view.y + (y - view.height / 2) / view.scale };
    const detail = { ...positionOf(here, plan.frame), road: road?.name ?? null, closed: Boolean(closure), route: tour?.number };
    if (!announce(this.root, "point", detail)) return;
    if (tour && tour !== chosen) {
      if (chosen && pointerType !== "mouse") return this.pin(here, element("h3", tour.title), this.routeLink(tour, say("Show this route")));
      this.pin(null);
      return this.pick(tour);
    }
    if (road && !this.pinned) this.pin(here, element("h3", road.name), closure && element("p", say("Closed road"))); else this.pin(null);
  }

  pick(tour) {
    if (announce(this.root, "route", { number: tour?.number ?? null })) this.choose(tour?.number);
  }

  visit(place, announced) {
    const tour = [this.chosen, ...this.tours].find((each) => each?.stops.includes(place));
    if (announced && !announcePlace(this.root, place, tour)) return;
    const { view, plan } = this, close = Math.sqrt(plan.places.length) / 12000;
    if (plan.places.length > 300 && view.scale < close) Object.assign(view, { scale: close, x: place.x, y: place.y });
    this.showCard(place, true);
  }

  // The card

  showCard(place, revealed) {
    const known = new Set(place.facts.map(([heading]) => heading));
    const visits = this.tours.flatMap((tour) => tour.steps.filter((step) => step.order && step.place === place).map((step) => element("section",
      this.routeLink(tour, `${tour.title} · ${say("Stop {number}", { number: step.order })}`),
      pairs(factsOf(tour, step).filter(([heading]) => !known.has(heading))))));
    const own = [...(place.code ? [["id", place.code]] : []), ...place.facts, ...place.meta];
    const content = [element("h3", place.label), place.where && element("p", place.where),
      element(place.state === "unserved" ? "p.lack" : "p", place.lack ?? (place.role === "stop" ? "" : place.kind)),
      ...visits, own.length > 0 && element("section", pairs(own))];
    this.setCard(place, content);
    if (revealed) this.reveal();
  }

  routeLink(tour, text) {
    return coloured(button(".link", () => {
      if (this.pinned.id === undefined) this.pin(null);
      this.pick(tour);
    }, text), tour);
  }

  pin(point, ...content) {
    this.setCard(point, content);
    if (point) this.reveal();
  }

  setCard(point, content) {
    this.pinned = point;
    this.card.hidden = !point;
    fill(this.card, point && named(button(".close", () => this.pin(null), "×"), say("Close")), content);
    this.card.setAttribute("aria-label", this.card.querySelector("h3")?.textContent ?? "");
    this.card.scrollTop = 0;
    this.redraw();
  }

  // On a phone the card lies along the bottom of the screen. Elsewhere it stands beside its place.
  placeCard() {
    if (!this.pinned) return;
    const { view, card: { style, offsetWidth, offsetHeight } } = this, x = view.screenX(this.pinned.x), gap = 22;
    const within = (value, limit) => `${Math.max(8, Math.min(value, limit - 8))}px`, { width } = view;
    style.setProperty("--left", within(x + gap + offsetWidth < width ? x + gap : x - gap - offsetWidth, width - offsetWidth));
    style.setProperty("--top", within(view.screenY(this.pinned.y) - 24, view.height - offsetHeight));
  }

  // Moves the map where the card's place is out of sight, or behind the card.
  reveal() {
    const { view, pinned } = this, margin = 20;
    this.placeCard();
    const [stage, card] = [this.canvas, this.card].map((each) => each.getBoundingClientRect());
    const x = view.screenX(pinned.x), y = view.screenY(pinned.y);
    const under = (box) => stage.left + x > box.left - margin && stage.left + x < box.right + margin
      && stage.top + y > box.top - margin && stage.top + y < box.bottom + margin;
    if (view.shows([pinned.x, pinned.y, pinned.x, pinned.y], -margin) && !under(card)) return;
    const docked = getComputedStyle(this.card).position === "fixed";
    const free = docked ? [view.width / 2, (card.top > stage.top ? Math.min(view.height, card.top - stage.top) : view.height) / 2]
      : [Math.max(margin, (view.width - card.width) / 2 - margin), view.height / 2];
    view.pan(free[0] - x, free[1] - y);
    this.fitted = null;
    this.redraw();
  }
}

// Gives a function that takes x, y, x, y ... from one plan's grid to another's.
function conversion(from, to) {
  const shift = [(from.x - to.x) / to.unit, (to.y - from.y) / to.unit];
  return (line) => line.map((value, at) => value * from.unit / to.unit + shift[at % 2]);
}

// A point of the grid as `lat` and `lon`, or as the instance's own `x` and `y`
function positionOf(point, frame) {
  const x = frame.x + point.x * frame.unit, y = frame.y - point.y * frame.unit;
  if (frame.kind !== "earth") return frame.kind === "plane" ? { x, y } : {};
  return { lat: Math.atan(Math.sinh(2 * Math.PI * y)) * 180 / Math.PI, lon: 360 * (x - Math.round(x)) };
}
