// The base map. Its tiles are squares of Web Mercator's world, and each is skewed onto our grid.

function applyCubic({ centre, size, terms }, x, y) {
  const [u, v] = [(x - centre[0]) / size, (y - centre[1]) / size];
  const point = [0, 0];
  for (const [powerOfU, powerOfV, ...factors] of terms) {
    const term = u ** powerOfU * v ** powerOfV;
    point[0] += factors[0] * term;
    point[1] += factors[1] * term;
  }
  return point;
}

function coordinatesText(earth, x, y) {
  const [across, down] = applyCubic(earth.toWorld, x, y);
  const longitude = 360 * (across - Math.floor(across)) - 180;
  const latitude = (180 / Math.PI) * Math.atan(Math.sinh(Math.PI * (1 - 2 * down)));
  const text = (degrees, ends) => `${Math.abs(degrees).toFixed(4)}°${ends[degrees < 0 ? 1 : 0]}`;
  return `${text(latitude, "NS")} ${text(longitude, "EW")}`;
}

class Tiles {
  static SIZE = 256;
  static DEEPEST = 19;
  static MOST_KEPT = 200;

  constructor({ tiles, earth }, onLoad) {
    Object.assign(this, { template: tiles, earth, onLoad });
    this.kept = new Map();
  }

  // Coarser tiles that have been seen before stand in for those that are still on their way.
  draw(pen, roads) {
    const { zoom, left, right, top, bottom } = this.inSight(roads);
    for (let x = left; x <= right; x++) {
      for (let y = top; y <= bottom; y++) this.request(zoom, x, y);
    }
    const ready = [...this.kept.values()].filter((tile) => tile.zoom <= zoom && tile.image.naturalWidth);
    for (const tile of ready.sort((a, b) => a.zoom - b.zoom)) this.drawTile(pen, roads, tile);
    // The roads' colours must stand out from it.
    pen.fillStyle = "#ffffff73";
    pen.fillRect(0, 0, roads.width, roads.height);
  }

  inSight({ left, top, scale, width, height }) {
    const corners = [[0, 0], [width, 0], [0, height], [width, height]].map(([x, y]) =>
      applyCubic(this.earth.toWorld, (x - left) / scale, (top - y) / scale),
    );
    const worldInPixels = width / Math.hypot(corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]);
    const zoom = clamp(Math.round(Math.log2(worldInPixels / Tiles.SIZE)), 0, Tiles.DEEPEST);
    const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => Math.floor(corner[axis] * 2 ** zoom)));
    return { zoom, left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
  }

  request(zoom, x, y) {
    const key = `${zoom}/${x}/${y}`;
    let tile = this.kept.get(key);
    if (!tile) {
      tile = { zoom, x, y, image: new Image() };
      tile.image.onload = this.onLoad;
      const wrapped = (x + 2 ** zoom) % 2 ** zoom;
      tile.image.src = this.template.replaceAll("{z}", zoom).replaceAll("{x}", wrapped).replaceAll("{y}", y);
    }
    this.kept.delete(key);
    this.kept.set(key, tile);
    if (this.kept.size > Tiles.MOST_KEPT) this.kept.delete(this.kept.keys().next().value);
  }

  drawTile(pen, roads, { zoom, x, y, image }) {
    const corner = (right, down) =>
      onScreen(roads, ...applyCubic(this.earth.toGrid, (x + right) / 2 ** zoom, (y + down) / 2 ** zoom));
    const [origin, east, south] = [corner(0, 0), corner(1, 0), corner(0, 1)];
    pen.save();
    pen.transform(east[0] - origin[0], east[1] - origin[1], south[0] - origin[0], south[1] - origin[1], ...origin);
    pen.drawImage(image, 0, 0, 1.003, 1.003); // A little over, so that no seam shows.
    pen.restore();
  }
}
