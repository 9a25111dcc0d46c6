// The card that describes a link, toll point or zone. Names only ever enter it as text.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function numberText(value, digits, signDisplay = "negative") {
  if (!Number.isFinite(value)) return "–";
  const places = Math.max(digits, 0);
  const options = { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay };
  return value.toLocaleString("en", options).replace("-", "−");
}

function gridOf(rows) {
  const line = ([label, ...cells]) =>
    element("tr", element("th", label), ...cells.map((cell) => element("td", cell)));
  return element("table", ...rows.map(line));
}

function linkGrid(map, figures, link) {
  const { flow, time } = map.baselines[0];
  const pair = (name, digits) =>
    ["Before", "After"].map((when) => numberText(figures[name + when][link], digits));
  return gridOf([
    ["", "Before", "After"],
    [map.words.flow, ...pair("flow", flow.digits)],
    ["Volume / capacity", ...pair("load", 2)],
    [map.words.time, ...pair("time", time.digits)],
  ]);
}

function describeLink(map, figures, link) {
  const { links, nodes } = map;
  const ends = `${nodes.ids[links.tail[link]]} → ${nodes.ids[links.head[link]]}`;
  const title = [links.names[link], `Link ${links.ids[link]}`].filter(Boolean).join(" · ");
  const point = figures.points[figures.pointOfLink.get(link)];
  return [
    element("strong", title),
    element("p", links.connectors.includes(link) ? `${ends}, centroid connector` : ends),
    point ? element("p", element("b", `Toll ${point.price} ${map.words.toll}`)) : "",
    point?.links.length > 1 ? element("p", `Part of toll point ${point.name}`) : "",
    links.closed.includes(link) ? element("p", "Closed") : linkGrid(map, figures, link),
  ];
}

function describePoint(map, figures, point) {
  const { name, links, price } = figures.points[point];
  if (links.length === 1) return describeLink(map, figures, links[0]);
  return [
    element("strong", name),
    element("p", element("b", `Toll ${price} ${map.words.toll}`), ` on ${links.length} links`),
  ];
}

function describeZone(map, figures, zone) {
  const gain = numberText(figures.zoneGain[zone], map.zoneDigits, "exceptZero");
  return [element("strong", `Zone ${map.zones.ids[zone]}`), gridOf([[map.words.gain, gain]])];
}

function describe(map, figures, { link, point, zone }) {
  if (link !== undefined) return describeLink(map, figures, link);
  if (point !== undefined) return describePoint(map, figures, point);
  return describeZone(map, figures, zone);
}
