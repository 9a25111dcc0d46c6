// What a click or a drag on the map does under each tool. See `SchemeMap.tool`.

const distanceBetween = (place, [x, y]) => Math.hypot(place.x - x, place.y - y);

function pairsOf(ring) {
  return Array.from({ length: ring.length / 2 }, (_, corner) => ring.slice(2 * corner, 2 * corner + 2));
}

class Tool {
  constructor(map, edit) {
    Object.assign(this, { map, edit });
  }

  onGrid({ x, y }) {
    const { left, top, scale } = this.map.view.transform();
    return [Math.round((x - left) / scale), Math.round((top - y) / scale)];
  }

  // Each of these returns whether the tool has dealt with the event.
  click() {}
  doubleClick() {}
  hover() {}
  press() {}
  grab() {}
  draw() {}
}

// The tool for looking also moves the cordons' corners.
class Corners extends Tool {
  // In pixels. A shorter edge has no room for a dot, and corners that are closer share a handle.
  static ROOM = 36;
  static LEAST_GAP = 8;

  // A handle is a corner, or the middle of an edge, where a drag adds a corner.
  handles() {
    const { roads, figures, layer } = this.map;
    const handles = [];
    if (layer === "zones" || layer === "counts") return handles;
    figures.sites.forEach((site, cordon) => {
      for (const ring of site.isSearching ? [] : (site.rings ?? [])) {
        const places = pairsOf(ring).map((corner) => onScreen(roads, ...corner));
        let last = null;
        places.forEach(([x, y], corner) => {
          const [nextX, nextY] = places[(corner + 1) % places.length];
          if (!last || distanceBetween({ x, y }, last) > Corners.LEAST_GAP) {
            last = [x, y];
            handles.push({ site, cordon, ring, corner, place: last });
          }
          if (Math.hypot(nextX - x, nextY - y) < Corners.ROOM) return;
          handles.push({ site, cordon, ring, corner: corner + 1, place: [(x + nextX) / 2, (y + nextY) / 2], isNew: true });
        });
      }
    });
    return handles;
  }

  handleAt(place, reach) {
    const near = this.handles().filter((handle) => distanceBetween(place, handle.place) <= reach);
    return near.sort((a, b) => distanceBetween(place, a.place) - distanceBetween(place, b.place))[0];
  }

  hover(place) {
    return Boolean(place && this.handleAt(place, 8));
  }

  grab(place, reach) {
    const handle = this.handleAt(place, reach);
    if (!handle) return null;
    const { ring, corner, isNew } = handle;
    const moved = () => ring.toSpliced(2 * corner, isNew ? 0 : 2, ...this.dragged.to);
    const release = () => {
      this.dragged = null;
      this.map.compose();
    };
    return {
      move: (to) => {
        if (!this.dragged && distanceBetween(place, [to.x, to.y]) < 3) return;
        this.dragged = { to: this.onGrid(to), moved };
        this.map.compose();
      },
      drop: () => (this.dragged ? this.send(handle, moved()).then(release) : null),
      cancel: release,
    };
  }

  doubleClick({ offsetX: x, offsetY: y }) {
    const handle = this.handleAt({ x, y }, 8);
    if (!handle || handle.isNew) return false;
    this.send(handle, handle.ring.toSpliced(2 * handle.corner, 2));
    return true;
  }

  send({ site, cordon, ring }, changed) {
    const polygons = site.polygons.map((rings) => rings.map((other) => pairsOf(other === ring ? changed : other)));
    return this.edit("MoveCorners", { cordon, polygons });
  }

  draw(pen, roads) {
    const colour = roads.map.cordon;
    for (const { place, isNew } of this.handles()) {
      drawDisc(pen, ...place, isNew ? 3 : 5.5, "#fff", colour, isNew ? 1 : 2);
    }
    if (!this.dragged) return;
    traceRings(pen, roads, [this.dragged.moved()]);
    paint(pen, `${colour}22`, colour, 2);
    drawDisc(pen, ...onScreen(roads, ...this.dragged.to), 6, colour, "#fff", 2);
  }
}

// Collects corners, for a cordon or a line. `onFinish` gets them.
class Sketch extends Tool {
  constructor(map, { isRing, isBothWays, onFinish }) {
    super(map);
    Object.assign(this, { isRing, isBothWays, onFinish, corners: [], pointer: null });
  }

  click(place, reach) {
    const isOn = (corner) => corner && distanceBetween(place, onScreen(this.map.roads, ...corner)) <= reach;
    if (isOn(this.corners.at(-1)) || (this.isRing && isOn(this.corners[0]))) this.finish();
    else this.corners.push(this.onGrid(place));
    this.map.compose();
    return true;
  }

  finish() {
    if (this.corners.length >= (this.isRing ? 3 : 2)) this.onFinish(this.corners.splice(0));
  }

  press(key) {
    if (key === "Enter") this.finish();
    else if (key === "Backspace") this.corners.pop();
    else if (key === "Escape") this.corners = [];
    else return false;
    this.map.compose();
    return true;
  }

  doubleClick() {
    return true;
  }

  hover(place) {
    this.pointer = place;
    if (this.corners.length) this.map.compose();
    return true;
  }

  draw(pen, roads) {
    if (!this.corners.length) return;
    const colour = this.isRing ? roads.map.cordon : roads.map.ink;
    const places = this.corners.map((corner) => onScreen(roads, ...corner));
    const line = [...places.flat(), ...(this.pointer ? [this.pointer.x, this.pointer.y] : [])];
    pen.beginPath();
    roads.trace(pen, line);
    paint(pen, this.isRing ? `${colour}22` : "transparent", colour, 2);
    for (const place of places) drawDisc(pen, ...place, 5.5, "#fff", colour, 2);
    if (this.isRing || line.length < 4) return;
    for (const side of this.isBothWays() ? [1, -1] : [1]) this.drawArrow(pen, pointAlong(line, 0.5), side, colour);
  }

  // It points to the line's right, or with a `side` of -1 to its left.
  drawArrow(pen, { x, y, ux, uy }, side, colour) {
    const at = (along, out) => [x + along * ux - side * out * uy, y + along * uy + side * out * ux];
    pen.beginPath();
    this.map.roads.trace(pen, [at(-8, 5), at(8, 5), at(0, 22)].flat());
    paint(pen, colour, "#fff");
  }
}

// Hands on the link that was clicked. A site's own mark counts as its link.
class RoadPicker extends Tool {
  constructor(map, onLink) {
    super(map);
    this.onLink = onLink;
  }

  click(place, reach) {
    const link = this.map.targetAt(place, reach)?.link ?? this.map.roads.nearest(place.x, place.y, reach);
    if (link !== null) this.onLink(link);
    return true;
  }

  doubleClick() {
    return true;
  }
}
