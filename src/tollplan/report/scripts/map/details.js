// The card that describes a link, site, street, zone or district. Names only ever enter it as text.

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

// A row is a label and its cells. One that `spanRow` made heads the rows after it.
function gridOf(rows) {
  const line = ([label, ...cells]) =>
    element("tr", element("th", label), ...cells.map((cell) => element("td", cell)));
  return element("table", ...rows.map((row) => (Array.isArray(row) ? line(row) : row)));
}

function spanRow(title, ...headings) {
  const row = element("tr", element("th", title), ...headings.map((text) => element("td", text)));
  row.className = "span";
  return row;
}

// The period on show, and then the whole day, which is what the tables give.
function spansOf({ periods }, { period }) {
  if (!periods.length) return [{ title: "", at: 0 }];
  return [
    { title: `Period: ${periods[period]}`, at: period },
    { title: "Whole day", at: periods.length, isDay: true },
  ];
}

// Each toll point and cordon on some links, once for each of those links.
function chargesOn({ sites, sitesOfLink }, links) {
  return links.flatMap((link) => (sitesOfLink.get(link) ?? []).map((index) => ({ index, site: sites[index], link })));
}

function priceLine(map, figures, site, link) {
  const { toll, text } = priceOf(site, figures);
  if (site.leaks?.includes(link)) return "No charge";
  const when = map.periods.length ? ` in ${map.periods[figures.period]}` : "";
  if (!toll) return `No charge${when}`;
  return site.rings ? `${text} ${site.charge}${when}` : `Toll ${text}${when}`;
}

// The point of the compass. Without true coordinates, only the nodes can tell the direction.
function directionOf({ links, nodes, words }, link) {
  const bound = words.bounds[links.bounds[link]];
  const ends = `from node ${nodes.ids[links.tail[link]]} to node ${nodes.ids[links.head[link]]}`;
  return bound ?? ends;
}

function linkGrid(map, figures, link) {
  const { words } = map;
  const times = map.schemes ? ["Before", "After"] : ["Before"];
  const pair = (name, digits) => times.map((when) => numberText(figures[name + when][link], digits));
  const takings = chargesOn(figures, [link])
    .map(({ site }) => [site, site.linkRevenue?.[site.links.indexOf(link)] ?? (site.rings ? null : site.revenue)])
    .filter(([, revenue]) => revenue);
  const label = (site) => (takings.length > 1 ? `${words.revenue} (${site.rings ? site.name : "toll"})` : words.revenue);
  const rows = spansOf(map, figures).flatMap(({ title, at, isDay }) => [
    spanRow(title, ...(map.schemes ? times : [""])),
    [words.flow, ...pair(isDay ? "day" : "flow", figures.flowDigits)],
    ...(isDay ? [] : [["Traffic / capacity", ...pair("load", 2)], [words.time, ...pair("time", figures.timeDigits)]]),
    ...takings.map(([site, revenue]) => [label(site), "", revenue[at]]),
  ]);
  return gridOf(rows);
}

function countGrid({ counts }, link) {
  const rows = (counts?.link ?? []).flatMap((counted, row) =>
    counted === link ? [[counts.label[row] || "Vehicles", numberText(counts.count[row], 0), numberText(counts.flow[row], 0)]] : [],
  );
  return rows.length ? [gridOf([spanRow("", "Counted", "Modelled"), ...rows])] : [];
}

// Its street, or else its type of road and where it is.
function roadName({ links, nodes, earth }, link) {
  if (links.names[link]) return links.names[link];
  const kind = links.kinds[links.kind[link]];
  const middle = (axis) => (nodes[axis][links.tail[link]] + nodes[axis][links.head[link]]) / 2;
  if (earth) return `${kind} at ${coordinatesText(earth, middle("x"), middle("y"))}`;
  return links.kinds.length > 1 ? kind : "";
}

