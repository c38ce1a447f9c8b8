// Paper: a one-page overview for the manager, and a sheet for each driver.
// A script cannot know which way up the paper will be, so each sheet is laid out for both, and the style sheet picks one.

// What fits on both A4 and Letter, in pixels, with a little to spare
const PAPERS = { portrait: [700, 930], landscape: [960, 675] };
const ZOOMS = [1, 0.93, 0.86, 0.8, 0.75, 0.7, 0.66, 0.6, 0.55, 0.5], LEAST_ZOOM = { portrait: 0.75, landscape: 0.66 };  // of a driver's sheet
const MOST_FITTED = 60, LONGEST_FITTED = 100, MOST_ON_OVERVIEW = 20, MOST_NOTES_ON_OVERVIEW = 8, LEAST_MAP = 170, TALLEST_MAP = 420;
const GAP = 20;  // between columns, as in sheets.css

class Sheets {
  constructor(root) {
    this.root = root;
    root.classList.add("rp", "rp-sheets");
    addEventListener("beforeprint", () => this.plan && this.build());
    addEventListener("afterprint", () => this.want(null));
  }

  // Nothing is laid out until `build` or `print` asks for it.
  show(data) {
    this.plan = planOf(data);
    this.sheets = null;
    fill(this.root);
  }

  build() {
    if (this.sheets) return;
    const { plan } = this, tours = plan.tours.filter((tour) => tour.steps.length || tour.changes.length);
    this.sheets = new Map([["overview", overviewSheet(plan)], ...tours.map((tour) => [tour.number, driverSheet(plan, tour)])]);
    fill(this.root, [...this.sheets.values()]);
    this.root.classList.toggle("planless", !tours.length);
    for (const name of tours.length <= MOST_FITTED ? this.sheets.keys() : ["overview"]) this.fit(name);
  }

  // "overview", a route's number, or null for every driver's sheet
  print(name) {
    this.want(name);
    print();
  }

  want(name) {
    this.build();
    if (this.sheets.has(name)) this.fit(name);
    for (const [each, sheet] of this.sheets) sheet.classList.toggle("wanted", each === name);
  }

  // Shrinks a sheet until it fits one page, within what can be read, and fills the room that is left with a map.
  fit(name) {
    const { plan } = this, sheet = this.sheets.get(name), tour = plan.tours.find(({ number }) => number === name);
    if (sheet.dataset.fitted || tour?.steps.length > LONGEST_FITTED) return;
    sheet.dataset.fitted = "yes";
    const copy = sheet.cloneNode(true), bench = document.body.appendChild(element("div.rp.rp-sheets.measuring", copy));
    for (const [paper, size] of Object.entries(PAPERS)) {
      const { layout, map } = bestLayout(copy, paper, size, !tour);
      for (const [key, value] of Object.entries(layout)) sheet.style.setProperty(`--${paper}-${key}`, value);
      if (!map || (tour && !tour.line.length)) continue;
      const view = new View(...map), canvas = sheet.querySelector(".maps").appendChild(element(`canvas.${paper}`));
      canvas.style.setProperty("--height", `${view.height}px`);
      view.fit(tour?.box ?? plan.box, 30);
      new Painter(canvas, view, { ...plan, roads: plan.roads ?? [] }, 2).paint(tour ? [tour] : toursIn(plan, 1), tour);
    }
    bench.remove();
  }
}

// The largest that fits one page; an overview must also have room for its map. Failing that, the largest that is narrow enough.
function bestLayout(sheet, paper, size, isOverview) {
  const zooms = ZOOMS.filter((zoom) => isOverview || zoom >= LEAST_ZOOM[paper]);
  const plain = (zoom) => ({ zoom, display: "block", columns: "auto" });
  const sideways = (zoom) => [{ ...plain(zoom), display: "flex" }, ...(isOverview ? [] : [{ ...plain(zoom), columns: "2" }])];
  for (const layout of zooms.flatMap(paper === "portrait" ? plain : sideways)) {
    const { isNarrow, isShort, map } = measure(sheet, layout, size);
    if (isNarrow && isShort && (map || !isOverview)) return { layout, map };
  }
  const flowing = (isOverview ? ZOOMS.slice(-1) : ZOOMS.slice(1)).map(plain);
  return { layout: flowing.find((layout) => measure(sheet, layout, size).isNarrow) ?? flowing.at(-1) };
}

