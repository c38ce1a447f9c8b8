// Requests to the server. A failure is an Error whose message a planner can read.

import { make } from "./dom.js";
import { language, say } from "./words.js";

async function request(method, path, body, query = {}) {
  const address = `${path}?${new URLSearchParams(path.startsWith("/page/") ? { ...query, lang: language } : query)}`;
  const response = await fetch(address, { method, body }).catch(() => {
    throw new Error(say("The server does not answer. Start it again with “routeproof serve”. Nothing that you have entered is lost."));
  });
  if (response.ok) return response;
  const { status } = response, { error } = await response.json().catch(() => ({ error: response.statusText }));
  const own = {
    401: say("This server needs its token. Open the address that ends with ?token= again."),
    404: path.startsWith("/runs") && say("This plan is no longer there."),
    500: say("Something went wrong on our side. Nothing that you have entered is lost. ({cause})", { cause: error }),
    507: say("There is no room to save this. Free some space or delete old plans, and try again. Nothing that you have entered is lost. ({cause})", { cause: error }),
  };
  throw Object.assign(new Error(own[status] || error), { status });
}

export async function get(path, query) {
  return (await request("GET", path, undefined, query)).json();
}

export async function post(path, content = {}) {
  return (await request("POST", path, JSON.stringify(content))).json();
}

export function remove(path) {
  return request("DELETE", path);
}

export const setup = await get("/page/setup");

export async function upload(file) {
  if (file.size > setup.most_megabytes * 1e6) {
    throw new Error(say("{name} is over the limit of {most} MB. Choose a smaller file.", { name: file.name, most: setup.most_megabytes }));
  }
  return (await request("POST", "/page/uploads", file, { name: file.name.slice(-200) })).json();
}

export async function download(path, name) {
  const href = URL.createObjectURL(await (await request("GET", path)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
