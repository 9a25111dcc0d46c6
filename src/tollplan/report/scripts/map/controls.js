// The switches round the map, which every page with a map has.

const one = (selector) => document.querySelector(selector);
const all = (selector) => document.querySelectorAll(selector);

function listenToChoices(name, onChoice) {
  for (const input of all(`input[name=${name}]`)) input.addEventListener("change", () => onChoice(input.value));
}

function showLayer(map, layer) {
  one(`input[name=layer][value=${layer}]`).checked = true;
  for (const part of all("[data-layers]")) part.hidden = !part.dataset.layers.split(" ").includes(layer);
  // A road's card is of one period, and a zone's of the whole day.
  if ((layer === "zones") !== (map.layer === "zones")) map.onPick(null);
  map.show({ layer });
}

function showGrouping(map, grouping) {
  const input = one(`input[name=grouping][value="${grouping}"]`);
  if (input) input.checked = true;
  map.show({ grouping });
}

function listenToStreets(map, input, onFind) {
  const names = [...map.streets.keys()].sort(new Intl.Collator("en", { numeric: true }).compare);
  const fillList = () => {
    for (const name of names) input.list.append(new Option(name));
  };
  input.addEventListener("focus", fillList, { once: true });
  input.addEventListener("input", () => {
    input.setCustomValidity("");
    if (map.streets.has(input.value)) onFind({ street: input.value });
  });
  input.addEventListener("keydown", ({ key }) => {
    const typed = input.value.trim().toLowerCase();
    if (key !== "Enter" || !typed) return;
    const matching = names.filter((name) => name.toLowerCase().includes(typed));
    const street = matching.find((name) => name.length === typed.length) ?? matching[0];
    if (street) return onFind({ street });
    input.setCustomValidity("The model has no street of that name.");
    input.reportValidity();
  });
}

// `onPick` is told of a click on the map, and `onFind` of a street that was searched for.
function openMap(data, { onPick, onFind }) {
  const map = new SchemeMap(one("#map"), data, onPick);
  listenToChoices("layer", (layer) => showLayer(map, layer));
  listenToChoices("period", (period) => map.show({ period: Number(period) }));
  listenToChoices("grouping", (grouping) => showGrouping(map, Number(grouping)));
  for (const input of all("input[data-shows]")) {
    map[input.dataset.shows] = input.checked;
    input.addEventListener("change", () => map.show({ [input.dataset.shows]: input.checked }));
  }
  for (const input of all("#street")) listenToStreets(map, input, onFind);
  map.show({ layer: one("input[name=layer]:checked").value });
  map.fitScreen();
  return map;
}
