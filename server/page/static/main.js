// The planner's page. The address after # says which view is shown: nothing, "data", or "plan=ID".

import { byId, focusOn, make, named, redraw, select } from "./dom.js";
import { draft } from "./draft.js";
import { acceptDrops } from "./files.js";
import * as home from "./home.js";
import { warn } from "./notices.js";
import * as plan from "./plan.js";
import * as review from "./review.js";
import { language, LANGUAGES, say, speak } from "./words.js";

const views = { home, review, plan };

function showView(movesFocus) {
  const address = new URLSearchParams(location.hash.slice(1));
  const name = address.has("plan") ? "plan" : address.has("data") ? "review" : "home";
  for (const each of Object.keys(views)) byId(each).hidden = each !== name;
  if (name !== "plan") plan.hide();
  document.body.dataset.view = name;
  document.documentElement.lang = language;
  const switched = (code) => { speak(code); showView(false); };
  redraw(byId("top"), make("a.brand", { href: "#", key: "brand" }, "routeproof"),
    name !== "home" && make("a", { href: "#", key: "home" }, say("All plans")),
    named(select("language", LANGUAGES, language, switched), say("Language")));
  warn(null);
  views[name].show(address).catch(warn);
  if (!movesFocus) return;
  scrollTo(0, 0);
  focusOn(byId(name).querySelector("h1"));
}

// The server has made a cookie of the token, which should not stay in the address.
if (location.search) history.replaceState(null, "", `/${location.hash}`);
acceptDrops(() => {
  if (draft.table && location.hash !== "#data") location.hash = "data"; else showView(true);
});
addEventListener("hashchange", () => showView(true));
showView(false);
