// The few settings that matter, each of which is an option of the command line.

import { field, folded, make, select, tick } from "./dom.js";
import { change, draft, setOption } from "./draft.js";
import { say } from "./words.js";

// `changed` is called once a setting needs the files to be read again. `place` tells two controls for one setting apart.
export function setting(name, reading, changed, place = "") {
  const key = `${place}${name}`, value = draft.options[name];
  const set = (given) => { setOption(name, given); changed(); };
  const typed = (inputMode, placeholder, parse) => make("input", {
    key, type: "text", inputMode, placeholder, value: value ?? "", oninput: ({ target }) => set(parse(target.value.trim())),
  });
  const number = (placeholder) => typed("decimal", placeholder, (text) => text.replace(/^(\d*),(\d{1,2})$/, "$1.$2"));
  const choice = (...choices) => select(key, choices, value, set);
  const controls = {
    capacity: () => field(say("What one vehicle holds"), number(say("As in the file"))),
    vehicles: () => field(say("Most vehicles to use"), number(say("As in the file"))),
    speed: () => field(say("Speed (km/h)"), number(say("Automatic")), draft.map && say("Where the map gives none")),
    depot: () => field(say("Name of the row that is the depot"), typed("text", "", (text) => text)),
    sheet: () => field(say("Sheet that holds the stops"), choice(["", say("Automatic")], ...reading.sheets.map((each) => [each.name, each.name]))),
    cost: () => field(say("Keep low"), choice(["", say("Kilometres")], ["minutes", say("Minutes of driving")])),
    decimal: () => field(say("In the file, 1.250 means"), choice(["", say("Automatic")], ["point", say("One and a quarter")], ["comma", say("Twelve hundred and fifty")])),
    allow_unserved: () => tick(key, say("Leave stops out if not all can be served"), Boolean(value), set, say("Those of a higher priority are served first.")),
    split: () => tick(key, say("Split a load that no vehicle can hold"), Boolean(value), set),
  };
  return controls[name]?.();
}

export function searchTime(key, value, chosen) {
  const times = [[3, say("3 seconds")], [10, say("10 seconds")], [30, say("30 seconds")], [120, say("2 minutes")], [600, say("10 minutes")]];
  return field(say("Search for up to"), select(key, times, value, (text) => chosen(Number(text))));
}

// Those that apply to what was read, and any that has a value, so that it can be cleared
export function settings(reading, changed) {
  const { problem, on_earth: onEarth, sheets } = reading, hasFleet = ["cvrp", "vrp", "lrp", "vrpsd"].includes(problem);
  const mayFallShort = hasFleet && problem !== "vrpsd", isTable = sheets.length > 0 && problem !== "relief";
  const offered = (applying) => Object.keys(applying).filter((name) => applying[name] || name in draft.options).map((name) => setting(name, reading, changed));
  const name = make("input", { key: "name", type: "text", maxLength: 200, value: draft.name, oninput: () => change({ name: name.value }) });
  return [
    make("h2", say("Settings")),
    make("div.fields", searchTime("seconds", draft.seconds, (seconds) => change({ seconds })), offered({ speed: onEarth, capacity: false })),
    offered({ allow_unserved: mayFallShort }),
    folded("more settings", say("More settings"), false,
      make("div.fields", field(say("Name of the plan"), name),
        offered({ vehicles: hasFleet, cost: onEarth, decimal: isTable, depot: false, sheet: false }),
        hasFleet && !("capacity" in draft.options) && setting("capacity", reading, changed)),
      offered({ split: mayFallShort })),
  ];
}
