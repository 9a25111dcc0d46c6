// What stands on top of the links: node numbers, and toll points with their prices.
// A point that is free in the period on show is hollow.
// Each function returns the boxes that it drew, with what a click on each one means.

const FONT = '"Segoe UI", "Helvetica Neue", Arial, sans-serif';
const MOST_TAGS_TRIED = 150;

const overlaps = (a, b, gap = 2) =>
  Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth + gap &&
  Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight + gap;

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function paint(pen, fill, edge, lineWidth = 1) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth });
  pen.fill();
  pen.stroke();
}

function drawDisc(pen, x, y, radius, fill, edge, lineWidth) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  paint(pen, fill, edge, lineWidth);
  return { x, y, halfWidth: radius, halfHeight: radius };
}

function drawTag(pen, box, text, fill, edge, ink) {
  const { x, y, halfWidth, halfHeight } = box;
  pen.beginPath();
  pen.roundRect(x - halfWidth, y - halfHeight, 2 * halfWidth, 2 * halfHeight, box.corner);
  paint(pen, fill, edge);
  Object.assign(pen, { fillStyle: ink, textAlign: "center", textBaseline: "middle" });
  pen.fillText(text, x, y + 0.5);
}

function drawNodes(pen, roads) {
  const { nodes, typicalLength, ink } = roads.map;
  if (nodes.ids.length > 80 || typicalLength * roads.scale < 36) return [];
  const boxes = [];
  pen.font = `10px ${FONT}`;
  nodes.ids.forEach((id, node) => {
    if (nodes.x[node] === null) return;
    const [x, y] = roads.place(nodes, node);
    const text = shortened(id, 10);
    const halfWidth = Math.max(8.5, pen.measureText(text).width / 2 + 2.5);
    const box = { x, y, halfWidth, halfHeight: 8.5, corner: 8.5 };
    if (boxes.some((other) => overlaps(box, other, -5))) return;
    drawTag(pen, box, text, "#fff", "#8792a0", ink);
    boxes.push(box);
  });
  return boxes;
}

// Every link in sight of every toll point. Those that should get a price tag first come first.
function tollMarks(roads, figures, chosen) {
  const marks = figures.sites.flatMap((point, site) => {
    const { toll, tag: price } = priceOf(point, figures);
    return (point.rings ? [] : point.links)
      .map((link) => ({ link, line: roads.onScreen(link) }))
      .filter(({ line }) => line)
      .map(({ link, line }, rank) => {
        const { x, y, ux, uy } = pointAlong(line, 0.45);
        const place = { x, y, side: Math.atan2(ux, -uy) };
        return { ...place, rank, toll, price, isChosen: site === chosen?.site, site, link };
      });
  });
  return marks.sort((a, b) => b.isChosen - a.isChosen || a.rank - b.rank || b.toll - a.toll);
}

// Places for a price tag: square to its link first, then leaning either way, then opposite.
function tagsBeside(pen, { x, y, side, price, site, link }, radius) {
  const halfWidth = pen.measureText(price).width / 2 + 4;
  const halfHeight = 8;
  return [0, 0.5, -0.5, 1, -1, Math.PI].map((lean) => {
    const [right, down] = [Math.cos(side + lean), Math.sin(side + lean)];
    const away = radius + 2 + Math.min(halfWidth / Math.abs(right), halfHeight / Math.abs(down));
    const centre = { x: x + away * right, y: y + away * down };
    return { ...centre, halfWidth, halfHeight, corner: 3, target: { site, link } };
  });
}

function drawTolls(pen, roads, figures, chosen, taken) {
  const { ink, highlight } = roads.map;
  const marks = tollMarks(roads, figures, chosen);
  // Dots shrink where they are many and the links are short, or they would hide the roads.
  const radius = clamp(Math.max(24 / Math.sqrt(marks.length), 1.8 * roads.thickness), 1.6, 4.2);
  const boxes = marks.map(({ x, y, toll, site, link }) => ({
    ...drawDisc(pen, x, y, radius, ...(toll ? [ink, "#fff"] : ["#fff", ink]), radius / 3.5),
    target: { site, link },
  }));
  // A crowded map keeps its tags few and far apart.
  const gap = clamp(marks.length / 5 - 4, 1, 44);
  const isClear = (tag, others, gap) => !others.some((other) => overlaps(tag, other, gap));
  const avoided = marks.length < 100 ? [...taken, ...boxes] : [];
  const cordonTags = taken.filter(({ target }) => target?.site !== undefined);
  const tags = [];
  pen.font = `600 11px ${FONT}`;
  for (const mark of marks.filter(({ toll }) => toll).slice(0, MOST_TAGS_TRIED)) {
    const places = tagsBeside(pen, mark, radius).filter((tag) => isClear(tag, tags, gap));
    const tag = places.find((place) => isClear(place, avoided, -1)) ?? places.find((place) => isClear(place, cordonTags, 0));
    if (!tag) continue;
    const colours = mark.isChosen ? [highlight, ink, ink] : [ink, "#fff", "#fff"];
    drawTag(pen, tag, mark.price, ...colours);
    tags.push(tag);
  }
  return [...tags, ...boxes];
}
