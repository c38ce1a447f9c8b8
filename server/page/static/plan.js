// The third view: one plan, while it is searched for and afterwards. It holds the state that the panels share.

import { get } from "./api.js";
import { Comparing } from "./comparing.js";
import { byId, make, redraw, tabsOf } from "./dom.js";
import { enableDragging } from "./dragging.js";
import { Moving } from "./moving.js";
import { isUnderWay, originOf } from "./names.js";
import { announce, task, warn } from "./notices.js";
import { drawOutputs } from "./outputs.js";
import { drawOverview } from "./overview.js";
import { clearProgress, showProgress } from "./progress.js";
import { Replanning } from "./replanning.js";
import { chooseRoute, display, glance, leaveRoute, map } from "./stage.js";
import { say } from "./words.js";

const PAUSE = 400, PAUSE_AFTER_FAILURE = 2000;
const DRAWING_SHARE = 0.25;  // of a search's time, at most, goes into showing its plans

// `record` is the run's state, `view` what the server shows of its plan, and `shown` that or a trial of moves.
let plan = null, moving, replanning, comparing;

export function hide() {
  plan = null;
}

export async function show(address) {
  const id = encodeURIComponent(address.get("plan")), own = { id, record: null, view: null, shown: null };
  own.tab = plan?.id === id ? plan.tab : address.get("tab") ?? "routes";
  [plan, moving, replanning, comparing] = [own, new Moving(own, present), new Replanning(own), new Comparing(own)];
  clearProgress();
  chooseRoute(null);
  map.pin(null);
  draw();
  await follow(own);
}

// Until the run has ended, or the planner has left. A server that is restarted meanwhile is waited for.
async function follow(own) {
  let seen, due = 0, hasFailed = false;
  while (plan === own) {
    try {
      const record = await get(`/page/plans/${own.id}/state`), mark = record.status && `${record.objective} ${record.bound === null} ${isUnderWay(record)}`;
      if (plan !== own) return;
      if (hasFailed) warn(null);
      const isFirst = !own.record;
      own.record = record;
      if (isFirst) draw();
      if (isUnderWay(record)) showProgress(record, own.view);
      if (mark !== seen && (performance.now() >= due || !isUnderWay(record))) {
        const began = performance.now();
        await load(own);
        [seen, due] = [mark, began + (performance.now() - began) / DRAWING_SHARE];
      }
      hasFailed = false;
      if (!isUnderWay(record)) return plan === own && await finish();
    } catch (error) {
      if (plan === own) warn(error);
      if (error.status < 500 || !own.record || !isUnderWay(own.record)) return;
      hasFailed = true;
    }
    await new Promise((resume) => setTimeout(resume, hasFailed ? PAUSE_AFTER_FAILURE : PAUSE));
  }
}

async function load(own) {
  const view = await get(`/page/plans/${own.id}`, { roads: !own.view || !isUnderWay(own.record) });
  if (plan !== own) return;
  const isFirst = !own.view;
  own.view = view;
  present();
  if (isFirst) chooseRoute(null, true);
}

async function finish() {
  const hadFocus = byId("progress").contains(document.activeElement);
  clearProgress();
  draw();
  if (hadFocus) byId("tabs").querySelector("[aria-selected=true]")?.focus();
  announce(byId("summary").querySelector(".verdict, .notice")?.innerText ?? "");
  if (!plan.view) return;
  if (moving.routes) await moving.resume(); else await openTab(plan.tab);
}

function present(trial) {
  plan.shown = trial ?? plan.view;
  byId("plan").classList.remove("planless");
  if (trial) leaveRoute();
  if (!moving.stop) map.pin(null);
  display(plan.shown.data);
  draw();
}

const currentTab = () => (plan.view && !isUnderWay(plan.record) && !moving.routes ? plan.tab : "routes");

function draw() {
  const { record, view } = plan, tab = currentTab(), isOver = view && !isUnderWay(record);
  const hasPlan = view?.data.highlights.length > 0;
  const tabs = [["routes", say("Routes")], hasPlan && ["again", say("Plan again")], ["compare", say("Compare")], ["outputs", say("Export")]];
  byId("plan").dataset.tab = tab;
  byId("plan").classList.toggle("planless", !view);
  redraw(byId("heading"), make("h1", { key: "name" }, record ? record.name || say("Plan") : say("Reading…")), record && make("p.quiet", originOf(record)));
  redraw(byId("tabs"), isOver && !moving.routes && tabsOf(tabs.filter(Boolean), tab, (name) => task(() => openTab(name))()));
  byId("panel").ariaLabel = tabs.find((each) => each[0] === tab)?.[1];
  byId("hint").textContent = { again: replanning, compare: comparing }[tab]?.hint ?? "";
  drawOverview({ ...plan, record: record ?? { state: "waiting" } }, visit);
  moving.draw();
  if (tab === "again") replanning.draw();
  if (tab === "compare") comparing.draw();
  if (tab === "outputs") drawOutputs(plan);
}

async function openTab(tab) {
  plan.tab = tab;
  moving.stop = null;
  comparing.showsOther = false;
  glance(plan.view.data);
  map.pin(null);
  if (tab !== "routes") leaveRoute();
  draw();
  if (tab === "again") await replanning.close();
  if (tab === "compare") await comparing.open();
}

function visit(id, route) {
  const isStop = plan.shown.data.places.find((each) => each.id === id)?.role === "stop";
  if (isStop && plan.shown.has_routes && currentTab() === "routes") moving.pick(id, route); else moving.drop();
  map.goTo(id);
}

enableDragging((id, route) => currentTab() === "routes" && moving.find(id, route).isMovable, (...move) => task(() => moving.drag(...move))());

addEventListener("plan-place", (event) => {
  const { id, role, route } = event.detail;
  event.preventDefault();
  if (currentTab() === "again" && role === "stop" && plan.view.has_routes) replanning.pickStop(id); else visit(id, route);
});

addEventListener("plan-point", (event) => {
  if (moving.stop) moving.drop();
  if (currentTab() !== "again") return;
  event.preventDefault();
  task(() => replanning.pickStreet(event.detail))();
});

addEventListener("plan-route", ({ target, detail }) => {
  if (moving.stop) moving.drop();
  chooseRoute(detail.number, target !== map.root);
  if (currentTab() === "routes") byId("plan").querySelector("aside").scrollTop = 0;
});

addEventListener("keydown", ({ key, defaultPrevented }) => {
  if (key !== "Escape" || !plan) return;
  if (moving.stop) moving.drop(); else if (!defaultPrevented) chooseRoute(null);
});
