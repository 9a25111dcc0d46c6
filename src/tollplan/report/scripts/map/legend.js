// The legend of whatever the map shows.

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function rampOf({ title, bands, marks }) {
  const width = 336 / bands.length;
  const label = `${title}, in bands parted at ${marks.map(([, text]) => text).join(", ")}`;
  const bars = bands.map(({ colour, weight }, band) =>
    svg("rect", { x: width * band, y: 23 - 2 * weight, width: width - 1, height: 4 * weight, fill: colour }),
  );
  const ticks = marks.map(([at, text]) => svg("text", { x: width * at, y: 42, "text-anchor": "middle" }, text));
  const heading = svg("text", { class: "title", y: 11 }, title);
  const ramp = element("div", svg("svg", { viewBox: "0 0 336 46", role: "img", "aria-label": label }, heading, ...bars, ...ticks));
  ramp.className = "ramp";
  return ramp;
}

function keyOf(label, tag, attributes) {
  return element("li", svg("svg", { viewBox: "0 0 22 10", "aria-hidden": true }, svg(tag, attributes)), label);
}

const dotKey = (label, fill) => keyOf(label, "circle", { cx: 11, cy: 5, r: 4, fill });

function lineKey({ label, colour, dash }) {
  return keyOf(label, "path", { d: "M0 5H22", stroke: colour, "stroke-width": 2, "stroke-dasharray": dash.join(" ") });
}

function siteKeys({ ink, cordon: colour, words }, sites) {
  const cordons = sites.filter((site) => site.rings);
  const diamond = "M11 1l4 4-4 4-4-4Z";
  const keys = [];
  if (sites.length > cordons.length) keys.push(dotKey(`Toll point${words.priceUnit}`, ink));
  if (cordons.length) {
    keys.push(keyOf(`Cordon${words.priceUnit}`, "path", { d: "M1 1H21V9H1Z", fill: `${colour}26`, stroke: colour }));
    keys.push(keyOf("Crossing", "path", { d: diamond, fill: colour, stroke: colour }));
  }
  if (cordons.some(({ leaks }) => leaks.length)) {
    keys.push(keyOf("Crossing without a charge", "path", { d: diamond, fill: "#fff", stroke: colour }));
  }
  return keys;
}

function legendOf({ data, figures, layer }) {
  const keys = [];
  if (data.periods.length && layer !== "counts") {
    const period = layer === "zones" ? "whole day" : data.periods[figures.period];
    keys.push(element("li", "Period: ", element("b", period)));
    keys[0].className = "on-paper";
  }
  if (layer === "counts") {
    keys.push(...Object.values(data.counts.pens).map(({ label, colour }) => dotKey(label, colour)));
  } else if (layer !== "zones") {
    keys.push(...siteKeys(data, figures.sites));
    if (figures.closed.length) keys.push(lineKey(data.pens.closed));
  }
  if (data.districts.length) keys.push(lineKey({ label: "District, roughly", colour: "#8a7f6a", dash: [7, 4] }));
  const scale = scaleOf(data, figures, layer);
  return [...(scale ? [rampOf(scale)] : []), element("ul", ...keys)];
}
