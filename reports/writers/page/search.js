// Finds places by their names, ids, addresses and the user's own columns; not by amounts or times.

const MOST_MATCHES_LISTED = 50;
const AN_AMOUNT = /^-?(\d{1,4}|\d*[.,]\d+)$/;  // a longer whole number is a phone, a postcode or an order

function plainText(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

class Search {
  // `found` is given all matches, and `picked` the one that the reader chooses.
  constructor(found, picked) {
    Object.assign(this, { found, picked, matches: [] });
    this.input = Object.assign(element("input"), { type: "search", autocomplete: "off" });
    this.list = Object.assign(element("div.matches"), { hidden: true });
    this.root = element("div.search", this.input, this.list);
    for (const type of ["input", "click"]) this.input.addEventListener(type, () => this.look());
    this.root.addEventListener("keydown", (event) => this.pressed(event));
    this.list.addEventListener("mousedown", (event) => event.preventDefault());  // Safari gives a button no focus
    this.root.addEventListener("focusout", ({ relatedTarget }) => { this.list.hidden ||= !this.root.contains(relatedTarget); });
  }

  show(plan) {
    Object.assign(this, { plan, texts: null });
    named(this.input, this.input.placeholder = say("Find a stop"));
    this.look(!this.list.hidden);
  }

  textsOf(place) {
    const own = place.meta.map(([, text]) => text).filter((text) => !AN_AMOUNT.test(text.trim()));
    return [place.label, place.code, place.address, ...own].filter(Boolean);
  }

  look(listed = true) {
    const wanted = plainText(this.input.value), parts = wanted.split(/\s+/), { places } = this.plan;
    this.matches = [];
    if (wanted) {
      this.texts ??= places.map((place) => plainText(this.textsOf(place).join("\n")));
      const rank = ({ label, code = "" }) => ([label, code].map(plainText).includes(wanted) ? 0 : plainText(label).includes(wanted) ? 1 : 2);
      const ranks = new Map(places.filter((_, at) => parts.every((part) => this.texts[at].includes(part))).map((each) => [each, rank(each)]));
      this.matches = [...ranks.keys()].sort((one, other) => ranks.get(one) - ranks.get(other));
    }
    const count = this.matches.length, hidden = count - MOST_MATCHES_LISTED;
    const status = element("p", count ? say("Matches: {count}", { count }) : say("Nothing matches."));
    status.setAttribute("role", "status");
    fill(this.list, status,
      this.matches.slice(0, MOST_MATCHES_LISTED).map((place) => button("", () => this.pick(place),
        element("b", place.label), element("small", this.textsOf(place).slice(1).join(" · ")))),
      hidden > 0 && element("p", say("and {count} more", { count: hidden })));
    this.list.hidden = !(wanted && listed);
    this.found(this.matches);
  }

  pick(place) {
    this.list.hidden = true;
    if (matchMedia("(pointer: coarse)").matches) this.input.blur(); else this.input.focus();  // a phone's keyboard hides the map
    this.picked(place);
  }

  pressed(event) {
    const stops = [this.input, ...this.list.querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      if (this.list.hidden) this.look(); else stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Enter" && event.target === this.input && this.matches.length) {
      this.pick(this.matches[0]);
    } else if (event.key === "Escape" && !this.list.hidden) {
      this.input.focus();
      this.list.hidden = true;
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
