// Building elements. Users' text is only ever set as text, never as markup.

export const { fill, named, coloured, pairs } = Routeproof;

export const byId = (id) => document.getElementById(id);

// `make("button.main", { onclick }, "Solve")`. A `key` lets `redraw` know the element again.
export function make(selector, ...children) {
  const { key, ...properties } = children[0]?.constructor === Object ? children.shift() : {};
  const made = Object.assign(Routeproof.element(selector, children.flat(Infinity)), properties);
  if (key) made.dataset.key = key;
  return made;
}

export function button(look, key, text, onclick) {
  return make(`button${look}`, { type: "button", key, onclick }, text);
}

// `choices` are [value, text].
export function select(key, choices, value, chosen) {
  const options = choices.map(([each, text]) => new Option(text, each));
  return make("select", { key, value: value ?? choices[0][0], onchange: ({ target }) => chosen?.(target.value) }, options);
}

export function field(label, control, note) {
  return make("label.field", make("span", label), control, note && make("small", note));
}

export function tick(key, label, checked, changed, note) {
  const box = make("input", { key, type: "checkbox", checked, onchange: () => changed(box.checked) });
  return make("label.check", box, make("span", label, note && make("small", note)));
}

export function folded(key, title, open, ...content) {
  return make("details", { key, open }, make("summary", { key: `${key} summary` }, title), content);
}

// Fills the root anew, and keeps the focus, what is being typed, what is unfolded and how far it is scrolled.
export function redraw(root, ...children) {
  const active = root.contains(document.activeElement) ? document.activeElement : null;
  const keyed = () => new Map([...root.querySelectorAll("[data-key]")].map((each) => [each.dataset.key, each]));
  const before = [...keyed()].map(([key, { open, scrollTop, scrollLeft }]) => [key, { open, scrollTop, scrollLeft }]);
  fill(root, children.flat(Infinity));
  const after = keyed();
  for (const [key, state] of before) if (after.has(key)) Object.assign(after.get(key), state);
  if (!active) return;
  const twin = after.get(active.dataset.key);
  if (twin?.type === "text") {
    twin.value = active.value;
    twin.setSelectionRange(active.selectionStart, active.selectionEnd);
  }
  focusOn(twin ?? root);
}

// Also on what is no control, such as the heading of a new view.
export function focusOn(target) {
  if (!target) return;
  if (target.tabIndex < 0) target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

// A list of tabs is one stop for the Tab key, and the arrows move within it.
export function tabsOf(choices, current, choose) {
  return choices.map(([name, text], at) => make("button", {
    type: "button", role: "tab", key: `tab ${name}`, ariaSelected: name === current, tabIndex: name === current ? 0 : -1,
    onclick: () => choose(name),
    onkeydown: ({ key, target }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key], next = (at + step + choices.length) % choices.length;
      if (!step) return;
      target.parentElement.children[next].focus();
      choose(choices[next][0]);
    },
  }, text));
}