function measure(sheet, { zoom, display, columns }, [width, height]) {
  Object.assign(sheet.style, { zoom, width: `${width / zoom}px` });
  sheet.style.setProperty("--display", display);
  sheet.style.setProperty("--columns", columns);
  const [whole, side, maps, headings] = [sheet, ...[".side", ".maps", "thead tr"].map((part) => sheet.querySelector(part))]
    .map((part) => part?.getClientRects()[0]);
  const scale = width / zoom / whole.width;  // browsers differ on whether a rectangle is zoomed
  const across = display === "flex" ? whole.width - side.width : whole.width / (columns === "auto" ? 1 : 2);
  const free = height / zoom - scale * ((display === "flex" ? maps : whole).bottom - whole.top) - 12;
  return {
    isNarrow: !headings || scale * headings.width <= scale * across - (across < whole.width ? GAP / 2 : 0) + 1,
    isShort: scale * whole.height <= height / zoom,
    map: columns === "auto" && free >= LEAST_MAP ? [Math.floor(scale * side.width), Math.floor(Math.min(free, TALLEST_MAP))] : null,
  };
}

function driverSheet(plan, tour) {
  const sheet = sheetOf(tour.title, plan.title, [noticesOf(tour), tour.steps.length > 0 && pairs(tour.facts, ".figures")],
    tour.steps.length ? [element("div.scroll", stopsTable(tour)), plan.advice && element("p.advice", plan.advice)] : element("p", tour.outline),
    element("div.loadings", tour.loading.map((list) => loadingList({ ...list, title: `${tour.title}: ${list.title}` }))));
  return coloured(sheet, tour);
}

function sheetOf(title, subtitle, head, main, side) {
  return element("article.sheet", element("h2", element("span", title), element("small", subtitle)), head.flat(),
    element("div.body", element("div.main", [main].flat()), element("div.side", side, element("div.maps"))));
}

function stopsTable(tour) {
  const width = tour.columns.length + 3, across = (cell, colSpan) => Object.assign(cell, { colSpan });
  const headings = tour.columns.map(([heading, units]) => element("th", heading, element("small", units.join(" / "))));
  const steps = tour.steps.map((step) => {
    const { place } = step, own = step.order && place ? [place.code, ...place.meta.map((pair) => pair.join(": "))] : [];
    const remark = [place?.where, ...own, step.note, step.served && say("already served")].filter(Boolean).join(" · ");
    return element(`tbody.${step.kind}`,
      step.streets && element("tr.way", element("td"), across(element("td", step.streets), width - 1)),
      step.rows.map((row, at) => element("tr",
        element("td", !at && step.mark), element("td", !at && [element("b", step.label), element("small", remark)]),
        row.map((cell) => element("td", cell)), element("td.tick"))));
  });
  // The heading is repeated on each page of a long route, so it names the vehicle.
  return element("table.stops", element("thead", element("tr", across(element("th", tour.title), 2), headings, element("th", say("Done")))), steps);
}

function overviewSheet(plan) {
  const tours = plan.tours.filter(({ steps }) => steps.length), shown = tours.slice(0, MOST_ON_OVERVIEW);
  const more = (count) => count > 0 && element("p.advice", say("and {count} more", { count }));
  const short = (text) => (text.length > 240 ? `${text.slice(0, 239)}…` : text);
  const notes = (title, lines) => lines.length > 0 && element("section.notes", element("h3", title),
    lines.slice(0, MOST_NOTES_ON_OVERVIEW).map((line) => element("p", short(line))), more(lines.length - MOST_NOTES_ON_OVERVIEW));
  const routes = element("table.routes",
    element("thead", element("tr", element("th", say("Routes")), element("th"), element("th", plan.gauge_heading))),
    element("tbody", shown.map((tour) => coloured(element("tr", element("td", short(tour.title)),
      element("td", tour.period && `${say("Period {period}", { period: tour.period })} · `, short(tour.outline)),
      element("td", tour.gauges.map(([text]) => text).join(" · "))), tour))));
  const timeline = element("div");
  new Timeline(timeline, { most: MOST_ON_OVERVIEW, ticks: 9 }).show(plan.source);
  const unserved = plan.highlights.length ? plan.places.filter(({ state }) => state === "unserved") : [];
  const byReason = new Map(unserved.map(({ lack }) => [lack, []]));
  for (const { label, lack } of unserved) byReason.get(lack).push(label);
  const costs = plan.costs?.parts.length > 1 && element("section.notes", element("h3", plan.costs.heading),
    pairs([...plan.costs.parts, [say("Total"), plan.costs.total]], ".sum"));
  const sheet = sheetOf(plan.title, say("Overview"),
    [element("p.verdict-line", element("b", `${plan.headline}. `), plan.verdict), pairs(plan.highlights, ".figures")],
    [shown.length > 0 && routes, more(tours.length - shown.length), timeline,
      element("div.all-notes", costs, notes(say("Broken rules"), plan.violations), notes(say("Changes"), plan.changes),
        notes(`${say("Not served")} (${unserved.length})`, [...byReason].map(([lack, labels]) => `${lack}: ${labels.join(", ")}`)))], []);
  sheet.classList.add("overview");
  return sheet;
}
