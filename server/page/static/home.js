// The first view: where to begin, and the plans that are kept.

import { download, get, post, remove } from "./api.js";
import { button, byId, field, make, named, redraw, select } from "./dom.js";
import { begin, draft } from "./draft.js";
import { chooser, mapRow } from "./files.js";
import { originOf, problems, stateOf } from "./names.js";
import { announce, task, warn } from "./notices.js";
import { figure, say } from "./words.js";

let plans = [], problem = "vrp";

export async function show() {
  byId("home").ariaBusy = true;
  draw();
  await refresh().catch(warn);
  byId("home").ariaBusy = null;
}

async function refresh() {
  plans = (await get("/runs")).runs;
  draw();
}

function onward() {
  if (draft.table) location.hash = "data"; else draw();
}

function draw() {
  redraw(byId("home"),
    make("h1", { key: "title" }, say("Plan your routes")),
    make("p.lead", say("From a spreadsheet of stops to checked routes and a sheet for each driver.")),
    make("div.starts", dropZone(), samples()),
    draft.table && make("a.resume", { href: "#data", key: "resume" }, say("Go on with {name}", { name: draft.table.name }), " →"),
    make("h2", say("Your plans")),
    plans.length ? make("ul.plans", plans.map(planRow)) : make("p.quiet", say("Each plan that you make is saved, and appears here.")));
}

function dropZone() {
  return make("section.drop",
    make("h2", say("Drop your spreadsheet here")),
    make("p", say("An Excel workbook, CSV or JSON, with a row for each stop. To follow real streets, drop a map too (.osm.pbf, .osm or GraphML).")),
    chooser(".main", "table", say("Choose a spreadsheet"), onward),
    draft.map && !draft.table && mapRow(onward));
}

function samples() {
  const example = task(async () => {
    begin(await post(`/page/examples/${problem}`));
    onward();
  });
  return make("section.box",
    make("h2", say("No file yet?")),
    field(say("Kind of plan"), select("problem", Object.entries(problems()), problem, (value) => { problem = value; })),
    make("div.buttons", button("", "example", say("Try an example"), example),
      button("", "template", say("Download a template"), task(() => download(`/page/templates/${problem}`, `${say("template")}.xlsx`)))));
}

function planRow(record) {
  const [look, state] = stateOf(record), name = record.name || record.id;
  const discard = task(async () => {
    if (!confirm(say("Delete the plan “{name}” for good?", { name }))) return;
    await remove(`/runs/${record.id}`);
    await refresh();
    announce(say("The plan is deleted."));
  });
  return make("li",
    make("a", { href: `#plan=${record.id}`, key: record.id },
      make("span", make("b", name), make("small", originOf(record))),
      typeof record.objective === "number" && make("span.cost", make("small", record.sense === "max" ? say("Score") : say("Cost")), figure(record.objective)),
      make(`span.tag.${look}`, state)),
    named(button(".plain", `delete ${record.id}`, "×", discard), say("Delete {name}", { name })));
}
