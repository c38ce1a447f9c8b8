// The base map: OpenStreetMap's tiles, asked for only while the browser is online.

const TILE_PIXELS = 256, DEEPEST_ZOOM = 19, MOST_TILES_KEPT = 300;
const REST_MS = 400;  // tiles are asked for once the map rests, not at each step of a zoom

class Tiles {
  constructor(world, changed) {
    Object.assign(this, { world, changed, wanted: true });
    this.reset();
    addEventListener("online", () => { this.reset(); changed(); });
  }

  reset() {
    this.images = new Map();
    this.working = false;
  }

  // Says whether any tile was drawn.
  draw(context, view) {
    clearTimeout(this.timer);
    if (!this.world || !this.wanted) return false;
    const { x, y, unit } = this.world;
    const zoom = Math.max(0, Math.min(DEEPEST_ZOOM, Math.round(Math.log2(view.scale / unit / TILE_PIXELS))));
    const count = 2 ** zoom, size = view.scale / unit / count;
    const left = view.screenX(-x / unit), top = view.screenY(-y / unit);
    const names = [];
    let drawn = false;
    for (let row = Math.max(0, Math.floor(-top / size)); row < count && top + row * size < view.height; row++) {
      for (let along = Math.floor(-left / size); left + along * size < view.width; along++) {
        const column = ((along % count) + count) % count, source = this.sourceOf(zoom, column, row);
        names.push(`${zoom}/${column}/${row}`);
        if (source) context.drawImage(...source, left + along * size, top + row * size, size + 0.5, size + 0.5);
        drawn ||= Boolean(source);
      }
    }
    this.timer = setTimeout(() => this.ask(names), REST_MS);
    return drawn;
  }

  // The tile or, until it comes, its part of a coarser one.
  sourceOf(zoom, column, row) {
    for (let up = 0; up <= Math.min(zoom, 5); up++) {
      const image = this.images.get(`${zoom - up}/${column >> up}/${row >> up}`), part = TILE_PIXELS >> up;
      if (image) return [image, (column * part) % TILE_PIXELS, (row * part) % TILE_PIXELS, part, part];
    }
    return null;
  }

  // One tile goes first, so that a network without the internet costs one failed request and no more.
  ask(names) {
    for (const name of names) {
      if (navigator.onLine && (this.working || !this.images.size) && !this.images.has(name)) this.load(name);
    }
  }

  async load(name) {
    if (this.images.size >= MOST_TILES_KEPT) this.images.delete(this.images.keys().next().value);
    this.images.set(name, null);
    try {
      // Not an <img>, which would show the picture that comes with a refusal.
      const response = await fetch(`https://tile.openstreetmap.org/${name}.png`);
      if (!response.ok) throw new Error(response.statusText);
      this.images.set(name, await createImageBitmap(await response.blob()));
      this.working = true;
      this.changed();
    } catch {
      // The tile stays empty. The plan is complete without it.
    }
  }
}
