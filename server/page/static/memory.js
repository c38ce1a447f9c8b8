// What the browser keeps for the planner, so that a reload or an error loses nothing that was entered.

export function recall(name, otherwise = null) {
  try {
    return JSON.parse(localStorage.getItem(`routeproof ${name}`)) ?? otherwise;
  } catch {  // the browser may allow no storage
    return otherwise;
  }
}

// Null forgets it.
export function remember(name, value) {
  try {
    if (value === null) localStorage.removeItem(`routeproof ${name}`);
    else localStorage.setItem(`routeproof ${name}`, JSON.stringify(value));
  } catch {  // then it lasts as long as the page
  }
}
