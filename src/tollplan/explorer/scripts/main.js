// Joins the explorer's map, its tools and its panel to the server.

const data = { ...JSON.parse(one("#map-data").textContent), schemes: [{ sites: [] }] };
const map = openMap(data, { onPick: (target) => map.choose(target), onFind: findOnMap });
const connection = new Connection({ onState: showState, onProblem: showProblem });
const edit = (type, fields) => connection.edit(type, fields);
// What the page shows, so that only a part that has changed is drawn again.
const shown = {};
let traffic = null;

function findOnMap(target) {
  if (target.site !== undefined && connection.state.bestSites) return; // The map has other sites.
  map.choose(target);
  map.bringIntoSight([target]);
}

function showProblem(text) {
  one("#problem").textContent = text;
  one("#problem").hidden = !text;
  if (text) shown.prices = null; // A field may still hold what was refused.
}

function hasChanged(part, ...values) {
  const key = JSON.stringify(values);
  const isNew = shown[part] !== key;
  shown[part] = key;
  return isNew;
}

function showState(state) {
  if (state.baseline) Object.assign(data, state.baseline);
  if (state.traffic) traffic = { ...state.traffic, key: state.trafficKey };
  const isOtherScheme = hasChanged("name", state.name);
  // The last change in traffic stays until the next one comes, unless it was another scheme's.
  if (isOtherScheme && !state.trafficKey) traffic = null;
  if (isOtherScheme) history.replaceState(null, "", `#scheme=${encodeURIComponent(state.name)}`);
  if (hasChanged("sites", state.sites.map(({ name, detail }) => [name, detail]))) {
    listSites(state.sites, data.periods, { edit, onFind: findOnMap });
  }
  if (hasChanged("prices", state.name, state.version)) showPrices(state);
  if (hasChanged("schemes", state.name, state.schemes)) showSchemes(state, pickScheme);
  if (hasChanged("map", state.name, state.version, state.trafficKey, state.bestSites, Boolean(data.baselines))) showMap(state);
  showAnswer(state, connection.hasBaseline);
  showJob(state, connection);
  one("#undo").disabled = !state.canUndo;
  one("#redo").disabled = !state.canRedo;
  for (const input of all("input[name=layer][value=counts]")) input.disabled = !data.counts;
}

function showMap(state) {
  const isSearching = Boolean(state.bestSites);
  const sites = (state.bestSites ?? state.sites).map((site) => ({ ...site, rings: site.polygons?.flat(), isSearching }));
  const effects = isSearching ? null : traffic;
  const shapes = sites.map(({ links, rings }) => [links, rings]);
  if (!hasChanged("roads", shapes, effects?.key, Boolean(data.baselines))) {
    // Only the prices are new. To draw a large city again would hold up the solver.
    data.schemes[0].sites = map.figures.sites = sites;
    return map.choose(null);
  }
  data.schemes = [{ sites, ...effects?.changes }];
  data.changeScale = effects?.changeScale;
  data.groupings = effects?.groupings;
  if (hasChanged("targets", state.name, state.version, state.bestSites)) {
    map.chosen = map.hovered = null;
  }
  // Today's traffic gives way to the change in it, once there is one.
  const hasEffects = Boolean(state.trafficKey) && sites.length > 0;
  if (state.trafficKey && hasChanged("hasEffects", hasEffects) && ["before", "change"].includes(map.layer)) {
    showLayer(map, hasEffects ? "change" : "before");
  } else {
    map.show();
  }
}

function pickScheme(name) {
  history.pushState(null, "", `#scheme=${encodeURIComponent(name)}`);
  showAddressedScheme();
}

async function showAddressedScheme() {
  connection.name = new URLSearchParams(location.hash.slice(1)).get("scheme") ?? "";
  await connection.refresh();
  if (connection.state) connection.act("show");
}

function askForName(question, suggestion, path, bodyOf) {
  const name = prompt(question, suggestion)?.trim();
  if (name) connection.act(path, () => bodyOf(name), name);
}

function pickTool(name) {
  const price = () => one("#new-price").valueAsNumber || 0;
  const isBothWays = () => one("#both-ways").checked;
  const finishCordon = (corners) => {
    edit("DrawCordon", { corners, charge: one("#new-charge").value, price: price() });
    pickTool("look");
  };
  const finishLine = (corners) => edit("TollLine", { corners, both_ways: isBothWays(), price: price() });
  const tools = {
    look: () => new Corners(map, edit),
    cordon: () => new Sketch(map, { isRing: true, onFinish: finishCordon }),
    line: () => new Sketch(map, { isRing: false, isBothWays, onFinish: finishLine }),
    road: () => new RoadPicker(map, (link) => edit("TollRoad", { link, both_ways: isBothWays(), price: price() })),
    free: () => new RoadPicker(map, (link) => edit("FreeCrossing", { link })),
  };
  map.tool = tools[name]();
  one(`input[name=tool][value=${name}]`).checked = true;
  for (const part of all("[data-tools]")) part.hidden = !part.dataset.tools.split(" ").includes(name);
  map.canvas.classList.toggle("drawing", name !== "look");
  if (name !== "look" && ["zones", "counts"].includes(map.layer)) showLayer(map, "before");
  map.choose(null);
}

function pressKey(event) {
  if (event.target.matches("input[type=number], input[type=search]")) return;
  const key = event.key.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
    connection.act(key === "y" || event.shiftKey ? "redo" : "undo");
  } else if (event.target.matches("button, select, a") || !map.tool.press(event.key)) {
    return;
  }
  event.preventDefault();
}

const clicks = {
  add: () => askForName("A name for the new scheme", `Scheme ${connection.state.schemes.length + 1}`, "add", (name) => ({ name, copy_of: null })),
  copy: () => askForName("A name for the copy", `${connection.name} 2`, "add", (name) => ({ name, copy_of: connection.name })),
  rename: () => askForName("Its new name", connection.name, "rename", (name) => ({ new_name: name })),
  delete: () => confirm(`Delete “${connection.name}” for good?`) && connection.act("delete"),
  undo: () => connection.act("undo"),
  redo: () => connection.act("redo"),
  finish: () => map.tool.press("Enter"),
  stop: () => connection.act("stop"),
  "write-report": () => connection.act("write-report"),
  "write-study": () => connection.act("write-report", () => ({ name: null })),
  problem: () => showProblem(""),
};
for (const [id, onClick] of Object.entries(clicks)) one(`#${id}`).addEventListener("click", onClick);
for (const start of all("[data-aim]")) {
  const morePoints = () => Math.max(1, Math.round(one("#more-points").valueAsNumber) || 1);
  start.addEventListener("click", () => connection.act("search", () => ({ aim: start.dataset.aim, more_points: morePoints() })));
}
all("#rates input").forEach((input, group) => {
  listenToNumber(input, (percent) => edit("SetRate", { user_class: group, toll_multiplier: percent / 100 }));
});
one("#scheme").addEventListener("change", ({ target }) => pickScheme(target.value));
listenToChoices("tool", pickTool);
addEventListener("keydown", pressKey);
addEventListener("popstate", showAddressedScheme);
map.isMoved = true; // The map must stay where it is while a scheme is drawn on it.
pickTool("look");
showAddressedScheme();
