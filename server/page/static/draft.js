// The files and settings of the plan that is being prepared.

import { upload } from "./api.js";
import { recall, remember } from "./memory.js";
import { say } from "./words.js";

const A_MAP = /\.(pbf|osm|graphml|gz|bz2)$/i;
const blank = () => ({ name: "", table: null, map: null, options: {}, seconds: 10, corrections: [] });

export const draft = recall("draft", blank());

export function change(values) {
  remember("draft", Object.assign(draft, values));
}

export function begin(values) {
  change({ ...blank(), name: values.table?.name.replace(/\.\w+$/, "") ?? "", ...values });
}

// Nothing, or false, clears it.
export function setOption(name, value) {
  const { [name]: _, ...others } = draft.options;
  change({ options: value && value.length !== 0 ? { ...others, [name]: value } : others });
}

// The planner's own choices, as [role, header]
export function roles() {
  return (draft.options.column ?? []).map((text) => text.split(/=(.*)/s, 2));
}

// No role withdraws the choice.
export function setRole(role, header) {
  const chosen = [...roles().filter(([, each]) => each !== header), ...(role ? [[role, header]] : [])];
  setOption("column", chosen.map((pair) => pair.join("=")));
}

// A table begins a new draft, on the map that is there already. With `keeping`, it takes the old one's place.
export async function take(files, { keeping = false, isMap = ({ name }) => A_MAP.test(name) } = {}) {
  const maps = files.filter(isMap), tables = files.filter((file) => !isMap(file));
  if (maps.length > 1 || tables.length > 1) {
    throw new Error(say("Give one spreadsheet and at most one map. Several tables go into one workbook, each on its own sheet."));
  }
  const [table, map] = await Promise.all([tables[0], maps[0]].map((file) => file && upload(file)));
  if (table && keeping) change({ table, corrections: [] });
  else if (table) begin({ table, map: draft.table ? null : draft.map });
  if (map) change({ map });
}

export function asked() {
  const { corrections, name, ...rest } = draft;
  return { ...rest, name: name.trim() || null };
}
