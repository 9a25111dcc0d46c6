// Joins a report's tables, its address and its map.

const map = one("#map") && openMap(JSON.parse(one("#map-data").textContent), { onPick: pickOnMap, onFind: showOnMap });
const firstScheme = one("input[name=scheme]:checked");
// What a row's `data-` attribute may name.
const KINDS = ["zone", "district", "site", "link", "count"];
// Where the card's button leads: the row that was picked, or else one of what the card describes.
let rowOfCard = null;

// A street has no row, but its toll points and crossings have.
function rowsOf(target) {
  const links = target?.street === undefined ? [] : map.linksOf(target);
  const charges = chargesOn(map.figures, links).map(({ index, site, link }) => (site.rings ? { link } : { site: index }));
  const selectors = [target, ...charges].flatMap((part) =>
    KINDS.map((kind) => `[data-scheme]:not([hidden]) tr[data-${kind}="${part?.[kind]}"]`),
  );
  if (map.layer === "counts") selectors.push(`tr[data-count="${target?.link}"]`);
  return [...all(selectors.join())];
}

function choose(target, picked) {
  const rows = rowsOf(target);
  markRows(rows);
  // A folded table is opened only for want of another.
  rowOfCard = picked ?? rows.find((row) => !row.closest("details:not([open])")) ?? rows[0];
  const button = one("#to-row");
  button.hidden = !rowOfCard;
  button.textContent = picked ? "Back to its row" : "Go to its row";
  map.choose(target);
}

function pickOnMap(target) {
  const card = one("#chosen");
  if (!target && card.contains(document.activeElement)) map.canvas.focus({ preventScroll: true });
  choose(target);
  if (target) card.scrollIntoView({ block: "nearest" });
}

function targetOf(row) {
  const kind = row && KINDS.find((name) => name in row.dataset);
  if (!kind) return null;
  return { [kind === "count" ? "link" : kind]: Number(row.dataset[kind]) };
}

// The layer and the grouping change to those in which the map's figure is the row's.
function showOnMap(target, row) {
  if (target.zone !== undefined || target.district !== undefined) {
    showLayer(map, "zones");
    showGrouping(map, target.zone === undefined ? districtGrouping(map.data) : 0);
  } else if (row?.dataset.count) {
    showLayer(map, "counts");
  } else if (map.data.schemes && ["zones", "counts"].includes(map.layer)) {
    showLayer(map, "change");
  }
  choose(target, row);
  map.bringIntoSight([target]);
  one(".map-frame").scrollIntoView({ block: "nearest" });
}

function showScheme(input) {
  const index = input.value;
  input.checked = true;
  for (const part of all("[data-scheme]")) part.hidden = part.dataset.scheme !== index;
  for (const part of all("[data-pick]")) part.classList.toggle("picked", part.dataset.pick === index);
  markRows([]);
  map?.showScheme(Number(index));
}

// The address names the scheme on show, so that Back, a reload and a shared link keep to it.
const addressOf = (input) => `#scheme=${encodeURIComponent(input.parentElement.textContent)}`;

function pickScheme(index) {
  const input = one(`input[name=scheme][value="${index}"]`);
  if (location.hash !== addressOf(input)) history.pushState(null, "", addressOf(input));
  showScheme(input);
}

function showAddressedScheme() {
  const input = [...all("input[name=scheme]")].find((other) => addressOf(other) === location.hash);
  showScheme(input ?? firstScheme);
}

function goToScheme(part) {
  if (part.dataset.pick === "-1") return;
  pickScheme(part.dataset.pick);
  one("#each-scheme")?.scrollIntoView();
}

for (const button of all("thead button")) button.addEventListener("click", () => sortBy(button.closest("th")));
for (const dot of all(".chart [data-pick]")) dot.addEventListener("click", () => goToScheme(dot));
for (const table of all("table:has(tr[data-pick])")) linkRows(table, { onPick: goToScheme, onHover: () => {} });
addEventListener("beforeprint", unfoldForPrint);
if (firstScheme) {
  listenToChoices("scheme", pickScheme);
  addEventListener("popstate", showAddressedScheme);
  if (location.hash) showAddressedScheme();
  // A section's anchor would take the scheme's place in the address.
  for (const link of all("nav a")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      one(link.hash).scrollIntoView();
    });
  }
}
if (map) {
  for (const table of [...all("table")].filter((table) => targetOf(table.tBodies[0]?.rows[0]))) {
    linkRows(table, {
      onPick: (row) => showOnMap(targetOf(row), row),
      onHover: (row) => map.preview(targetOf(row)),
    });
  }
  one("#to-row").addEventListener("click", () => goToRow(rowOfCard));
  addEventListener("beforeprint", () => drawMapsForPrint(map));
}
