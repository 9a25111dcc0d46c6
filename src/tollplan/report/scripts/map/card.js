// Keeps the card of what is chosen off the thing that it describes.

// The points on screen that should stay in sight. The one that was clicked outweighs the rest.
function spotsOf(map) {
  const { chosen, roads, clicked } = map;
  const marks = map.boxes.filter(({ target }) =>
    Object.entries(chosen).every(([kind, value]) => value === undefined || target?.[kind] === value),
  );
  const lines = map.linksOf(chosen).map((link) => roads.onScreen(link)).filter(Boolean);
  const spots = [...marks, ...lines.map((line) => pointAlong(line, 0.5))];
  const weighted = spots.map(({ x, y }) => ({ x, y, weight: 1 }));
  return clicked ? [...weighted, { ...clicked, weight: spots.length + 1 }] : weighted;
}

// Of the map's corners, the first that hides least. A card that is under the map ignores this.
function placeCard(map) {
  if (!map.chosen) return;
  const [margin, buttons, ruler, clearance] = [8, 42, 34, 14];
  const card = map.card.parentElement;
  const { offsetWidth: width, offsetHeight: height } = card;
  const [right, bottom] = [map.view.width - width - margin, map.view.height - height];
  const corners = [[right, bottom - margin], [margin, margin], [right, buttons], [margin, bottom - ruler]];
  const spots = spotsOf(map);
  const within = (at, start, size) => at > start - clearance && at < start + size + clearance;
  const hidden = corners.map(([left, top]) =>
    spots.reduce((sum, { x, y, weight }) => sum + weight * (within(x, left, width) && within(y, top, height)), 0),
  );
  const [left, top] = corners[hidden.indexOf(Math.min(...hidden))];
  Object.assign(card.style, { left: `${left}px`, top: `${top}px` });
}
