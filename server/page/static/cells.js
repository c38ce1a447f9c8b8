// A sheet's cells, and correcting one. Each correction is a new copy of the table on the server, so it can be undone.

import { post } from "./api.js";
import { field, make } from "./dom.js";
import { change, draft } from "./draft.js";
import { announce, task } from "./notices.js";
import { say } from "./words.js";

const letters = (column) => (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + column % 26);

async function correct(sheet, cell, text, changed) {
  const before = draft.table, table = await post("/page/correct", { table: before, sheet, cell, text });
  change({ table, corrections: [...draft.corrections, { cell, text, before }] });
  announce(say("Cell {cell} is corrected.", { cell }));
  await changed();
}

export function undoCorrection() {
  change({ table: draft.corrections.at(-1).before, corrections: draft.corrections.slice(0, -1) });
}

// For the one cell that a doubt names
export function correction(sheet, { name, text }, changed) {
  const input = make("input", { key: `cell ${sheet} ${name}`, type: "text", value: text });
  return make("form.inline", { onsubmit: task(() => correct(sheet, name, input.value, changed)) },
    field(say("Cell {cell}", { cell: name }), input), make("button", { key: `correct ${name}` }, say("Correct")));
}

// As in a spreadsheet, the cell that is clicked or named is edited in the bar above.
export function grid(sheet, doubtful, changed) {
  const name = make("input", { key: "cell name", type: "text", required: true, placeholder: "C7", oninput: () => pick(name.value.toUpperCase()) });
  const text = make("input", { key: "cell text", type: "text" }), cells = new Map();
  const columns = Array.from({ length: Math.max(0, ...sheet.rows.map((row) => row.length)) }, (_, at) => letters(at));
  const pick = (wanted) => {
    for (const [each, cell] of cells) cell.classList.toggle("picked", each === wanted);
    text.value = cells.get(wanted)?.textContent ?? "";
  };
  const cell = (own, value) => {
    const onclick = () => { pick(name.value = own); text.select(); text.focus(); };
    return cells.set(own, make(doubtful.includes(own) ? "td.doubtful" : "td", { onclick }, value)).get(own);
  };
  const rows = sheet.rows.map((row, at) => make("tr", make("th", { scope: "row" }, `${at + 1}`), columns.map((each, across) => cell(`${each}${at + 1}`, row[across]))));
  return [
    make("form.inline.bar", { onsubmit: task(() => correct(sheet.name, name.value.trim().toUpperCase(), text.value, changed)) },
      field(say("Cell"), name), field(say("New content"), text), make("button", { key: "correct" }, say("Correct"))),
    make("div.grid", { key: `grid ${sheet.name}`, tabIndex: 0, role: "region", ariaLabel: say("Cells") },
      make("table", make("thead", make("tr", make("td"), columns.map((each) => make("th", { scope: "col" }, each)))), make("tbody", rows))),
    sheet.height > rows.length && make("p.quiet", say("These are the first {shown} of {all} rows. All are read, and any cell can be corrected by its name.", { shown: rows.length, all: sheet.height })),
  ];
}