function describeLink(map, figures, link) {
  const { links } = map;
  const title = [roadName(map, link), `Link ${links.ids[link]}`].filter(Boolean).join(" · ");
  const direction = directionOf(map, link).replace(/^./, (first) => first.toUpperCase());
  const charges = chargesOn(figures, [link]).map(({ site }) => {
    const price = element("b", priceLine(map, figures, site, link));
    return element("p", price, site.rings || site.links.length > 1 ? ` (${site.name})` : "");
  });
  return [
    element("strong", title),
    element("p", links.connectors.includes(link) ? `${direction}, access to a zone` : direction),
    ...charges,
    figures.closed.includes(link) ? element("p", "Closed") : linkGrid(map, figures, link),
    ...countGrid(map, link),
  ];
}

function describeSite(map, figures, index) {
  const site = figures.sites[index];
  if (!site.rings && site.links.length === 1) return describeLink(map, figures, site.links[0]);
  const rows = (site.revenue ? spansOf(map, figures) : []).flatMap(({ title, at }) => {
    if (site.rings) return [...(title ? [spanRow(title, "")] : []), [map.words.revenue, site.revenue[at]]];
    return [
      spanRow(title, "Before", "After"),
      [map.words.flow, site.before[at], site.after[at]],
      [map.words.revenue, "", site.revenue[at]],
    ];
  });
  const price = element("b", priceLine(map, figures, site));
  return [element("strong", site.name), element("p", site.detail), element("p", price), gridOf(rows)];
}

function streetCharges(map, figures, links) {
  const most = 4;
  const lines = chargesOn(figures, links).map(({ site, link }) => {
    const price = element("b", priceLine(map, figures, site, link));
    return element("p", price, `, ${directionOf(map, link)}, link ${map.links.ids[link]}`);
  });
  if (lines.length <= most) return lines.length ? lines : [element("p", "No toll point or crossing")];
  return [...lines.slice(0, most - 1), element("p", `and ${lines.length - most + 1} more, marked in the tables`)];
}

function describeStreet(map, figures, street, links) {
  const { flowBefore, flowAfter, flowChange, flowDigits } = figures;
  const rising = [...links].sort((a, b) => flowChange[b] - flowChange[a]);
  const ends = [["Where it rises most", rising[0], 1], ["Where it falls most", rising.at(-1), -1]];
  const rows = ends
    .filter(([, link, sign]) => sign * flowChange[link] > 0)
    .map(([label, link]) => [label, numberText(flowBefore[link], flowDigits), numberText(flowAfter[link], flowDigits)]);
  const isKnown = !Number.isNaN(flowChange[links[0]]);
  const traffic = map.periods.length ? `${map.words.flow} in ${map.periods[figures.period]}` : map.words.flow;
  return [
    element("strong", street),
    ...streetCharges(map, figures, links),
    rows.length ? gridOf([spanRow(traffic, "Before", "After"), ...rows]) : element("p", isKnown ? `${traffic} does not change.` : ""),
  ];
}

function gainGrid(map, gains, group) {
  const gain = numberText(gains.values[group], gains.gain.digits, "exceptZero");
  const span = map.periods.length ? [spanRow("Whole day", "")] : [];
  return gridOf([...span, [map.words.gain, gain]]);
}

function describeGroup(map, gains, group) {
  const [name, paid] = gains.labels[group];
  return [element("strong", name), element("p", paid), gainGrid(map, gains, group)];
}

// Where zones are shown in groups, the figure is the group's, so the card is too.
function describeZone(map, { gains }, zone) {
  const name = `Zone ${map.zones.ids[zone]}`;
  const group = gains?.groupOfZone[zone];
  if (gains?.labels && group >= 0) return [...describeGroup(map, gains, group), element("p", `${name} is in it.`)];
  return [element("strong", name), ...(gains && !gains.labels ? [gainGrid(map, gains, zone)] : [])];
}

function describeDistrict({ data, scheme, period }, district) {
  const { gains } = figuresOf(data, scheme, period, districtGrouping(data));
  return gains ? describeGroup(data, gains, district) : [element("strong", data.districts[district].name)];
}

function describe(map, { link, site, street, zone, district }) {
  const { data, figures, streets } = map;
  if (link !== undefined) return describeLink(data, figures, link);
  if (site !== undefined) return describeSite(data, figures, site);
  if (street !== undefined) return describeStreet(data, figures, street, streets.get(street));
  if (district !== undefined) return describeDistrict(map, district);
  return describeZone(data, figures, zone);
}
