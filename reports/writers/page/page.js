// The written page: it mounts the parts, and joins them. The address after # says which view is shown.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = new Routeproof.PlanMap(byId("plan-map")), timeline = new Routeproof.Timeline(byId("timeline"));
const cards = new Routeproof.RouteCards(byId("routes"), { actions });
const sheets = new Routeproof.Sheets(byId("papers")), driver = new Routeproof.DriverView(byId("plan-driver"));
const narrow = matchMedia("(max-width: 760px)");

function actions(tour) {
  if (!tour.steps.length) return [];
  const row = byId("actions").content.cloneNode(true), [drive, copy, paper] = row.children;
  drive.href = `#${new URLSearchParams({ driver: tour.key })}`;
  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(drive.href);
      copy.textContent = copy.dataset.copied;
    } catch {  // only a page on https or on a disk may use the clipboard
      prompt(copy.textContent, drive.href);
    }
  };
  paper.onclick = () => sheets.print(tour.number);
  return [row];
}

function choose(number, closeUp) {
  map.choose(number, closeUp);
  timeline.choose(number);
  cards.choose(number);
  document.querySelector("aside").classList.toggle("one-route", number !== null);
  if (number !== null) document.querySelector("aside").scrollTop = 0;
}

function showView() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  const view = ["driver", "sheets"].find((name) => data.tours.length && wanted.has(name)) ?? "map";
  Object.assign(document.body.dataset, { view, driving: view === "driver" && data.tours.some(({ key, steps }) => key === wanted.get("driver") && steps.length) });
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  if (view === "sheets") sheets.build();
  if (view === "driver") driver.show(data, wanted.get("driver"));
}

// A phone has no room under the map, so there the timeline scrolls with the panel.
function placeTimeline() {
  byId(narrow.matches ? "routes" : "plan-map").after(byId("timeline"));
}

for (const part of [map, timeline, cards, sheets]) part.show(data);
addEventListener("plan-route", ({ target, detail }) => choose(detail.number, target !== map.root));
addEventListener("plan-place", ({ target, detail }) => target === map.root || map.goTo(detail.id));
addEventListener("plan-period", ({ detail }) => cards.showPeriod(detail.period));
addEventListener("plan-driver", (event) => {
  event.preventDefault();
  location.hash = new URLSearchParams({ driver: event.detail.key });
});
addEventListener("click", ({ target }) => {
  const { place, print: wanted } = target.dataset;
  if (place) map.goTo(JSON.parse(place));
  if (wanted) sheets.print(wanted === "sheets" ? null : wanted);
});
addEventListener("keydown", (event) => event.key === "Escape" && !event.defaultPrevented && choose(null, false));
addEventListener("hashchange", showView);
narrow.addEventListener("change", placeTimeline);
placeTimeline();
showView();
