// Districts, zones and counts. A function that draws something to click on returns its boxes.

function traceRings(pen, roads, rings) {
  pen.beginPath();
  for (const ring of rings) {
    pen.moveTo(...onScreen(roads, ring[0], ring[1]));
    for (let at = 2; at < ring.length; at += 2) pen.lineTo(...onScreen(roads, ring[at], ring[at + 1]));
    pen.closePath();
  }
}

function writeWithHalo(pen, text, x, y, colour) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// `colours` fills each district, where the map shows their gains.
function drawDistricts(pen, roads, colours) {
  pen.setLineDash([7, 4]);
  roads.map.districts.forEach(({ rings }, district) => {
    traceRings(pen, roads, rings);
    Object.assign(pen, { strokeStyle: "#8a7f6a", lineWidth: 1, fillStyle: `${colours?.[district]}66` });
    if (colours) pen.fill("evenodd");
    pen.stroke();
  });
  pen.setLineDash([]);
}

function districtNameBoxes(pen, roads) {
  const boxes = [];
  pen.font = `600 12px ${FONT}`;
  roads.map.districts.forEach(({ name, label }, district) => {
    if (!label) return;
    const [x, y] = onScreen(roads, ...label);
    const text = shortened(name, 28);
    const box = { x, y, text, halfWidth: pen.measureText(text).width / 2, halfHeight: 7, target: { district } };
    if (!boxes.some((other) => overlaps(box, other))) boxes.push(box);
  });
  return boxes;
}

function drawDistrictNames(pen, roads, chosen) {
  if (chosen?.district !== undefined) {
    traceRings(pen, roads, roads.map.districts[chosen.district].rings);
    Object.assign(pen, { strokeStyle: roads.map.ink, lineWidth: 2.5, lineJoin: "round" });
    pen.stroke();
  }
  const boxes = districtNameBoxes(pen, roads);
  for (const { text, x, y } of boxes) writeWithHalo(pen, text, x, y, "#6b5f48");
  return boxes;
}

// With `colourOf`, a zone is a disc in the colour of its gain. Without it, a small ring.
function drawZones(pen, roads, chosen, colourOf) {
  const { zones, zoneSpacing, ink } = roads.map;
  const room = zoneSpacing * roads.scale;
  const radius = colourOf ? clamp(room / 2.4, 2.5, 14) : clamp(room / 10, 1.5, 4);
  const discs = zones.ids.map((_, zone) => {
    const colour = colourOf ? colourOf(zone) : "#fff";
    if (zones.x[zone] === null || !colour) return null;
    const disc = drawDisc(pen, ...roads.place(zones, zone), radius, colour, "#5b6675", 0.6);
    return { ...disc, target: { zone } };
  });
  const disc = discs[chosen?.zone];
  if (disc) drawDisc(pen, disc.x, disc.y, radius + 3, "transparent", ink, 2.5);
  return discs.filter(Boolean);
}

// A count stands to the right of its direction of travel. A worse miss is larger, and on top.
function drawCounts(pen, roads) {
  const { link: links, kind: kinds, geh, pens } = roads.map.counts;
  const misses = unpack(geh);
  const seen = links.map((link, count) => ({ link, count, line: roads.onScreen(link) })).filter(({ line }) => line);
  const crowding = clamp(Math.sqrt(300 / seen.length), 0.45, 1);
  return seen.map(({ link, count, line }) => {
    const radius = crowding * clamp(2 * Math.sqrt(misses[count]), 3.5, 11);
    const { x, y, ux, uy } = pointAlong(line, 0.5);
    const centre = [x - 0.8 * radius * uy, y + 0.8 * radius * ux];
    return { ...drawDisc(pen, ...centre, radius, pens[kinds[count]].colour, "#fff", 1), target: { link } };
  });
}
