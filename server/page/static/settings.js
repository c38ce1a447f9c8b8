// The few settings that matter, each of which is an option of the command line.

import { field, folded, make, select, tick } from "./dom.js";
import { change, draft, setOption } from "./draft.js";
import { task } from "./notices.js";
import { say } from "./words.js";

// 1.200 may be either of two numbers, so it is passed on in a form that the server refuses.
const asNumber = (text) => (/^[1-9]\d{0,2}[.,]\d{3}$/.test(text) ? text.replace(".", ",") : text.replace(",", "."));

// `changed` is called once a setting needs the files to be read again. `place` is given for a control beside a doubt.
export function setting(name, reading, changed, place = "") {
  const key = `${place}${name}`, value = draft.options[name];
  const set = (given) => { setOption(name, given); changed(); };
  const typed = (label, placeholder, note, parse = asNumber) => {
    const input = make("input", { key, type: "text", inputMode: parse === asNumber ? "decimal" : "text", value: value ?? "" });
    const take = () => set(parse(input.value.trim()));
    if (!place) return field(label, Object.assign(input, { placeholder, oninput: take }), note);
    // A doubt goes once it is settled, which must not happen halfway through a number.
    return make("form.inline", { onsubmit: task(take) }, field(label, input), make("button", { key: `${key} use` }, say("Use")));
  };
  const choice = (...choices) => select(key, choices, value, set);
  const controls = {
    capacity: () => typed(say("What one vehicle holds"), say("As in the file")),
    vehicles: () => typed(say("Most vehicles to use"), say("As in the file")),
    speed: () => typed(say("Speed (km/h)"), say("Automatic"), draft.map && say("Where the map gives none")),
    depot: () => typed(say("Name of the row that is the depot"), "", "", String),
    sheet: () => field(say("Sheet that holds the stops"), choice(["", say("Automatic")], ...reading.sheets.map((each) => [each.name, each.name]))),
    cost: () => field(say("Keep low"), choice(["", say("Kilometres")], ["minutes", say("Minutes of driving")])),
    decimal: () => field(say("In the file, 1.250 means"), choice(["", say("Automatic")], ["point", say("One and a quarter")], ["comma", say("Twelve hundred and fifty")])),
    allow_unserved: () => tick(key, say("Leave stops out if not all can be served"), Boolean(value), set, say("Those of a higher priority are served first.")),
    split: () => tick(key, say("Split a load that no vehicle can hold"), Boolean(value), set),
  };
  return controls[name]?.();
}

function searchTime() {
  const times = [[3, say("3 seconds")], [10, say("10 seconds")], [30, say("30 seconds")], [120, say("2 minutes")], [600, say("10 minutes")]];
  return field(say("Search for up to"), select("seconds", times, draft.seconds, (text) => change({ seconds: Number(text) })));
}

// Those that apply to what was read, and any that has a value, so that it can be cleared
export function settings(reading, changed) {
  const { problem, on_earth: onEarth, sheets } = reading, hasFleet = ["cvrp", "vrp", "lrp", "vrpsd"].includes(problem);
  const mayFallShort = hasFleet && problem !== "vrpsd", isTable = sheets.length > 0 && problem !== "relief";
  const offered = (applying) => Object.keys(applying).filter((name) => applying[name] || name in draft.options).map((name) => setting(name, reading, changed));
  const name = make("input", { key: "name", type: "text", maxLength: 200, value: draft.name, oninput: () => change({ name: name.value }) });
  return [
    make("h2", say("Settings")),
    make("div.fields", searchTime(), offered({ speed: onEarth, capacity: false })),
    offered({ allow_unserved: mayFallShort }),
    folded("more settings", say("More settings"), false,
      make("div.fields", field(say("Name of the plan"), name),
        offered({ vehicles: hasFleet, cost: onEarth, decimal: isTable, depot: false, sheet: false }),
        hasFleet && !("capacity" in draft.options) && setting("capacity", reading, changed)),
      offered({ split: mayFallShort })),
  ];
}
