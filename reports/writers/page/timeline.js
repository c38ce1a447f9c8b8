// The day as a bar for each vehicle. It announces "plan-route" and "plan-place", and is hidden where a plan has no times.

const LEAST_NUMBERED = 0.008;  // of the day: a shorter stop has no room for its number on any screen
const MOST_BARS = 200, MINUTES_A_DAY = 1440, TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

class Timeline {
  constructor(root, { most = MOST_BARS, ticks = 0 } = {}) {
    Object.assign(this, { root, most, ticks, chosen: null, rows: new Map() });
    root.classList.add("rp", "rp-timeline");
    if (!ticks) new ResizeObserver(() => this.rows.size && this.tick()).observe(root);
  }

  show(data) {
    const plan = planOf(data), timed = plan.tours.filter(({ spans }) => spans.length), tours = timed.slice(0, this.most);
    const { root } = this, { scrollTop } = root;
    Object.assign(this, { plan, first: Math.min(...tours.map(({ spans }) => spans[0][1])), last: Math.max(...tours.map(({ spans }) => spans.at(-1)[2])) });
    this.numbers = new Intl.NumberFormat(plan.language, { maximumFractionDigits: this.last < 100 ? 3 : 1, useGrouping: false });
    this.names = { driving: say("Driving"), service: say("Service"), waiting: say("Waiting"), break: say("Break"), reload: say("Reload") };
    this.rows = new Map(tours.map((tour) => [tour, this.row(tour)]));
    this.axis = element("div.track");
    root.hidden = !tours.length;
    const kinds = new Set(tours.flatMap(({ spans }) => spans.map(([kind]) => kind)));
    const key = Object.entries(this.names).filter(([kind]) => kinds.has(kind)).map(([kind, name]) => element("span", element(`i.${kind}`), name));
    fill(root, element("div.key", element("b", say("Timeline")), key),
      element("div.row.axis", element("span", plan.clock.time_of_day ? "" : plan.clock.unit), this.axis), [...this.rows.values()],
      timed.length > tours.length && element("p", say("and {count} more", { count: timed.length - tours.length })));
    if (tours.length) this.tick();
    this.mark();
    root.scrollTop = scrollTop;
  }

  choose(number) {
    this.chosen = this.plan.tours.find((tour) => tour.number === number)?.key ?? null;
    this.mark();
  }

  mark() {
    const any = [...this.rows.keys()].some(({ key }) => key === this.chosen);
    for (const [tour, row] of this.rows) row.classList.toggle("faded", any && tour.key !== this.chosen);
  }

  row(tour) {
    const pick = () => announce(this.root, "route", { number: tour.number }) && this.choose(tour.number);
    const spans = tour.spans.map(([kind, begins, ends, at]) => {
      const step = tour.steps[at], span = element(`i.${kind}`, kind === "service" && ends - begins > LEAST_NUMBERED * (this.last - this.first) && element("b", step.mark));
      span.title = [`${this.told(begins)}–${this.told(ends)}`, this.names[kind], kind !== "break" && step.label].filter(Boolean).join(" · ");
      Object.assign(span.style, { left: this.share(begins - this.first), width: this.share(ends - begins) });
      span.onclick = () => (step.place && kind !== "driving" ? announcePlace(this.root, step.place, tour) : pick());
      if (kind === "service" && step.order && step.place) span.dataset.stop = step.place.id;
      return span;
    });
    const row = element("div.row", named(button("", pick, tour.title), tour.title), element("div.track", spans));
    row.dataset.tour = tour.number;
    return coloured(row, tour);
  }

  share(time) {
    return `${100 * time / (this.last - this.first)}%`;
  }

  told(time) {
    if (!this.plan.clock.time_of_day) return this.numbers.format(time);
    const minutes = Math.floor(time + 1e-6), days = Math.floor(minutes / MINUTES_A_DAY), rest = minutes - days * MINUTES_A_DAY;
    const clock = [Math.floor(rest / 60), rest % 60].map((part) => String(part).padStart(2, "0")).join(":");
    return days ? `${clock} (${days > 0 ? "+" : ""}${days})` : clock;
  }

  // As many round times along the axis as its width has room for
  tick() {
    const { first, last, root } = this, label = 14 + 7 * this.told(Math.round(last)).length;
    const least = (last - first) / (this.ticks || Math.max(2, this.axis.clientWidth / Math.max(label, 46))), power = 10 ** Math.floor(Math.log10(least));
    const steps = this.plan.clock.time_of_day ? [...TICK_MINUTES, MINUTES_A_DAY * Math.ceil(least / MINUTES_A_DAY)] : [1, 2, 5, 10].map((each) => each * power);
    const step = steps.find((each) => each >= least), start = Math.ceil(first / step);
    const times = Array.from({ length: Math.floor(last / step) - start + 1 }, (_, at) => (start + at) * step);
    fill(this.axis, times.map((time) => {
      const tick = element("span", this.told(time));
      tick.style.left = this.share(time - first);
      return tick;
    }));
    root.style.setProperty("--first-tick", this.share(start * step - first));
    root.style.setProperty("--tick", this.share(step));
  }
}
