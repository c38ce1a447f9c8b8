// Choosing the table and the map, by a button or by dropping them.

import { setup } from "./api.js";
import { button, make } from "./dom.js";
import { change, draft, take } from "./draft.js";
import { announce, task } from "./notices.js";
import { say } from "./words.js";

async function receive(files, how, done) {
  announce(say("Reading…"));
  await take([...files], how);
  done();
}

// A button that opens the system's dialogue, and gives `use` the file
export function fileButton(look, name, text, use) {
  const pressed = button(look, `choose ${name}`, text, () => input.click());
  const chosen = task(() => use(input.files[0]).finally(() => { input.value = ""; }));
  const input = make("input", { type: "file", name, hidden: true, onchange: () => input.files.length && chosen({ currentTarget: pressed }) });
  return [pressed, input];
}

// For the draft's "table" or "map"
export function chooser(look, part, text, done, keeping = false) {
  return fileButton(look, part, text, (file) => receive([file], { keeping, isMap: () => part === "map" }, done));
}

export function mapRow(done) {
  const use = (map) => () => { change({ map }); done(); };
  return make("div.file",
    make("span", make("small", say("Street map")), draft.map ? make("b", draft.map.name) : say("None: distances are straight lines, or your own")),
    chooser("", "map", draft.map ? say("Change") : say("Add a map"), done),
    draft.map ? button("", "no map", say("Remove"), use(null))
      : setup.map && button("", "server map", say("Use {name}", { name: setup.map.name }), use(setup.map)));
}

export function acceptDrops(done) {
  const { classList } = document.body, hasFiles = ({ dataTransfer }) => dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    classList.add("dropping");
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    classList.remove("dropping");
    task(() => receive(event.dataTransfer.files, {}, done))();
  });
}
