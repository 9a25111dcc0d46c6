// Paper cannot be unfolded or switched, so it gets all the tables, and a map of every scheme.

function unfoldForPrint() {
  const folded = all("details:not([open], .on-screen)");
  for (const part of folded) part.open = true;
  addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)), { once: true });
}

function drawMapsForPrint(map) {
  const added = [];
  map.setPrinting(true);
  for (const figure of all("figure[data-map-of]")) {
    const { mapOf, layer } = figure.dataset;
    const isOfScheme = layer === "change";
    figure.hidden = isOfScheme ? Number(mapOf) === map.scheme : layer === map.layer;
    if (figure.hidden) continue;
    const parts = map.snapshot({ layer, scheme: isOfScheme ? Number(mapOf) : map.scheme });
    figure.append(...parts);
    added.push(...parts);
  }
  const restore = () => {
    for (const part of added) part.remove();
    map.setPrinting(false);
  };
  addEventListener("afterprint", restore, { once: true });
}
