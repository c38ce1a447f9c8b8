// Draws the scene. The closer the view, the more it shows: dots, then numbers, then names.

const INK = "#1c2733", MUTED = "#5d6b79", WRONG = "#d11f2f", PAPER = "#f6f7f4", FADED = "#b4bdc6", MARKED = "#ffd84dd9";
const FONT = "system-ui, sans-serif", BADGE = 9, PIXELS_A_NUMBER = 1800, PIXELS_A_NAME = 14000, MOST_SPOKES = 40;
const NUDGES = [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]];

class Painter {
  constructor(canvas, view, scene, density = devicePixelRatio) {
    canvas.width = Math.round(view.width * density);
    canvas.height = Math.round(view.height * density);
    Object.assign(this, { view, scene, context: canvas.getContext("2d"), taken: [] });
    this.context.scale(density, density);
    Object.assign(this.context, { lineCap: "round", lineJoin: "round", textAlign: "center", textBaseline: "middle" });
  }

  // `chosen` is the tour that stands out, if any, and `leg` a part of it. Says whether there is a base map.
  paint(tours, chosen, { tiles = null, leg = null, marked = new Set() } = {}) {
    const { context, view, scene } = this;
    this.wash(1);
    const tiled = tiles?.draw(context, view);
    if (tiled) this.wash(0.4); else this.stroke(scene.roads, "#d3d8dd", scene.roads.length > 20000 ? 1 : 2);
    const places = scene.places.filter((place) => view.shows([place.x, place.y, place.x, place.y]));
    const room = view.width * view.height / Math.max(places.length, 1);
    const roomy = room > PIXELS_A_NUMBER;
    for (const tour of tours.filter((each) => each !== chosen)) {
      // Many straight legs to and from the depot would hide all else.
      const spokes = tours.length > MOST_SPOKES && !scene.roads.length && !tour.first_echelon;
      context.globalAlpha = 0.1;
      if (spokes) this.stroke([tour], tour.colour, 1);
      context.globalAlpha = chosen ? 0.2 : 0.9;
      this.route(spokes ? { ...tour, line: tour.line.slice(2, -2) } : tour, roomy ? 2.5 : 1.2, roomy && !chosen);
    }
    context.globalAlpha = 1;
    if (chosen) {
      this.stroke([chosen], "#fff", 7);
      context.globalAlpha = leg?.line.length ? 0.3 : 1;
      this.route(chosen, 3.5, !leg?.line.length);
      context.globalAlpha = 1;
    }
    if (leg?.line.length) this.route(leg, 5, true);
    this.stroke(scene.closures, "#fff", 7);
    this.stroke(scene.closures, WRONG, 4.5, [0.1, 7]);
    for (const place of marked) this.disc(place, BADGE + 7, MARKED);
    places.sort((one, other) => marked.has(other) - marked.has(one));  // the first get their numbers and names
    const visits = visitsOf(chosen ? [chosen] : tours);
    const prominent = places.filter((place) => place.state !== "served" || visits.has(place));
    this.stops(places, visits, chosen, chosen ? NUDGES : NUDGES.slice(0, roomy ? 1 : 0), Math.min(4, Math.max(1.3, Math.sqrt(room) / 7)));
    for (const place of places) if (place.role !== "stop") this.facility(place, chosen && visits.get(place));
    const named = view.width * view.height / prominent.length > PIXELS_A_NAME;
    for (const place of places) {
      if (marked.has(place) || ((named || place.role !== "stop") && (!chosen || place.role !== "stop" || visits.has(place)))) this.name(place, !chosen);
    }
    return tiled;
  }

  wash(opacity) {
    Object.assign(this.context, { globalAlpha: opacity, fillStyle: PAPER });
    this.context.fillRect(0, 0, this.view.width, this.view.height);
    this.context.globalAlpha = 1;
  }

