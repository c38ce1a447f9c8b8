// What all parts of a page share. Users' text is only ever set as text, never as markup.

const plans = new WeakMap();
let words = {};

// The value of `page_data`, with its places linked and its lines boxed. The value itself is left as it is.
function planOf(data) {
  words = data.words;
  if (!plans.has(data)) {
    const tours = data.tours.map((tour) => {
      const steps = tour.steps.map((step) => {
        const place = data.places[step.place];
        return { ...step, place, label: place?.label ?? step.label ?? "" };
      });
      const stops = steps.filter(({ kind }) => kind === "stop").map(({ place }) => place);
      return { ...tour, steps, stops, box: boxOf(tour.line) };
    });
    const box = boxOf([...data.places.flatMap(({ x, y }) => [x, y]), ...tours.flatMap(({ line }) => line)]);
    plans.set(data, { ...data, source: data, tours, box, roads: data.roads?.map(roadOf), closures: data.closures.map(roadOf) });
  }
  return plans.get(data);
}

function roadOf([name, line]) {
  return { name, line, box: boxOf(line) };
}

function toursIn(plan, period) {
  return plan.tours.filter((tour) => !tour.period || tour.period === period);
}

function say(english, values = {}) {
  return (words[english] ?? english).replace(/{(\w+)}/g, (_, name) => values[name]);
}

// Tells whoever mounted a part of a click. False where a listener has called `preventDefault`.
function announce(root, name, detail) {
  return root.dispatchEvent(new CustomEvent(`plan-${name}`, { detail, bubbles: true, cancelable: true }));
}

function announcePlace(root, { id, role, lat, lon }, tour) {
  return announce(root, "place", { id, role, lat, lon, route: tour?.number });
}

// `element("p.wrong", "text", child)`. Children that are false, empty or missing are left out.
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

function fill(parent, ...children) {
  parent.replaceChildren();
  for (const child of children.flat()) if (child) parent.append(child);
}

function button(selector, onclick, ...children) {
  return Object.assign(element(`button${selector}`, ...children), { type: "button", onclick });
}

function named(control, name) {
  control.title = name;
  control.setAttribute("aria-label", name);
  return control;
}

function coloured(made, tour) {
  made.style.setProperty("--colour", tour.colour);
  return made;
}

function pairs(facts, selector = "") {
  const rows = facts.map(([heading, text]) => element("div", element("dt", heading), element("dd", text)));
  return rows.length > 0 && element(`dl${selector}`, rows);
}

// What a driver's sheet says of one step, as pairs
function factsOf(tour, step) {
  const amounts = (cell, units) => (units.length > 1 ? cell.split(" / ") : [cell]).map((text, at) => `${text}\u00a0${units[at]}`.trim()).join(" · ");
  const told = (row) => tour.columns.map(([heading, units], at) => [heading, row[at] && amounts(row[at], units)]);
  return step.rows.flatMap(told).filter(([, text]) => text);
}

// Changes are folded away where they are more than `most`.
function noticesOf(tour, most = Infinity) {
  const changes = element("details.notice.changed", element("summary", `${say("Changes")} (${tour.changes.length})`), tour.changes.map((text) => element("p", text)));
  return [
    ...tour.notices.map(([tone, text]) => element(`p.notice.${tone}`, text)),
    tour.changes.length > 0 && Object.assign(changes, { open: tour.changes.length <= most }),
  ];
}

function loadingList({ title, items }) {
  const rows = items.map(([order, label, amount]) => element("li", element("div",
    element("span", label, " ", element("small", say("(stop {number})", { number: order }))), element("b", amount))));
  return element("section.loading", element("h3", title), element("p", say("Load in this order: the last stop goes in first.")), element("ol", rows));
}

// "Stop 3: Pantry", "Reload: Warehouse" or "Break"
function titleOf(step) {
  return [step.order ? say("Stop {number}", { number: step.order }) : step.mark, step.label].filter(Boolean).join(": ");
}

// A row for each step of a tour
function itinerary(tour, pressed) {
  return element("ol.itinerary", tour.steps.map((step, at) => element(`li.${step.kind}${step.served ? ".done" : ""}`,
    button("", () => pressed(step, at),
      element("i", step.order && step.mark),
      element("span",
        element("b", step.order ? step.label : titleOf(step)),
        step.place?.address && element("small", step.place.address),
        step.note && element("small", step.note),
        (step.tasks ?? []).map(([task, amount]) => element("small", `${task}: ${amount}`))),
      element("time", step.time)))));
}
