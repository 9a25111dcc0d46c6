// Draws the links, each on the right-hand side of its road, and finds the one under the pointer.

class Roads {
  // Browsers slow down sharply on one path of many thousands of crossing segments.
  static BATCH = 64;

  constructor(map) {
    this.map = map;
    this.strokes = [];
    this.weights = new Float32Array(map.links.ids.length);
  }

  setStrokes(strokes) {
    this.strokes = strokes;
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

  // Where a link lies on screen, with its unit direction. Null if it is out of sight.
  segment(link) {
    const { nodes, links } = this.map;
    const tail = links.tail[link];
    const head = links.head[link];
    if (nodes.x[tail] === null || nodes.x[head] === null) return null;
    const x = this.left + this.scale * nodes.x[tail];
    const y = this.top - this.scale * nodes.y[tail];
    const dx = this.scale * (nodes.x[head] - nodes.x[tail]);
    const dy = this.scale * (nodes.y[tail] - nodes.y[head]);
    if (Math.max(x, x + dx) < -20 || Math.min(x, x + dx) > this.width + 20) return null;
    if (Math.max(y, y + dy) < -20 || Math.min(y, y + dy) > this.height + 20) return null;
    const length = Math.sqrt(dx * dx + dy * dy);
    const ux = length ? dx / length : 1;
    const uy = length ? dy / length : 0;
    const side = this.thickness * (0.2 + this.weights[link] / 2 + 2.6 * (links.lane[link] ?? 0));
    return { x: x - uy * side, y: y + ux * side, dx, dy, ux, uy, length };
  }

  trace(pen, { x, y, dx, dy }) {
    pen.moveTo(x, y);
    pen.lineTo(x + dx, y + dy);
  }

  // Half an arrowhead, on the outer side, so that it does not cover the other direction.
  traceArrow(arrows, { x, y, dx, dy, ux, uy }, width) {
    const [out, back] = [4 + width * 0.7, 9 + width * 1.4];
    const [baseX, baseY] = [x + 0.64 * dx, y + 0.64 * dy];
    arrows.moveTo(baseX, baseY);
    arrows.lineTo(baseX - out * uy, baseY + out * ux);
    arrows.lineTo(baseX + back * ux, baseY + back * uy);
  }

  draw(pen) {
    const isClose = this.thickness > 2.2;
    pen.lineCap = "butt";
    for (const { links, colour, weight, dash } of this.strokes) {
      const width = this.thickness * weight;
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      pen.setLineDash(dash);
      for (let start = 0; start < links.length; start += Roads.BATCH) {
        const arrows = new Path2D();
        pen.beginPath();
        for (const link of links.slice(start, start + Roads.BATCH)) {
          const segment = this.segment(link);
          if (!segment) continue;
          this.trace(pen, segment);
          if (isClose && segment.length > 56) this.traceArrow(arrows, segment, width);
        }
        pen.stroke();
        if (isClose) pen.fill(arrows);
      }
    }
    pen.setLineDash([]);
  }

  outline(pen, link) {
    const segment = this.segment(link);
    if (!segment) return;
    const width = Math.max(2, this.thickness * this.weights[link]);
    pen.lineCap = "round";
    pen.beginPath();
    this.trace(pen, segment);
    for (const [style, extra] of [[this.map.ink, 4], [this.map.highlight, 0]]) {
      pen.strokeStyle = style;
      pen.lineWidth = width + extra;
      pen.stroke();
    }
  }

  nearest(x, y, reach) {
    let best = null;
    for (let link = 0; link < this.weights.length; link++) {
      const s = this.segment(link);
      if (!s) continue;
      const along = clamp((x - s.x) * s.ux + (y - s.y) * s.uy, 0, s.length);
      const distance = Math.hypot(s.x + along * s.ux - x, s.y + along * s.uy - y);
      if (distance < reach) [best, reach] = [link, distance];
    }
    return best;
  }
}
