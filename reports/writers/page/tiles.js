// The base map. OpenStreetMap's servers want a Referer, so they are asked only by a page that can send one.

const TILE_PIXELS = 256, DEEPEST_ZOOM = 19, MOST_TILES_KEPT = 300;
const REST_MS = 400;  // tiles are asked for once the map rests, not at each step of a zoom

class Tiles {
  constructor(changed) {
    Object.assign(this, { changed, server: null, wanted: true });
    this.reset();
    addEventListener("online", () => { this.reset(); changed(); });
  }

  // `frame` says where the plan's grid is in Web Mercator.
  use(server, frame) {
    const sendsReferer = /^https?:/.test(location.protocol) && origin !== "null";
    if (server?.address !== this.server?.address) this.reset();
    this.server = server && (sendsReferer || !server.needs_referer) ? server : null;
    this.world = { x: 0.5 + frame.x, y: 0.5 - frame.y, unit: frame.unit };
  }

  reset() {
    this.images = new Map();
    this.working = false;
  }

  // Says whether any tile was drawn.
  draw(context, view) {
    clearTimeout(this.timer);
    if (!this.server || !this.wanted) return false;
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
      const image = this.images.get(`${zoom - up}/${column >> up}/${row >> up}`), part = image?.width / 2 ** up;
      if (image) return [image, (column % 2 ** up) * part, (row % 2 ** up) * part, part, part];
    }
    return null;
  }

  // One tile goes first, so that a network without the internet costs one failed request and no more.
  ask(names) {
    if (!this.server || (this.server.needs_referer && !navigator.onLine)) return;  // the user's own may be on this machine
    for (const name of names) {
      if ((this.working || !this.images.size) && !this.images.has(name)) this.load(name);
    }
  }

  async load(name) {
    if (this.images.size >= MOST_TILES_KEPT) this.images.delete(this.images.keys().next().value);
    this.images.set(name, null);
    const [z, x, y] = name.split("/"), address = this.server.address.replace(/{([zxy])}/g, (_, gap) => ({ z, x, y })[gap]);
    try {
      this.images.set(name, await (this.server.needs_referer ? fetchedTile(address) : linkedTile(address)));
      this.working = true;
      this.changed();
    } catch {
      // The tile stays empty. The plan is complete without it.
    }
  }
}

// An <img> would show the picture that comes with a refusal.
async function fetchedTile(address) {
  const response = await fetch(address, { referrerPolicy: "origin" });
  if (!response.ok) throw new Error(response.statusText);
  return createImageBitmap(await response.blob());
}

// Unlike `fetch`, this needs no CORS headers, which a folder of tiles is seldom served with.
async function linkedTile(address) {
  const image = Object.assign(new Image(), { referrerPolicy: "origin", src: address });
  await image.decode();
  return image;
}
