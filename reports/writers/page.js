// Joins the map, the panel and the sheets. Users' text is only ever set as text, never as markup.

const HEAVY_SCENE = 3000, MOST_SHEET_MAPS = 60, SHEET_WIDTH = 700, SHEET_HEIGHT = 930;

const byId = (id) => document.getElementById(id);
const scene = readScene();
const canvas = document.querySelector("#map canvas"), view = new View(0, 0);
const tiles = new Tiles(scene.world, redraw);
let chosen = null, pinned = null, untouched = true;
let frame = 0, settling = 0, still = null;

function readScene() {
  const data = JSON.parse(byId("scene").textContent);
  const road = ([name, line]) => ({ name, line, box: boxOf(line) });
  const tours = data.tours.map((tour) => ({
    ...tour,
    box: boxOf(tour.line),
    stops: tour.stops.map((number) => data.places[number]),
    sheet: byId(`sheet-${tour.number}`),
    button: byId("routes").children[tour.number - 1],
  }));
  const box = boxOf([...data.places.flatMap(({ x, y }) => [x, y]), ...tours.flatMap(({ line }) => line)]);
  return { ...data, tours, box, roads: data.roads.map(road), closures: data.closures.map(road) };
}

function shownTours() {
  return scene.tours.filter((tour) => !tour.period || tour.period === Number(byId("period").value));
}

function element(tag, text = "", ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  made.append(...children);
  return made;
}

// Drawing

function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    if (!view.width) return;
    byId("credit").hidden = !new Painter(canvas, view, scene).paint(shownTours(), chosen, tiles);
    byId("base-map").hidden = !tiles.working;
    still = scene.places.length + scene.roads.length > HEAVY_SCENE ? snapshot() : null;
    placePopup();
  });
}

function snapshot() {
  const image = Object.assign(element("canvas"), { width: canvas.width, height: canvas.height });
  image.getContext("2d").drawImage(canvas, 0, 0);
  return { ...view, image };
}

// While a heavy scene moves, its last picture moves in its place.
function moved() {
  untouched = false;
  if (!still) return redraw();
  const painter = new Painter(canvas, view, scene), growth = view.scale / still.scale;
  const width = still.width * growth, height = still.height * growth;
  painter.wash(1);
  painter.context.drawImage(still.image, view.screenX(still.x) - width / 2, view.screenY(still.y) - height / 2, width, height);
  placePopup();
  clearTimeout(settling);
  settling = setTimeout(redraw, 150);
}

function fit(box) {
  view.fit(box, Math.min(56, view.height / 9));
  untouched = box === scene.box;
  redraw();
}

// Choosing

function choose(tour, closeUp) {
  chosen = tour;
  byId("overview").hidden = Boolean(tour);
  byId("detail").hidden = !tour;
  byId("chosen").replaceChildren(...(tour ? [Object.assign(tour.sheet.cloneNode(true), { id: "" })] : []));
  if (tour) document.querySelector("aside").scrollTop = 0;
  if (closeUp) fit(tour?.line.length ? tour.box : scene.box);
  redraw();
}

function tapped(x, y, pointerType) {
  const reach = pointerType === "mouse" ? 7 : 14;
  const nearest = (items, distance, limit) => {
    let found = null;
    for (const item of items) {
      const away = distance(item);
      if (away < limit) [found, limit] = [item, away];
    }
    return found;
  };
  const along = (shape) => (view.shows(shape.box) ? distanceToLine(shape.line, view, x, y) : Infinity);
  const place = nearest(scene.places, (at) => Math.hypot(view.screenX(at.x) - x, view.screenY(at.y) - y), reach + 4);
  if (place) return showPlace(place);
  const closure = nearest(scene.closures, along, reach), tour = !closure && nearest(shownTours(), along, reach);
  const road = closure || (!tour && nearest(scene.roads.filter(({ name }) => name), along, reach));
  const here = { x: view.x + (x - view.width / 2) / view.scale, y: view.y + (y - view.height / 2) / view.scale };
  if (road) return pin(here, element("h3", road.name), element("p", closure ? kindOf("closure") : ""));
  pin(null);
  choose(tour, false);
}

function kindOf(kind) {
  return document.querySelector(`#legend [data-kind="${kind}"]`).textContent;
}

function showPlace(place) {
  const lack = Object.assign(element("p", place.lack), { className: "lack" });
  const kind = element("p", kindOf(`${place.role} ${place.state}`));
  const visits = shownTours().flatMap((tour) => tour.stops.flatMap((stop, at) => (stop === place ? [visit(tour, at + 1)] : [])));
  pin(place, element("h3", place.label), place.lack ? lack : kind, pairs(place.facts), ...visits);
}

// What the driver's sheet says of one stop
function visit(tour, order) {
  const link = element("button", `${tour.sheet.querySelector("h2 span").textContent} · ${tour.sheet.querySelector("th + th").textContent} ${order}`);
  Object.assign(link, { className: "link", onclick: () => choose(tour, false) }).style.color = tour.colour;
  const headings = [...tour.sheet.querySelectorAll("th")].map((heading) => heading.textContent);
  const known = new Set(tour.stops[order - 1].facts.map(([heading]) => heading));
  const rows = [...tour.sheet.querySelectorAll(`[data-order="${order}"]`)].map((row) => {
    const cells = [...row.cells].map((cell, column) => [headings[column], cell.textContent.trim()]).slice(2);
    return pairs(cells.filter(([heading, text]) => text && !known.has(heading)));
  });
  return element("section", "", link, ...rows);
}

