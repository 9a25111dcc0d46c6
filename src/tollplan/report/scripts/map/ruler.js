// The scale bar.

const LONGEST_RULER = 110;

function drawRuler(pen, roads) {
  const { ruler, ink } = roads.map;
  if (!ruler) return;
  const most = (LONGEST_RULER / roads.scale) * ruler.size;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((step) => step * power <= most * (1 + 1e-9));
  const [figure, unit] = ruler.unit === "km" && length < 1 ? [1000 * length, "m"] : [length, ruler.unit];
  const text = `${ruler.is_rough ? "about " : ""}${figure.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}`;
  const [left, right, base] = [10, 10 + (LONGEST_RULER * length) / most, roads.height - 10];
  pen.beginPath();
  roads.trace(pen, [left, base - 4, left, base, right, base, right, base - 4]);
  Object.assign(pen, { font: `11px ${FONT}`, textAlign: "left", textBaseline: "alphabetic" });
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4, lineJoin: "round" });
  pen.stroke();
  pen.strokeText(text, left + 4, base - 5);
  Object.assign(pen, { strokeStyle: ink, fillStyle: ink, lineWidth: 1.2 });
  pen.stroke();
  pen.fillText(text, left + 4, base - 5);
}
