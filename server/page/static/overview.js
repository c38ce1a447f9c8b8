// What stands around the route cards: how good the plan is, what is wrong with it, and its figures.

import { post } from "./api.js";
import { button, byId, folded, make, pairs, redraw } from "./dom.js";
import { begin, setOption } from "./draft.js";
import { hasCommitments, isUnderWay } from "./names.js";
import { task } from "./notices.js";
import { figure, listed, say } from "./words.js";

const MOST_LISTED = 200;

// `plan` is the state of plan.js. `visit` is given the id of a stop that the planner picks.
export function drawOverview({ record, shown }, visit) {
  const data = shown?.data, places = (state) => data.places.filter((place) => place.state === state);
  const lacking = (place) => [button(".link", `place ${place.id}`, place.label, () => visit(place.id)), `: ${place.lack}`];
  redraw(byId("summary"), trouble(record), shown && [
    !isUnderWay(record) && [verdict(shown), pairs(data.highlights, ".figures")],
    listing("wrong", say("Broken rules"), data.violations),
    data.highlights.length > 0 && listing("wrong", say("Not served"), places("unserved").map(lacking)),
    listing("changed", say("Changes"), data.changes),
  ]);
  redraw(byId("details"), shown && [
    shown.has_routes && !isUnderWay(record) && make("p.advice", say("To move a stop to another vehicle, pick it on the map or in its route.")),
    data.costs?.parts.length > 0 && folded("costs", say("How the total adds up"), false, pairs([...data.costs.parts, [data.costs.heading, data.costs.total]], ".sum")),
    data.tables.map(table),
    folded("figures", say("More figures"), false, pairs([...data.facts, ...data.run])),
  ], !isUnderWay(record) && nextSteps(record, shown));
}

function verdict({ data, verdict: sentences, is_unjudged: isUnjudged, without_a_place: homeless }) {
  const own = data.status === "invalid" ? say("Do not drive it as it stands. “Plan again” can mend it.")
    : say("It keeps the rules that were read. How far it is from the best is not proven.");
  const lack = homeless.length > 0 && say("No place was found for {names}. Go back, and allow stops to be left out.", { names: listed(homeless) });
  const look = !["optimal", "feasible"].includes(data.status) ? "wrong" : data.partial || data.places.some(({ state }) => state === "unserved") ? "changed" : "good";
  return make(`section.verdict.${look}`, make("h2", data.headline), make("p", [isUnjudged && own, lack || sentences.join(" ")].filter(Boolean).join(" ")));
}

function trouble({ state, error, unsaved, status }) {
  const notice = (look, text) => make(`p.notice.${look}`, text);
  return [
    state === "failed" && notice("wrong", say("The search ended with an error: {cause}", { cause: error })),
    state === "cut off" && status && notice("changed", say("The server was shut down during this search. This is the best plan that it had found.")),
    !status && ["cut off", "stopped"].includes(state) && notice("changed", say("The search ended before it had found a plan.")),
    unsaved && notice("wrong", say("There is no room on the disk, so this plan is not saved yet. Download it, or free some space and reload this page.")),
  ];
}

function listing(look, title, lines) {
  const rows = [...lines.slice(0, MOST_LISTED), ...(lines.length > MOST_LISTED ? [say("and {count} more", { count: lines.length - MOST_LISTED })] : [])];
  return lines.length > 0 && make(`div.listing.${look}`,
    folded(title, [title, " ", make("span.tag", figure(lines.length))], true, make("ul", { tabIndex: 0 }, rows.map((line) => make("li", line)))));
}

function table({ title, columns, rows }) {
  const headings = columns.map(([name, units]) => make("th", units[0] ? `${name} (${units.join(" / ")})` : name));
  return folded(title, title, false, make("div.scroll", make("table", make("tr", headings), rows.map((row) => make("tr", row.map((cell) => make("td", cell)))))));
}

function nextSteps(record, shown) {
  const further = task(async () => {
    const seconds = Math.min(3 * (record.time_limit ?? 10), 600);
    location.hash = `plan=${(await post(`/page/plans/${record.id}/further`, { seconds })).id}`;
  });
  const reopen = () => {
    begin(record.draft);
    setOption("close", shown?.closed);
    location.hash = "data";
  };
  const maySearch = ["feasible", "unknown"].includes(record.status) && shown && !hasCommitments(record, shown);
  return make("div.buttons.next",
    maySearch && Object.keys(record.moved ?? {}).length > 0 && make("small", say("A longer search may undo the moves that you made by hand.")),
    maySearch && button("", "further", say("Search longer"), further),
    record.draft && button("", "reopen", say("Change data or settings"), reopen),
    record.parent && make("a.button", { href: `#plan=${record.parent}${record.kind === "again" && !record.objective ? "&tab=again" : ""}`, key: "parent" }, say("Back to the plan before")));
}
