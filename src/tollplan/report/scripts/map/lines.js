// A line is a flat list of its points: [x, y, x, y, ...].

// Each link's line in the map's units, from tail to head. Null if it has no place.
function linesOf({ nodes, links }) {
  return links.tail.map((tail, link) => {
    const head = links.head[link];
    if (nodes.x[tail] === null || nodes.x[head] === null) return null;
    const line = [nodes.x[tail], nodes.y[tail]];
    for (const step of links.bends[link] ?? []) line.push(line[line.length - 2] + step);
    line.push(nodes.x[head], nodes.y[head]);
    return line;
  });
}

// The box round some lines. Null if there is nothing in them.
function boundsOf(lines) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const line of lines) {
    for (let at = 0; at < line?.length; at += 2) {
      box.left = Math.min(box.left, line[at]);
      box.right = Math.max(box.right, line[at]);
      box.bottom = Math.min(box.bottom, line[at + 1]);
      box.top = Math.max(box.top, line[at + 1]);
    }
  }
  return box.left <= box.right ? box : null;
}

// The straight piece that starts at an index of a line, with its unit direction.
function pieceOf(line, at) {
  const [x, y] = [line[at], line[at + 1]];
  const [dx, dy] = [line[at + 2] - x, line[at + 3] - y];
  const length = Math.sqrt(dx * dx + dy * dy);
  return { x, y, length, ux: length ? dx / length : 1, uy: length ? dy / length : 0 };
}

function lengthOf(line) {
  let length = 0;
  for (let at = 0; at < line.length - 2; at += 2) length += pieceOf(line, at).length;
  return length;
}

// The point at a share of a line's length, and the direction there.
function pointAlong(line, share) {
  let rest = share * lengthOf(line);
  for (let at = 0; ; at += 2) {
    const { x, y, ux, uy, length } = pieceOf(line, at);
    if (rest <= length || at === line.length - 4) {
      return { x: x + rest * ux, y: y + rest * uy, ux, uy };
    }
    rest -= length;
  }
}

function distanceTo(line, x, y) {
  let least = Infinity;
  for (let at = 0; at < line.length - 2; at += 2) {
    const s = pieceOf(line, at);
    const along = clamp((x - s.x) * s.ux + (y - s.y) * s.uy, 0, s.length);
    least = Math.min(least, Math.hypot(s.x + along * s.ux - x, s.y + along * s.uy - y));
  }
  return least;
}

// A line on screen, moved to its right. A hairpin's corner moves less, or it would be a spike.
function movedRight(line, gap) {
  const moved = [];
  let before = null;
  for (let at = 0; at < line.length; at += 2) {
    const after = at < line.length - 2 ? pieceOf(line, at) : before;
    before ??= after;
    const reach = gap / Math.max(1 + before.ux * after.ux + before.uy * after.uy, 0.5);
    moved.push(line[at] - (before.uy + after.uy) * reach);
    moved.push(line[at + 1] + (before.ux + after.ux) * reach);
    before = after;
  }
  return moved;
}
