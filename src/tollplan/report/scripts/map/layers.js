// The figures behind the map, and the band of the legend that each link falls in.

// Whole numbers and a power of ten keep the file small. An unknown value is NaN.
function unpack({ values, digits }) {
  const unit = 10 ** -digits;
  return Float64Array.from(values, (value) => (value === null ? NaN : value * unit));
}

// The second of each pair, listed by the first.
function grouped(pairs) {
  const groups = new Map();
  for (const [key, value] of pairs) {
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(value);
  }
  return groups;
}

// A site is a cordon, which has `rings`, or a toll point.
function priceOf({ tolls, tags, prices }, { period }) {
  return { toll: tolls[period], tag: tags[period], text: prices[period] };
}

// A page may have no scheme, and the explorer has no traffic either until that is solved.
function figuresOf(map, index, period, grouping) {
  const scheme = map.schemes?.[index];
  const baseline = map.baselines?.[scheme?.baseline ?? 0];
  const sites = scheme?.sites ?? [];
  const unknown = new Float64Array(map.links.ids.length).fill(NaN);
  const unpacked = (packed) => (packed ? unpack(packed) : unknown);
  const sum = (values, changes) => values.map((value, link) => value + changes[link]);
  const before = baseline?.periods[period];
  const change = scheme?.periods?.[period];
  const flowBefore = unpacked(before?.flow);
  const timeBefore = unpacked(before?.time);
  const flowChange = unpacked(change?.flowChange);
  const flowAfter = sum(flowBefore, flowChange);
  const dayBefore = unpacked(baseline?.dayFlow);
  const capacity = unpacked(before?.capacity ?? baseline?.periods[0].capacity);
  const load = (flow, link) => flow / capacity[link];
  const gains = map.groupings?.[grouping]?.schemes[index];
  return {
    period,
    sites,
    sitesOfLink: grouped(sites.flatMap(({ links }, site) => links.map((link) => [link, site]))),
    closed: before?.closed ?? [],
    flowDigits: before?.flow.digits ?? 0,
    timeDigits: before?.time.digits ?? 0,
    flowBefore,
    flowAfter,
    flowChange,
    timeBefore,
    timeAfter: sum(timeBefore, unpacked(change?.timeChange)),
    loadBefore: flowBefore.map(load),
    loadAfter: flowAfter.map(load),
    dayBefore,
    dayAfter: sum(dayBefore, unpacked(scheme?.dayChange)),
    gains: gains && { ...gains, scale: map.groupings[grouping].scale, values: unpack(gains.gain) },
  };
}

const districtGrouping = (map) => map.groupings?.findIndex(({ name }) => name === "Home district");

// Nothing for a group without trips.
function colourOfGroup({ values, band, scale }, group) {
  return Number.isFinite(values[group]) ? scale.bands[band[group]].colour : null;
}

function scaleOf(map, figures, layer) {
  if (layer === "change") return map.changeScale;
  if (layer === "zones") return figures.gains?.scale;
  if (layer === "counts") return null;
  return { ...map.loadScale, title: map.loadScale.title + (map.schemes ? `, ${layer} the tolls` : "") };
}

// A value on a break belongs to the band further from zero. An unknown value has band -1.
function bandOf(value, breaks) {
  if (Number.isNaN(value)) return -1;
  let band = 0;
  for (const limit of breaks) band += limit < 0 ? value > limit : value >= limit;
  return band;
}

// The links in groups that share a pen, the faintest group first.
function strokesOf(map, figures, layer, showsConnectors) {
  const values = { change: figures.flowChange, before: figures.loadBefore, after: figures.loadAfter }[layer];
  const scale = values && scaleOf(map, figures, layer);
  const bands = (scale?.bands ?? []).map((band) => ({ ...band, links: [] }));
  const [plain, connector, closed] = [map.pens.plain, map.pens.connector, map.pens.closed].map(
    (pen) => ({ ...pen, links: [] }),
  );
  const special = new Map([
    ...figures.closed.map((link) => [link, closed]),
    ...map.links.connectors.map((link) => [link, connector]),
  ]);
  map.links.ids.forEach((_, link) => {
    const band = scale && bands[bandOf(values[link], scale.breaks)];
    (special.get(link) ?? band ?? plain).links.push(link);
  });
  // One that is charged stays in sight, or its mark would stand on nothing.
  if (!showsConnectors) connector.links = connector.links.filter((link) => figures.sitesOfLink.has(link));
  return [connector, plain, ...bands.sort((a, b) => a.weight - b.weight), closed];
}
