// Joins the controls, the tables and the map.

const all = (selector) => document.querySelectorAll(selector);
const frame = document.getElementById("map");
const map = frame && new SchemeMap(frame, JSON.parse(all("#map-data")[0].textContent), choose);

function choose(target) {
  map.choose(target);
  const kind = target?.zone === undefined ? "point" : "zone";
  markRow(all(`[data-scheme]:not([hidden]) tr[data-${kind}="${target?.[kind]}"]`)[0]);
}

function targetOf(row) {
  if (!row) return null;
  const { point, zone } = row.dataset;
  return point === undefined ? { zone: Number(zone) } : { point: Number(point) };
}

function showLayer(layer) {
  all(`input[name=layer][value=${layer}]`)[0].checked = true;
  for (const legend of all("[data-layers]")) {
    legend.hidden = !legend.dataset.layers.split(" ").includes(layer);
  }
  map.showLayer(layer);
}

function showOnMap(row) {
  const target = targetOf(row);
  const isZone = target.zone !== undefined;
  if (isZone !== (map.layer === "zones")) showLayer(isZone ? "zones" : "change");
  choose(target);
  map.bringIntoSight([target]);
  frame.scrollIntoView({ block: "nearest" });
}

function showScheme(index) {
  for (const part of all("[data-scheme]")) part.hidden = part.dataset.scheme !== index;
  for (const part of all("[data-pick]")) part.classList.toggle("picked", part.dataset.pick === index);
  all(`input[name=scheme][value="${index}"]`)[0].checked = true;
  markRow(null);
  map?.showScheme(Number(index));
}

for (const button of all("thead button")) {
  button.addEventListener("click", () => sortBy(button.closest("th")));
}
for (const part of all("[data-pick]")) {
  part.addEventListener("click", () => showScheme(part.dataset.pick));
}
for (const [name, show] of [["scheme", showScheme], ["layer", showLayer]]) {
  for (const input of all(`input[name=${name}]`)) {
    input.addEventListener("change", () => show(input.value));
  }
}
if (map) {
  map.fitScreen();
  for (const table of all("table.tolls, table.zones")) {
    linkRows(table, { onPick: showOnMap, onHover: (row) => map.preview(targetOf(row)) });
  }
  addEventListener("beforeprint", () => map.setPrinting(true));
  addEventListener("afterprint", () => map.setPrinting(false));
}