  stroke(shapes, colour, width, dashes = []) {
    const { context, view } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dashes);
    context.beginPath();
    let waiting = 0;
    for (const { line, box } of shapes) {
      if (!view.shows(box)) continue;
      context.moveTo(view.screenX(line[0]), view.screenY(line[1]));
      for (let at = 2; at < line.length; at += 2) context.lineTo(view.screenX(line[at]), view.screenY(line[at + 1]));
      if (++waiting % 200) continue;
      context.stroke();  // one path of many thousand lines is slow
      context.beginPath();
    }
    context.stroke();
    context.setLineDash([]);
  }

  route(tour, width, directed) {
    this.stroke([tour], tour.colour, tour.first_echelon ? width + 2 : width, tour.first_echelon ? [9, 9] : []);
    if (directed && this.view.shows(tour.box)) this.arrows(tour, width + 2.5);
  }

  arrows({ line, colour }, size) {
    const { context, view } = this, spacing = 130;
    context.fillStyle = colour;
    for (let at = 0, ahead = spacing / 2; at + 3 < line.length; at += 2) {
      const x = view.screenX(line[at]), y = view.screenY(line[at + 1]);
      const right = view.screenX(line[at + 2]) - x, down = view.screenY(line[at + 3]) - y;
      const length = Math.hypot(right, down), cos = right / length, sin = down / length;
      for (; ahead < length; ahead += Math.max(spacing, length / 100)) {
        const tipX = x + ahead * cos, tipY = y + ahead * sin;
        context.beginPath();
        context.moveTo(tipX + size * cos, tipY + size * sin);
        context.lineTo(tipX - size * (cos + sin), tipY - size * (sin - cos));
        context.lineTo(tipX - size * (cos - sin), tipY - size * (sin + cos));
        context.fill();
      }
      ahead -= length;
    }
  }

  // A number goes to the first of the `nudges` from its stop that is free.
  stops(places, visits, chosen, nudges, radius) {
    const stops = places.filter((place) => place.role === "stop");
    for (const place of stops) {
      if (place.state === "skipped") this.disc(place, radius + 1.5, MUTED);
      this.disc(place, radius, { unserved: WRONG, skipped: "#fff" }[place.state] ?? visits.get(place)?.tour.colour ?? FADED);
    }
    for (const place of places) if (place.role !== "stop") this.claim(place, 0, BADGE, BADGE);
    const step = 1.9 * BADGE / this.view.scale;
    for (const place of stops.filter((stop) => visits.has(stop) || (stop.state === "unserved" && !chosen))) {
      const visit = visits.get(place);
      const spots = nudges.map(([right, down]) => ({ x: place.x + right * step, y: place.y + down * step }));
      const spot = spots.find((each) => this.claim(each, 0, 1.6 * BADGE, 1.6 * BADGE));
      if (!spot) continue;
      if (visit && place.state === "unserved") this.disc(spot, BADGE + 4.5, WRONG);
      this.disc(spot, BADGE + 1.5, "#fff");
      this.disc(spot, BADGE, visit?.tour.colour ?? WRONG);
      this.figure(spot, visit?.order ?? "!");
    }
  }

  facility(place, visit) {
    const { context, view } = this, open = place.state === "open", half = open ? 9 : 6;
    context.save();
    context.translate(view.screenX(place.x), view.screenY(place.y));
    if (place.role === "centre") context.rotate(Math.PI / 4);
    Object.assign(context, { fillStyle: open ? INK : "#fff", strokeStyle: open ? "#fff" : MUTED, lineWidth: 1.5 });
    context.fillRect(-half, -half, 2 * half, 2 * half);
    context.strokeRect(-half, -half, 2 * half, 2 * half);
    context.restore();
    if (visit) this.figure(place, visit.order);
  }

  disc(place, radius, colour) {
    const { context, view } = this;
    context.fillStyle = colour;
    context.beginPath();
    context.arc(view.screenX(place.x), view.screenY(place.y), radius, 0, 2 * Math.PI);
    context.fill();
  }

  figure(place, text) {
    Object.assign(this.context, { fillStyle: "#fff", font: `600 ${text > 99 ? 8 : 11}px ${FONT}` });
    this.context.fillText(text, this.view.screenX(place.x), this.view.screenY(place.y) + 0.5);
  }

  // Where `anyway`, an open facility is named even over a number.
  name(place, anyway) {
    const { context, view } = this, text = place.label.length > 28 ? `${place.label.slice(0, 27)}…` : place.label;
    const open = place.state === "open";
    Object.assign(context, { font: `${open ? 700 : 500} 12px ${FONT}`, strokeStyle: "#fff", lineWidth: 3.5 });
    context.fillStyle = place.state === "closed" ? MUTED : INK;
    const width = context.measureText(text).width, x = view.screenX(place.x);
    const inside = x < 0 || x > view.width ? x : Math.max(width / 2 + 2, Math.min(x, view.width - width / 2 - 2));
    const spot = { x: place.x + (inside - x) / view.scale, y: place.y };
    const below = [-20, 21].find((shift) => this.claim(spot, shift, width, 14)) ?? (open && anyway ? -20 : null);
    if (below === null) return;
    context.strokeText(text, inside, view.screenY(place.y) + below);
    context.fillText(text, inside, view.screenY(place.y) + below);
  }

  // Takes a rectangle of the screen, unless a number or a name is there already.
  claim(place, below, width, height) {
    const x = this.view.screenX(place.x), y = this.view.screenY(place.y) + below;
    const overlaps = (other) => 2 * Math.abs(other.x - x) < other.width + width
      && 2 * Math.abs(other.y - y) < other.height + height;
    return !this.taken.some(overlaps) && this.taken.push({ x, y, width, height });
  }
}

function visitsOf(tours) {
  const visits = new Map();
  for (const tour of tours) {
    tour.stops.forEach((place, index) => visits.has(place) || visits.set(place, { tour, order: index + 1 }));
  }
  return visits;
}
