// Draws the links, each on the right-hand side of its road, and finds the one under the pointer.

class Roads {
  // Browsers slow down sharply on one path of many thousands of crossing segments.
  static BATCH = 64;
  // In pixels. Closer bends cannot be seen, and would kink a line that is moved aside.
  static LEAST_STEP = 3;

  constructor(map) {
    this.map = map;
    this.lines = linesOf(map);
    this.boxes = this.lines.map((line) => boundsOf([line]));
    this.strokes = [];
    this.weights = new Float32Array(map.links.ids.length);
  }

  setStrokes(strokes) {
    this.strokes = strokes;
    this.weights.fill(0); // A link without a stroke is hidden.
    for (const { links, weight } of strokes) for (const link of links) this.weights[link] = weight;
  }

  // Lines thicken as the typical link grows on screen.
  setView(view) {
    Object.assign(this, view.transform(), { width: view.width, height: view.height });
    this.thickness = clamp((this.map.typicalLength * this.scale) / 13, 0.7, 2.8);
  }

  // Where a node or a zone lies on screen.
  place({ x, y }, index) {
    return [this.left + this.scale * x[index], this.top - this.scale * y[index]];
  }

  // Whether a link, moved aside, may lie within a box on screen.
  touches(link, fromX, fromY, toX, toY) {
    const { left, top, scale } = this;
    const box = this.boxes[link];
    if (!box) return false;
    if (left + scale * box.right < fromX - 20 || left + scale * box.left > toX + 20) return false;
    return top - scale * box.bottom >= fromY - 20 && top - scale * box.top <= toY + 20;
  }

  // A link's line on screen. Null if it is out of sight.
  onScreen(link) {
    if (!this.touches(link, 0, 0, this.width, this.height)) return null;
    const { left, top, scale } = this;
    const line = this.lines[link];
    const seen = [left + scale * line[0], top - scale * line[1]];
    for (let at = 2; at < line.length; at += 2) {
      const [x, y] = [left + scale * line[at], top - scale * line[at + 1]];
      const step = Math.abs(x - seen[seen.length - 2]) + Math.abs(y - seen[seen.length - 1]);
      if (step > Roads.LEAST_STEP || at === line.length - 2) seen.push(x, y);
    }
    const lane = this.map.links.lane[link] ?? 0;
    return movedRight(seen, this.thickness * (0.2 + this.weights[link] / 2 + 2.6 * lane));
  }

  trace(pen, line) {
    pen.moveTo(line[0], line[1]);
    for (let at = 2; at < line.length; at += 2) pen.lineTo(line[at], line[at + 1]);
  }

  // Half an arrowhead, on the outer side, so that it does not cover the other direction.
  traceArrow(arrows, line, width) {
    const [out, back] = [4 + width * 0.7, 9 + width * 1.4];
    const { x: baseX, y: baseY, ux, uy } = pointAlong(line, 0.64);
    arrows.moveTo(baseX, baseY);
    arrows.lineTo(baseX - out * uy, baseY + out * ux);
    arrows.lineTo(baseX + back * ux, baseY + back * uy);
  }

  draw(pen) {
    const isClose = this.thickness > 2.2;
    Object.assign(pen, { lineCap: "butt", lineJoin: "round" });
    for (const { links, colour, weight, dash } of this.strokes) {
      const width = this.thickness * weight;
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      pen.setLineDash(dash);
      for (let start = 0; start < links.length; start += Roads.BATCH) {
        const arrows = new Path2D();
        pen.beginPath();
        for (const link of links.slice(start, start + Roads.BATCH)) {
          const line = this.onScreen(link);
          if (!line) continue;
          this.trace(pen, line);
          if (isClose && lengthOf(line) > 96) this.traceArrow(arrows, line, width);
        }
        pen.stroke();
        if (isClose) pen.fill(arrows);
      }
    }
    pen.setLineDash([]);
  }

  outline(pen, link) {
    const line = this.onScreen(link);
    if (!line) return;
    const width = Math.max(2, this.thickness * this.weights[link]);
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    pen.beginPath();
    this.trace(pen, line);
    for (const [style, extra] of [[this.map.ink, 4], [this.map.highlight, 0]]) {
      pen.strokeStyle = style;
      pen.lineWidth = width + extra;
      pen.stroke();
    }
  }

  nearest(x, y, reach) {
    let best = null;
    for (let link = 0; link < this.weights.length; link++) {
      if (!this.weights[link] || !this.touches(link, x - reach, y - reach, x + reach, y + reach)) continue;
      const line = this.onScreen(link);
      const distance = line ? distanceTo(line, x, y) : Infinity;
      if (distance < reach) [best, reach] = [link, distance];
    }
    return best;
  }
}
