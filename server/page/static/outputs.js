// Printing a plan, and downloading it in each of the formats that the command line writes.

import { download } from "./api.js";
import { button, byId, make, redraw } from "./dom.js";
import { task } from "./notices.js";
import { sheets } from "./stage.js";
import { say } from "./words.js";

export function drawOutputs({ id, view: { data } }) {
  const onEarth = data.frame.kind === "earth";
  const formats = [
    ["xlsx", say("Workbook"), say("A summary, and a sheet for each driver")],
    ["html", say("Page for drivers"), say("One file to send to their phones; it works offline")],
    ["csv", say("Table"), say("A row for each stop")],
    onEarth && ["gpx", say("For a navigator"), say("The routes as tracks, with their stops")],
    onEarth && ["geojson", say("For a mapping program"), say("Routes and stops as shapes")],
    ["png", say("Picture"), say("The map, for a message or a slide")],
    ["svg", say("Drawing"), say("The map, sharp at any size")],
    ["json", say("The plan as data"), say("For the command line, and for other programs")],
  ];
  const file = ([extension, title, note]) => button(".output", extension, [make("i", extension), make("span", make("b", title), make("small", note))],
    task(() => download(`/page/plans/${id}/files/${extension}`, `${data.title}.${extension}`)));
  redraw(byId("outputs"),
    make("h2", say("Print")),
    make("div.buttons", data.tours.length > 0 && button("", "print sheets", say("Drivers’ sheets"), () => sheets.print(null)),
      button("", "print overview", say("One-page overview"), () => sheets.print("overview"))),
    make("h2", say("Download")), formats.filter(Boolean).map(file));
}
