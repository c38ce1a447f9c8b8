// The second view: what was understood of the files, what is in doubt, and the settings.

import { post } from "./api.js";
import { grid } from "./cells.js";
import { columnList } from "./columns.js";
import { button, byId, focusOn, folded, make, redraw, tabsOf } from "./dom.js";
import { choices, doubts } from "./doubts.js";
import { asked, draft } from "./draft.js";
import { chooser, mapRow } from "./files.js";
import { problems } from "./names.js";
import { announce, task } from "./notices.js";
import { settings } from "./settings.js";
import { figure, say } from "./words.js";

const PAUSE_IN_TYPING = 600;
const UNREAD = { problem: null, counts: {}, doubts: [], ignored: [], columns: [], sheets: [] };

let reading = UNREAD, sheetName = null, requests = 0, timer = 0;

export async function show() {
  if (!draft.table) return location.replace("#");
  reading = UNREAD;
  draw();
  await read();
}

// Of several that overlap, only the last counts.
async function read() {
  const own = ++requests;
  clearTimeout(timer);
  byId("review").ariaBusy = true;
  const refused = ({ message }) => ({ ...reading, problem: null, obstacle: null, doubts: [{ text: message, blocks: true, retry: true, settings: [], remedies: [] }] });
  const answer = await post("/page/understand", asked()).catch(refused);
  if (own !== requests) return;
  reading = answer;
  byId("review").ariaBusy = null;
  draw();
  announce([headline(), reading.doubts[0]?.text].join(" "));
}

function readSoon() {
  clearTimeout(timer);
  byId("review").ariaBusy = true;
  timer = setTimeout(read, PAUSE_IN_TYPING);
}

const solve = task(async () => {
  if (byId("review").ariaBusy === "true" || !reading.problem) await read();
  if (!reading.problem) {
    const first = byId("findings").querySelector(".doubt");
    first?.scrollIntoView({ block: "center" });
    return focusOn(first);
  }
  location.hash = `plan=${(await post("/page/plans", asked())).id}`;
});

function headline() {
  if (reading === UNREAD) return say("Reading…");
  if (!reading.problem) return say("Something needs your answer");
  return reading.doubts.length || reading.obstacle ? say("Something to check") : say("Ready to plan");
}

function draw() {
  const names = { stops: say("Stops"), vehicles: say("Vehicles"), depots: say("Depots"), centres: say("Centres"), shipments: say("Shipments") };
  const counts = Object.entries(names).filter(([name]) => reading.counts[name]);
  redraw(byId("findings"),
    make(reading === UNREAD ? "h1.working" : "h1", { key: "headline" }, headline()),
    reading.problem && [make("p.quiet", problems()[reading.problem]),
      make("dl.figures", counts.map(([name, heading]) => make("div", make("dt", heading), make("dd", figure(reading.counts[name])))))],
    doubts(reading, readSoon),
    reading.doubts[0]?.retry && button("", "retry", say("Try again"), read),
    make("div.file", make("span", make("small", say("Spreadsheet")), make("b", draft.table.name)), chooser("", "table", say("Change"), read, true)),
    reading.problem !== "relief" && mapRow(read), choices(read));
  byId("settings").onsubmit = solve;
  redraw(byId("settings"), settings(reading, readSoon), make("div.go", make("button.main", { key: "solve" }, say("Plan the routes"))));
  drawTable();
}

function drawTable() {
  const { sheets } = reading, columnsOf = ({ name }) => reading.columns.filter((each) => each.sheet === name);
  const sheet = sheets.find(({ name }) => name === sheetName) ?? sheets.find((each) => columnsOf(each).length) ?? sheets[0];
  byId("review").classList.toggle("tableless", !sheet && reading !== UNREAD);
  if (!sheet) return redraw(byId("table"));
  const columns = columnsOf(sheet), doubtful = reading.doubts.filter((each) => each.cell && each.sheet === sheet.name).map(({ cell }) => cell.name);
  const choose = (name) => { sheetName = name; drawTable(); };
  redraw(byId("table"),
    make("h2", say("What was understood")),
    sheets.length > 1 && make("div.tabs", { role: "tablist", ariaLabel: say("Sheets") }, tabsOf(sheets.map(({ name }) => [name, name]), sheet.name, choose)),
    columns.length > 0 && columnList(columns, readSoon),
    folded(columns.length ? "cells" : "cells alone", say("See and correct the cells"), !columns.length, grid(sheet, doubtful, read)));
}
