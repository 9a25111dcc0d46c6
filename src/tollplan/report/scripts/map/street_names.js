// Writes the names of streets along them. More names fit as the map is zoomed in.

class StreetNames {
  static MOST_WRITTEN = 70;
  static MOST_TRIED = 500;
  // In pixels: names keep out of each other's cells of this size.
  static CELL = 15;

  // `streets` has the links of each name.
  constructor(roads, streets) {
    this.roads = roads;
    const lengthOfAll = (links) => links.reduce((sum, link) => sum + lengthOf(roads.lines[link] ?? []), 0);
    this.longestFirst = [...streets]
      .map(([name, links]) => ({ name, links, length: lengthOfAll(links) }))
      .sort((a, b) => b.length - a.length);
  }

  // A street with a toll point is named first, and even if it is shorter than its name.
  draw(pen, tolledLinks) {
    const { roads } = this;
    const tolled = new Set(tolledLinks.map((link) => roads.map.links.names[link]));
    const streets = [
      ...this.longestFirst.filter(({ name }) => tolled.has(name)),
      ...this.longestFirst.filter(({ name, length }) => !tolled.has(name) && length * roads.scale > 60),
    ];
    const taken = new Set();
    for (const { x, y, halfWidth } of districtNameBoxes(pen, roads)) {
      this.take(this.cellsOf({ x, y, ux: 1, uy: 0 }, 2 * halfWidth) ?? [], taken);
    }
    for (const spot of tolledLinks.slice(0, 100).map((link) => roads.onScreen(link) && this.spotOn(link))) {
      this.take((spot && this.cellsOf(spot, 0)) ?? [], taken);
    }
    let written = 0;
    let tried = 0;
    pen.font = `11px ${FONT}`;
    for (const { name, links } of streets) {
      const seen = links.filter((link) => roads.touches(link, 30, 30, roads.width - 30, roads.height - 30));
      if (!seen.length) continue;
      if (this.write(pen, shortened(name, 30), seen, tolled.has(name), taken)) written += 1;
      tried += 1;
      if (written === StreetNames.MOST_WRITTEN || tried === StreetNames.MOST_TRIED) break;
    }
  }

  write(pen, text, links, mayOverhang, taken) {
    const width = pen.measureText(text).width;
    const spots = [0.5, 0.25, 0.75, 0.1, 0.9].map((share) => this.spotOn(links[Math.floor(share * links.length)]));
    if (mayOverhang && spots[0]) {
      // Its toll point may take up all of a short street, such as a bridge. The name then stands level beside it.
      const { x, y } = spots[0];
      for (const down of [-24, 42]) spots.push({ x, y: y + down, ux: 1, uy: 0 });
    }
    for (const spot of spots) {
      const cells = spot && this.cellsOf(spot, width);
      if (!cells || cells.some((cell) => taken.has(cell))) continue;
      if (!mayOverhang && this.straightRun(spot, links, width) < 0.75 * width) continue;
      this.take(cells, taken);
      pen.save();
      pen.translate(spot.x, spot.y);
      pen.rotate(Math.atan(spot.uy / spot.ux));
      writeWithHalo(pen, text, 0, -7 - this.roads.thickness, "#39475a");
      pen.restore();
      return true;
    }
    return false;
  }

  take(cells, taken) {
    for (const cell of cells) {
      for (const next of [0, 1, -1, 1000, -1000]) taken.add(cell + next);
    }
  }

  // The middle of the part of a link that is in sight, roughly.
  spotOn(link) {
    const { roads } = this;
    const line = roads.onScreen(link);
    const spots = [0.5, 0.3, 0.7, 0.1, 0.9].map((share) => pointAlong(line, share));
    return spots.find(({ x, y }) => x > 30 && x < roads.width - 30 && y > 30 && y < roads.height - 30);
  }

  // Null if the name would run off the map.
  cellsOf({ x, y, ux, uy }, width) {
    const cells = [];
    for (let along = -width / 2; along < width / 2 + 5; along += 6) {
      const [across, down] = [x + along * ux, y + along * uy];
      if (across < 0 || across > this.roads.width || down < 0 || down > this.roads.height) return null;
      cells.push(1000 * Math.floor(across / StreetNames.CELL) + Math.floor(down / StreetNames.CELL));
    }
    return cells;
  }

  // How much of a name of this width would have its street beside it.
  straightRun(spot, links, width) {
    let [first, last] = [0, 0];
    for (const link of links) {
      const line = this.roads.lines[link];
      for (let at = 0; at < line.length; at += 2) {
        const [x, y] = onScreen(this.roads, line[at], line[at + 1]);
        const along = (x - spot.x) * spot.ux + (y - spot.y) * spot.uy;
        const aside = (x - spot.x) * spot.uy - (y - spot.y) * spot.ux;
        if (Math.abs(aside) > 10 + Math.abs(along) / 10) continue;
        first = Math.min(first, along);
        last = Math.max(last, along);
      }
    }
    return Math.min(last, width / 2) - Math.max(first, -width / 2);
  }
}
