// What is in doubt in the planner's files, each with the means to settle it, and what the planner has settled so far.

import { download } from "./api.js";
import { correction, undoCorrection } from "./cells.js";
import { roleChoice } from "./columns.js";
import { button, make } from "./dom.js";
import { draft, roles, setOption, setRole } from "./draft.js";
import { roleName } from "./names.js";
import { task } from "./notices.js";
import { setting } from "./settings.js";
import { listed, say } from "./words.js";

export function doubts(reading, changed) {
  const cards = reading.doubts.map((doubt) => card(doubt, reading, changed));
  return [
    reading.obstacle && make("div.doubt.wrong", make("h3", say("As it stands, no plan can exist")), make("p", `${sentence(reading.obstacle)}.`),
      ["cvrp", "vrp", "lrp"].includes(reading.problem) && ["allow_unserved", "split"].map((name) => setting(name, reading, changed, "obstacle "))),
    cards,
    reading.more_doubts > 0 && make("p.quiet", say("and {count} more", { count: reading.more_doubts })),
    reading.ignored.length > 0 && make("p.notice.changed", say("The plan will ignore: {names}.", { names: listed(reading.ignored.map((name) => `“${name}”`)) })),
  ];
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1);

function card(doubt, reading, changed) {
  const column = reading.columns.find((each) => each.sheet === doubt.sheet && each.column === doubt.column);
  const remedies = doubt.remedies.map((pairs) => button("", `remedy ${pairs}`, remedyText(pairs), () => {
    for (const pair of pairs) setRole(...pair);
    changed();
  }));
  return make(doubt.blocks ? "div.doubt.wrong" : "div.doubt.changed",
    make("h3", doubt.blocks ? say("To settle before planning") : say("Please check")),
    make("p", doubt.text),
    doubt.cell && correction(doubt.sheet, doubt.cell, changed),
    column && !doubt.cell && roleChoice(column, changed, "doubt "),
    doubt.settings.map((name) => setting(name, reading, changed, "doubt ")),
    remedies.length > 0 && make("div.buttons", remedies));
}

function remedyText(pairs) {
  if (pairs.every(([role]) => role === "meta")) return say("Plan without {names}", { names: listed(pairs.map(([, header]) => `“${header}”`)) });
  return pairs.map(choiceText).join("; ");
}

function choiceText([role, header]) {
  return `“${header}”: ${roleName(role)}`;
}

export function choices(changed) {
  const { corrections, table } = draft, closed = draft.options.close ?? [];
  const row = (text, key, undo) => make("li", make("span", text), undo && button(".link", key, say("Undo"), () => { undo(); changed(); }));
  const rows = [
    ...roles().map((pair) => row(choiceText(pair), `undo ${pair[1]}`, () => setRole(null, pair[1]))),
    ...closed.map((name) => row(say("Closed: {name}", { name }), `open ${name}`, () => setOption("close", closed.filter((each) => each !== name)))),
    ...corrections.map(({ cell, text }, at) => row(`${say("Cell {cell}", { cell })}: “${text}”`, "undo cell", at === corrections.length - 1 && undoCorrection)),
  ];
  return rows.length > 0 && make("section", make("h2", say("Your choices")), make("ul.entries", rows),
    corrections.length > 0 && button(".link", "corrected", say("Download the corrected file"), task(() => download(`/page/uploads/${table.id}`, table.name))));
}