function pairs(facts) {
  return element("dl", "", ...facts.map(([heading, text]) => element("div", "", element("dt", heading), element("dd", text))));
}

function pin(point, ...content) {
  pinned = point;
  byId("popup").hidden = !point;
  byId("popup").lastElementChild.replaceChildren(...content);
  placePopup();
}

function placePopup() {
  if (!pinned) return;
  const { style, offsetWidth, offsetHeight } = byId("popup"), x = view.screenX(pinned.x), gap = 18;
  const within = (value, limit) => `${Math.max(8, Math.min(value, limit - 8))}px`;
  style.left = within(x + gap + offsetWidth < view.width ? x + gap : x - gap - offsetWidth, view.width - offsetWidth);
  style.top = within(view.screenY(pinned.y) - 24, view.height - offsetHeight);
}

function goTo(place) {
  if (!place) return;
  const crowded = scene.places.length > 300;
  if (crowded) view.scale = Math.max(view.scale, Math.sqrt(scene.places.length) / 12000);
  if (crowded || !view.shows([place.x, place.y, place.x, place.y], -30)) Object.assign(view, { x: place.x, y: place.y });
  untouched = false;
  showPlace(place);
  redraw();
}

function find({ target }) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const wanted = plain(target.value);
  const found = scene.places.find((place) => plain(place.label) === wanted)
    ?? scene.places.find((place) => [place.label, ...place.facts.map(([, text]) => text)].some((text) => plain(text).includes(wanted)));
  target.setAttribute("aria-invalid", !found);
  if (wanted && found) goTo(found); else pin(null);
}

function showPeriod() {
  const shown = new Set(shownTours());
  for (const tour of scene.tours) tour.button.hidden = !shown.has(tour);
  pin(null);
  choose(null, false);
}

// Sheets

// A sheet gets a map of its route where there is room left on its page.
function addSheetMaps(tours) {
  const { view: before } = document.body.dataset;
  document.body.dataset.view = "sheets";
  for (const tour of tours.length <= MOST_SHEET_MAPS ? tours : []) {
    if (!tour.line.length || tour.sheet.querySelector("canvas")) continue;
    tour.sheet.style.cssText += `content-visibility: visible; width: ${SHEET_WIDTH}px; padding: 0`;
    const height = Math.min(420, SHEET_HEIGHT - tour.sheet.offsetHeight);
    for (const name of ["content-visibility", "width", "padding"]) tour.sheet.style.removeProperty(name);
    if (height < 170) continue;
    const own = new View(SHEET_WIDTH, height);
    own.fit(tour.box, 32);
    new Painter(tour.sheet.appendChild(element("canvas")), own, scene, 2).paint([tour], tour, null);
  }
  document.body.dataset.view = before;
}

function show(name) {
  if (name === "sheets") addSheetMaps(scene.tours);
  document.body.dataset.view = name;
  for (const each of ["map", "sheets"]) byId(`show-${each}`).setAttribute("aria-pressed", each === name);
}

function printSheets(only) {
  for (const tour of scene.tours) tour.sheet.classList.toggle("wanted", tour === only);
  if (only) addSheetMaps([only]);
  print();
}

// Events

const CLICKS = {
  "zoom-in": () => { view.zoom(1.6); moved(); },
  "zoom-out": () => { view.zoom(1 / 1.6); moved(); },
  "fit": () => fit(scene.box),
  "back": () => { pin(null); choose(null, true); },
  "show-map": () => show("map"),
  "show-sheets": () => show("sheets"),
  "print-all": () => printSheets(null),
  "print-one": () => printSheets(chosen),
};
for (const [id, action] of Object.entries(CLICKS)) byId(id)?.addEventListener("click", action);
document.querySelector("aside").addEventListener("click", ({ target }) => {
  const { tour, place, order } = target.closest("[data-tour], [data-place], [data-order]")?.dataset ?? {};
  if (tour) { pin(null); choose(scene.tours[tour - 1], true); }
  if (place) goTo(scene.places[place]);
  if (order !== undefined) goTo(order ? chosen.stops[order - 1] : scene.places[chosen.origin]);
});
byId("popup").firstElementChild.addEventListener("click", () => pin(null));
byId("find").addEventListener("input", find);
byId("period")?.addEventListener("change", showPeriod);
byId("base-map").addEventListener("change", ({ target }) => { tiles.wanted = target.checked; redraw(); });
addEventListener("keydown", ({ key }) => key === "Escape" && (pinned ? pin(null) : choose(null, false)));
addEventListener("beforeprint", () => addSheetMaps(scene.tours));
addEventListener("afterprint", () => document.querySelector(".wanted")?.classList.remove("wanted"));
enablePanAndZoom(canvas, view, moved, tapped);
new ResizeObserver(() => {
  if (!canvas.clientWidth) return;
  Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
  if (untouched) fit(scene.box); else redraw();
}).observe(canvas);
showPeriod();
