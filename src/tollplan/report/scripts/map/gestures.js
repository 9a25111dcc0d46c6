// Turns the mouse, fingers and keys into moves of the map.

function listenToPointers(canvas, map) {
  const down = new Map();
  let travelled = 0;
  // What the map's tool has taken hold of, such as a corner. It moves in place of the map.
  let held = null;
  const place = (event) => ({ x: event.offsetX, y: event.offsetY });
  const reachOf = (event) => (event.pointerType === "touch" ? 16 : 8);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = down.size ? Infinity : 0;
    held?.cancel();
    held = down.size ? null : map.tool?.grab(place(event), reachOf(event));
    down.set(event.pointerId, place(event));
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [down.get(event.pointerId), place(event)];
    if (!from) return map.hover(to);
    const other = [...down.values()].find((finger) => finger !== from);
    down.set(event.pointerId, to);
    travelled += Math.hypot(to.x - from.x, to.y - from.y);
    if (held) return held.move(to);
    if (!other) return map.move((view) => view.pan(to.x - from.x, to.y - from.y));
    // Scaling about the finger that rests keeps the map under both fingers.
    const span = ({ x, y }) => Math.max(1, Math.hypot(x - other.x, y - other.y));
    map.move((view) => view.zoomBy(span(to) / span(from), other.x, other.y));
  });

  canvas.addEventListener("pointerup", (event) => {
    const wasDown = down.delete(event.pointerId);
    if (held) held.drop();
    else if (wasDown && travelled < reachOf(event)) map.click(place(event), reachOf(event));
    held = null;
  });
  canvas.addEventListener("pointercancel", (event) => {
    down.delete(event.pointerId);
    held?.cancel();
    held = null;
  });
  canvas.addEventListener("pointerleave", () => map.hover(null));
}

function listenToWheel(canvas, map) {
  const zoom = (event, factor) => {
    event.preventDefault();
    map.move((view) => view.zoomBy(factor, event.offsetX, event.offsetY));
  };
  const onWheel = (event) => {
    // The map fills half the screen, so the wheel is the page's until the reader turns to the map.
    const isInUse = document.activeElement === canvas || (scrollY === 0 && (map.isMoved || event.deltaY < 0));
    if (!event.ctrlKey && (!isInUse || (event.deltaY > 0 && map.view.zoom === 1))) return;
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(event, Math.exp(-clamp(pixels, -300, 300) / (event.ctrlKey ? 100 : 350)));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.addEventListener("dblclick", (event) => map.tool?.doubleClick(event) || zoom(event, 2));
}

function listenToKeys(canvas, map) {
  const pan = (right, down) => () => map.move((view) => view.pan(right, down));
  const zoom = (factor) => () => map.move((view) => view.zoomBy(factor));
  const actions = {
    ArrowLeft: pan(60, 0),
    ArrowRight: pan(-60, 0),
    ArrowUp: pan(0, 60),
    ArrowDown: pan(0, -60),
    "+": zoom(1.6),
    "=": zoom(1.6),
    "-": zoom(1 / 1.6),
    0: () => map.move((view) => view.reset()),
    t: () => map.move((view) => map.frameTolls(view)),
    Escape: () => map.onPick(null),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const button of canvas.closest("section").querySelectorAll("[data-key]")) {
    button.addEventListener("click", actions[button.dataset.key]);
  }
}
