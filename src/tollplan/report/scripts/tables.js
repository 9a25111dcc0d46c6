// Sorting, and choosing a row by mouse or keyboard. A table takes one stop of the Tab key.

function sortBy(header) {
  const table = header.closest("table");
  const isText = header.classList.contains("text");
  const was = header.getAttribute("aria-sort");
  const sign = (was ? was === "descending" : isText) ? 1 : -1;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const keyOf = (row) => {
    const text = row.cells[header.cellIndex].firstChild?.textContent ?? "";
    return isText ? text : parseFloat(text.replaceAll(",", "").replace("−", "-"));
  };
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  // Unknown figures go last, whichever way the column is sorted.
  const compare = ([a], [b]) =>
    isText ? sign * byText(a, b) : Number.isNaN(a) - Number.isNaN(b) || sign * (a - b) || 0;
  const rows = [...table.tBodies[0].rows].map((row) => [keyOf(row), row]).sort(compare);
  const sorted = element("tbody");
  table.tBodies[0].remove();
  for (const [, row] of rows) sorted.append(row);
  table.append(sorted);
  table.parentElement.scrollTop = 0;
  setTabStop(sorted.rows[0]);
}

function setTabStop(row) {
  if (!row?.closest(".linked")) return;
  row.parentElement.querySelector("[tabindex]")?.removeAttribute("tabindex");
  row.tabIndex = 0;
}

function markRow(row) {
  document.querySelector(".linked tr[aria-current]")?.removeAttribute("aria-current");
  if (!row) return;
  row.setAttribute("aria-current", "true");
  setTabStop(row);
  // Scroll the table alone: moving the page would take the map from under the pointer.
  const box = row.closest(".scroller");
  const above = row.getBoundingClientRect().top - box.getBoundingClientRect().top;
  const headHeight = row.closest("table").tHead.offsetHeight;
  if (above < headHeight || above + row.offsetHeight > box.clientHeight) {
    box.scrollTop += above - headHeight - row.offsetHeight;
  }
}

function linkRows(table, { onPick, onHover }) {
  const rowOf = (event) => event.target.closest("tbody tr");
  table.classList.add("linked");
  setTabStop(table.tBodies[0].rows[0]);
  table.addEventListener("click", (event) => rowOf(event) && onPick(rowOf(event)));
  table.addEventListener("pointerover", (event) => onHover(rowOf(event)));
  table.addEventListener("pointerleave", () => onHover(null));
  table.addEventListener("keydown", (event) => {
    const row = rowOf(event);
    if (!row) return;
    const next = {
      ArrowDown: row.nextElementSibling,
      ArrowUp: row.previousElementSibling,
      Home: row.parentElement.firstElementChild,
      End: row.parentElement.lastElementChild,
    }[event.key];
    if (event.key === "Enter" || event.key === " ") {
      onPick(row);
    } else if (next) {
      next.tabIndex = -1;
      next.focus();
      row.removeAttribute("tabindex");
      next.tabIndex = 0;
      onHover(next);
    } else {
      return;
    }
    event.preventDefault();
  });
}
