// Which part of the scene a canvas shows, and how mouse, fingers and keys move it.

class View {
  constructor(width, height) {
    Object.assign(this, { width, height, x: 0, y: 0, scale: 1 });
  }

  screenX(x) { return (x - this.x) * this.scale + this.width / 2; }
  screenY(y) { return (y - this.y) * this.scale + this.height / 2; }

  shows([left, top, right, bottom], margin = 20) {
    return this.screenX(right) > -margin && this.screenX(left) < this.width + margin
      && this.screenY(bottom) > -margin && this.screenY(top) < this.height + margin;
  }

  // `taken` is a strip along the right edge, which buttons cover.
  fit([left, top, right, bottom], margin, taken = 0) {
    const least = 20000;  // of a scene that is a million wide: one point alone is shown with its surroundings
    this.y = (top + bottom) / 2;
    this.scale = Math.min(
      Math.max(this.width - taken - 2 * margin, 50) / Math.max(right - left, least),
      Math.max(this.height - 2 * margin, 50) / Math.max(bottom - top, least),
    );
    this.x = (left + right + taken / this.scale) / 2;
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y -= down / this.scale;
  }

  // What is under the given point of the screen stays there.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = Math.min(Math.max(this.scale * factor, 2e-5), 10);
    this.pan(x - this.width / 2, y - this.height / 2);
  }
}

function boxOf(line) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  line.forEach((value, index) => {
    box[index % 2] = Math.min(box[index % 2], value);
    box[2 + (index % 2)] = Math.max(box[2 + (index % 2)], value);
  });
  return box;
}

function enablePanAndZoom(canvas, view, moved, tapped) {
  const pointers = new Map();
  let travelled = 0;
  const grip = () => {
    const [first, second = first] = [...pointers.values()];
    const spread = Math.hypot(first.x - second.x, first.y - second.y);
    return { x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, spread };
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    const after = grip();
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    view.pan(after.x - before.x, after.y - before.y);
    if (before.spread && after.spread) view.zoom(after.spread / before.spread, after.x, after.y);
    moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 8) tapped(event.offsetX, event.offsetY, event.pointerType);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
    moved();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const shift = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (!(shift || factor) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (shift) view.pan(...shift); else view.zoom(factor);
    moved();
  });
}

function distanceToLine(line, view, x, y) {
  let least = Infinity;
  for (let at = 0; at + 3 < line.length; at += 2) {
    const fromX = view.screenX(line[at]) - x, fromY = view.screenY(line[at + 1]) - y;
    const alongX = view.screenX(line[at + 2]) - x - fromX, alongY = view.screenY(line[at + 3]) - y - fromY;
    const share = Math.min(1, Math.max(0, -(fromX * alongX + fromY * alongY) / (alongX ** 2 + alongY ** 2 || 1)));
    least = Math.min(least, Math.hypot(fromX + share * alongX, fromY + share * alongY));
  }
  return least;
}
