// The map: holds what is shown and chosen, and decides when to draw.

class SchemeMap {
  static FRAME_MS = 12;
  static REST_MS = 140;
  static PAPER = { width: 700, height: 560, density: 3 };

  constructor(frame, data, onPick) {
    Object.assign(this, { frame, data, onPick, scheme: data.shown ?? 0, period: data.period ?? 0, grouping: 0 });
    this.chosen = this.hovered = null;
    // The explorer's. It may take over a click or a drag, and draws on top of all else.
    this.tool = null;
    // Until the reader moves the map, it keeps the tolls in sight.
    this.isMoved = false;
    const connectors = new Set(data.links.connectors);
    const named = Object.entries(data.links.names).map(([link, name]) => [name, Number(link)]);
    this.streets = grouped(named.filter(([, link]) => !connectors.has(link)));
    this.canvas = frame.querySelector("canvas");
    this.tip = frame.querySelector("#map-tip");
    this.card = frame.parentElement.querySelector("#map-card");
    // The links are drawn here once and copied, so that hovering and dragging cost little.
    this.sheet = document.createElement("canvas");
    this.roads = new Roads(data);
    this.legend = frame.closest("section").querySelector(".legend");
    this.streetNames = new StreetNames(this.roads, this.streets);
    this.tiles = data.tiles && data.earth ? new Tiles(data, () => this.compose()) : null;
    this.view = new View(boundsOf(this.roads.lines));
    for (const listen of [listenToPointers, listenToWheel, listenToKeys]) listen(this.canvas, this);
    new ResizeObserver(() => this.isPrinting || this.fitScreen()).observe(frame);
  }

  fitScreen() {
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (width && height) this.resize({ width, height, density: Math.min(devicePixelRatio, 2) });
  }

  setPrinting(isPrinting) {
    this.isPrinting = isPrinting;
    if (isPrinting) this.resize(SchemeMap.PAPER);
    else this.fitScreen();
  }

  resize({ width, height, density }) {
    Object.assign(this.view, { width, height });
    for (const canvas of [this.canvas, this.sheet]) {
      canvas.width = Math.round(width * density);
      canvas.height = Math.round(height * density);
      canvas.getContext("2d").scale(canvas.width / width, canvas.height / height);
    }
    if (!this.isMoved) this.frameTolls(this.view);
    this.redraw();
  }

  showScheme(scheme) {
    this.chosen = this.hovered = null;
    this.show({ scheme });
  }

  // Changes any of `scheme`, `period`, `grouping`, `layer`, `showsZones` and `showsConnectors`.
  // With none, it takes up what is new in `data`.
  show(changes = {}) {
    Object.assign(this, changes);
    this.figures = figuresOf(this.data, this.scheme, this.period, this.grouping);
    if ("scheme" in changes && !this.isMoved) this.frameTolls(this.view);
    this.roads.setStrokes(strokesOf(this.data, this.figures, this.layer, this.showsConnectors));
    this.legend.replaceChildren(...legendOf(this));
    this.fillCard();
    if (this.sheetPlace) this.redraw();
  }

  // A picture of another scheme or layer, with its legend. The map itself ends up as it was.
  snapshot(changes) {
    const { scheme, layer, isMoved, chosen } = this;
    const view = { ...this.view };
    this.show({ ...changes, isMoved: false, chosen: null });
    const picture = this.canvas.cloneNode();
    picture.getContext("2d").drawImage(this.canvas, 0, 0);
    const parts = [picture, this.legend.cloneNode(true)];
    Object.assign(this.view, view);
    this.show({ scheme, layer, isMoved, chosen });
    return parts;
  }

  redraw() {
    clearTimeout(this.resting);
    this.canvas.removeAttribute("aria-busy");
    const started = performance.now();
    const pen = this.sheet.getContext("2d");
    pen.clearRect(0, 0, this.view.width, this.view.height);
    this.roads.setView(this.view);
    const { data, figures, roads } = this;
    const showsDistrictGains = this.layer === "zones" && this.grouping === districtGrouping(data);
    const gainColour = (_, district) => colourOfGroup(figures.gains, district) ?? "#ffffff";
    drawDistricts(pen, roads, showsDistrictGains ? data.districts.map(gainColour) : null);
    drawAreas(pen, roads, figures);
    roads.draw(pen);
    this.streetNames.draw(pen, figures.sites.flatMap((site) => (site.rings ? [] : site.links)));
    this.sheetPlace = this.view.transform();
    this.compose();
    this.isQuick = performance.now() - started < SchemeMap.FRAME_MS;
  }

