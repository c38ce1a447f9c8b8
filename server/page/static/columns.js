// What each column of a sheet was taken for, and the choice of another meaning.

import { make, named, select } from "./dom.js";
import { setRole } from "./draft.js";
import { roleName } from "./names.js";
import { language, say } from "./words.js";

export function roleChoice(column, changed, place = "") {
  const others = [...new Set([...column.choices, column.role])].filter((role) => role !== "meta").map((role) => [role, roleName(role)]);
  others.sort(([, one], [, other]) => one.localeCompare(other, language));
  const choices = [...(column.ignored ? [["", say("Ignored: choose a meaning")]] : []), ["meta", roleName("meta")], ...others];
  const chosen = (role) => { setRole(role, column.column); changed(); };
  return named(select(`${place}role ${column.sheet} ${column.column}`, choices, column.ignored ? "" : column.role, chosen),
    say("Meaning of “{header}”", { header: column.column }));
}

export function columnList(columns, changed) {
  return make("ul.columns",
    make("li.heads", { ariaHidden: true }, make("span", say("Your column")), make("span", say("Taken to mean"))),
    columns.map((column) => make(column.ignored || column.doubts ? "li.doubtful" : "li",
      make("span", make("b", column.column), " ", column.ignored && make("span.tag.changed", say("ignored")), make("small", column.samples.join(" · "))),
      make("span", roleChoice(column, changed), column.meaning && make("small", column.meaning)))));
}
