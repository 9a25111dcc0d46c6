// Cordons: an area under the roads, and on top of them its crossings and its price.

const onScreen = (roads, x, y) => [roads.left + roads.scale * x, roads.top - roads.scale * y];

function drawAreas(pen, roads, figures) {
  for (const { rings } of figures.sites.filter((site) => site.rings)) {
    traceRings(pen, roads, rings);
    const colour = roads.map.cordon;
    Object.assign(pen, { fillStyle: `${colour}22`, strokeStyle: colour, lineWidth: 1.5, lineJoin: "round" });
    pen.fill("evenodd");
    pen.stroke();
  }
}

function isInside(rings, x, y) {
  let inside = false;
  for (const ring of rings) {
    for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
      const [x0, y0, x1, y1] = [ring[last], ring[last + 1], ring[at], ring[at + 1]];
      if (y0 > y !== y1 > y && x < x0 + ((x1 - x0) * (y - y0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

// The share of a link's length at which it meets the outline, or its middle if it does not.
function shareAtBoundary(line, rings) {
  const isIn = (share) => {
    const { x, y } = pointAlong(line, share);
    return isInside(rings, x, y);
  };
  const startsInside = isIn(0);
  if (startsInside === isIn(1)) return 0.5;
  let [low, high] = [0, 1];
  while (high - low > 0.005) {
    const middle = (low + high) / 2;
    if (isIn(middle) === startsInside) low = middle;
    else high = middle;
  }
  return low;
}

function drawCrossings(pen, roads, cordon, chosen) {
  const { cordon: colour, highlight, ink } = roads.map;
  const usual = clamp(2.6 * roads.thickness, 3.5, 6);
  cordon.shares ??= cordon.links.map((link) => roads.lines[link] && shareAtBoundary(roads.lines[link], cordon.rings));
  return cordon.links.flatMap((link, rank) => {
    const line = roads.onScreen(link);
    if (!line) return [];
    const { x, y } = pointAlong(line, cordon.shares[rank]);
    const isChosen = link === chosen?.link;
    const radius = isChosen ? usual + 3 : usual;
    pen.beginPath();
    roads.trace(pen, [x, y - radius, x + radius, y, x, y + radius, x - radius, y]);
    pen.closePath();
    if (isChosen) paint(pen, highlight, ink, 1.5);
    else paint(pen, ...(cordon.leaks.includes(link) ? ["#fff", colour, 1.5] : [colour, "#fff", 1]));
    return { x, y, halfWidth: radius, halfHeight: radius, target: { link } };
  });
}

// Above the area if there is room, and otherwise as near to that as the map allows.
function drawAreaTag(pen, roads, cordon, text, others, colours) {
  const box = boundsOf(cordon.rings);
  if (!box) return null;
  const [left, top] = onScreen(roads, box.left, box.top);
  const [right, bottom] = onScreen(roads, box.right, box.bottom);
  if (right < 0 || left > roads.width || bottom < 0 || top > roads.height) return null;
  pen.font = `600 12px ${FONT}`;
  const halfWidth = pen.measureText(text).width / 2 + 6;
  const x = clamp((left + right) / 2, halfWidth + 2, roads.width - halfWidth - 2);
  const tag = { x, y: Math.max(top - 18, 48), halfWidth, halfHeight: 10, corner: 3 };
  while (others.some((other) => overlaps(tag, other))) tag.y += 23;
  drawTag(pen, tag, text, ...colours);
  return tag;
}

function drawCordons(pen, roads, figures, chosen) {
  const { cordon: colour, highlight, ink } = roads.map;
  const cordons = [...figures.sites.entries()].filter(([, site]) => site.rings);
  const crossings = cordons.flatMap(([, cordon]) => drawCrossings(pen, roads, cordon, chosen));
  const tags = [];
  for (const [site, cordon] of cordons) {
    const { toll, tag: price } = priceOf(cordon, figures);
    const text = `${shortened(cordon.name, 24)}: ${toll ? `${price} ${cordon.charge}` : "free"}`;
    const colours = site === chosen?.site ? [highlight, ink, ink] : [colour, "#fff", "#fff"];
    const tag = drawAreaTag(pen, roads, cordon, text, tags, colours);
    if (tag) tags.push({ ...tag, target: { site } });
  }
  return [...tags, ...crossings];
}