  compose() {
    const { view, roads, chosen, sheetPlace: old } = this;
    const pen = this.canvas.getContext("2d");
    const now = view.transform();
    const growth = now.scale / old.scale;
    pen.clearRect(0, 0, view.width, view.height);
    roads.setView(view);
    this.tiles?.draw(pen, roads);
    const corner = [now.left - growth * old.left, now.top - growth * old.top];
    pen.drawImage(this.sheet, ...corner, growth * view.width, growth * view.height);
    for (const link of [chosen, this.hovered].flatMap((target) => this.linksOf(target))) {
      roads.outline(pen, link);
    }
    this.boxes = this.drawMarks(pen);
    this.tool?.draw(pen, roads);
    drawRuler(pen, roads);
    placeCard(this);
    this.canvas.classList.toggle("moved", this.isMoved);
    this.canvas.classList.toggle("zoomed", view.zoom > 1);
  }

  // Returns the boxes of what can be clicked on.
  drawMarks(pen) {
    const { roads, figures, chosen, layer } = this;
    if (layer === "zones" && figures.gains) {
      const colourOf = (zone) => colourOfGroup(figures.gains, figures.gains.groupOfZone[zone]);
      return [...drawZones(pen, roads, chosen, colourOf), ...drawDistrictNames(pen, roads, chosen)];
    }
    const zones = this.showsZones ? drawZones(pen, roads, chosen) : [];
    const districts = drawDistrictNames(pen, roads, chosen);
    if (layer === "counts") return [...zones, ...drawCounts(pen, roads)];
    const nodes = drawNodes(pen, roads);
    const cordons = drawCordons(pen, roads, figures, chosen);
    const tolls = drawTolls(pen, roads, figures, chosen, [...nodes, ...cordons, ...districts]);
    return [...tolls, ...cordons, ...zones];
  }

  // A large network slides as a picture while it moves, and is drawn afresh when it rests.
  move(change) {
    this.isMoved = true;
    this.clicked = null;
    change(this.view);
    this.hover(null);
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.isQuick) return this.redraw();
      this.compose();
      this.canvas.setAttribute("aria-busy", "true");
      clearTimeout(this.resting);
      this.resting = setTimeout(() => this.redraw(), SchemeMap.REST_MS);
    });
  }

  linksOf(target) {
    if (target?.site !== undefined) return this.figures.sites[target.site].links;
    if (target?.street !== undefined) return this.streets.get(target.street);
    return target?.link === undefined ? [] : [target.link];
  }

  targetAt({ x, y }, reach) {
    const distance = (box) => Math.hypot(box.x - x, box.y - y);
    const spot = { x, y, halfWidth: reach / 4, halfHeight: reach / 4 };
    const hits = this.boxes.filter((box) => overlaps(box, spot));
    if (hits.length) return hits.sort((a, b) => distance(a) - distance(b))[0].target;
    const link = this.roads.nearest(x, y, reach);
    if (link === null) return null;
    // A crossing is picked alone, and a toll point with all its links.
    const { sites, sitesOfLink } = this.figures;
    return { link, site: sitesOfLink.get(link)?.find((site) => !sites[site].rings) };
  }

  click(place, reach) {
    this.hover(null);
    if (this.tool?.click(place, reach)) return;
    this.clicked = place;
    this.onPick(this.targetAt(place, reach));
  }

  hover(place) {
    const isTaken = this.tool?.hover(place);
    const target = place && !isTaken ? this.targetAt(place, 8) : null;
    this.preview(target);
    this.tip.hidden = !target;
    if (!target) return;
    this.tip.replaceChildren(...describe(this, target));
    const beside = (at, size, room) => Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size);
    this.tip.style.left = `${beside(place.x, this.tip.offsetWidth, this.view.width)}px`;
    this.tip.style.top = `${beside(place.y, this.tip.offsetHeight, this.view.height)}px`;
  }

  preview(target) {
    if (JSON.stringify(target) === JSON.stringify(this.hovered)) return;
    this.hovered = target;
    this.compose();
  }

  choose(target) {
    this.chosen = target;
    this.fillCard();
    this.compose();
  }

  fillCard() {
    this.card.replaceChildren(...(this.chosen ? describe(this, this.chosen) : []));
  }

  // Frames some targets no closer than is needed to tell links apart. With none, it shows all.
  frameTargets(view, targets) {
    const { zones, districts, typicalLength } = this.data;
    const lines = targets.flatMap(({ zone, district, ...target }) => [
      ...(districts[district]?.rings ?? []),
      ...this.linksOf(target).map((link) => this.roads.lines[link]),
      ...(this.figures.sites[target.site]?.rings ?? []),
      zone === undefined || zones.x[zone] === null ? null : [zones.x[zone], zones.y[zone]],
    ]);
    const box = boundsOf(lines);
    if (box) view.frame(box, 64 / typicalLength);
    else view.reset();
  }

  frameTolls(view) {
    const counted = this.layer === "counts" ? this.data.counts.link.map((link) => ({ link })) : null;
    this.frameTargets(view, counted ?? this.figures.sites.map((_, site) => ({ site })));
  }

  bringIntoSight(targets) {
    this.move((view) => this.frameTargets(view, targets));
  }
}
