// Fills the panel beside the map from the server's state. Names only ever enter it as text.

const STATUS = {
  waiting: "Solving…",
  settling: "Quick answer, still settling",
  quick: "Quick answer, being verified",
  verified: "Verified",
  failed: "No answer",
};

function withProperties(made, properties) {
  return Object.assign(made, properties);
}

const button = (text, onclick, ariaLabel = null) => withProperties(element("button", text), { type: "button", onclick, ariaLabel });

// The last figures stay, greyed, until the next ones come.
function showAnswer(state, hasBaseline) {
  const { status, figures } = state.schemes.find(({ name }) => name === state.name);
  one("#answer").dataset.status = status;
  one("#status").textContent = state.failure || (hasBaseline ? STATUS[status] : "Solving today’s traffic…");
  if (status === "waiting") return;
  const boxes = figures.map(({ key, label, value, note }) => {
    const figure = withProperties(element("dd", value), { className: "value" });
    figure.dataset.figure = key;
    return element("div", element("dt", label), figure, element("dd", note));
  });
  one("#answer .figures").replaceChildren(...boxes);
  one("#answer .cautions").replaceChildren(...state.warnings.map((warning) => element("li", warning)));
  // Folded, they take the same room however many they are, so the prices stay under the pointer.
  one("#answer summary").textContent = `${state.warnings.length} warning${state.warnings.length === 1 ? "" : "s"}`;
}

// A field keeps what is being typed in it, whatever the server sends meanwhile.
function fill(input, value) {
  if (!input.isBeingTyped) input.value = value;
}

function listenToNumber(input, onNumber) {
  input.addEventListener("input", () => (input.isBeingTyped = true));
  input.addEventListener("change", () => {
    input.isBeingTyped = false;
    if (input.value !== "" && input.isConnected && input.reportValidity()) onNumber(input.valueAsNumber);
  });
}

// `rows` are the positions of the sites that the cells stand for.
function priceCells(rows, members, label, periods, edit) {
  return (periods.length ? periods : [""]).map((name, period, names) => {
    const input = withProperties(element("input"), { type: "number", min: 0, step: "any" });
    input.ariaLabel = `Price of ${label}${name && ` in ${name}`}`;
    // A price that differs among the sites is left blank.
    input.showPrice = (sites) => {
      const prices = new Set(rows.map((row) => Number(sites[row].tolls[period].toPrecision(6))));
      fill(input, prices.size === 1 ? [...prices][0] : "");
    };
    listenToNumber(input, (price) =>
      edit("SetPrices", { ...members, prices: names.map((_, other) => (other === period ? price : null)) }),
    );
    return element("td", input);
  });
}

function siteRows(sites, periods, { edit, onFind }) {
  const points = sites.filter((site) => !site.polygons);
  const firstPoint = sites.length - points.length;
  const row = (title, label, group, members) => {
    const remove = button("×", () => edit("Remove", members), `Remove ${label}`);
    return element("tr", element("th", ...title), ...priceCells(group, members, label, periods, edit), element("td", remove));
  };
  const rows = sites.map((site, index) => {
    const name = button(site.name, () => onFind({ site: index }));
    if (index >= firstPoint) {
      const members = { cordons: [], points: [index - firstPoint] };
      return row([name, element("small", site.detail)], `${site.name}, ${site.detail}`, [index], members);
    }
    const charge = element("select", ...[...one("#new-charge").options].map((option) => option.cloneNode(true)));
    charge.ariaLabel = `What ${site.name} charges for`;
    charge.onchange = () => edit("SetCharge", { cordon: index, charge: charge.value });
    return row([name, charge], site.name, [index], { cordons: [index], points: [] });
  });
  if (points.length > 1) {
    const members = { cordons: [], points: [...points.keys()] };
    const group = members.points.map((point) => firstPoint + point);
    rows.splice(firstPoint, 0, row([`All ${points.length} toll points`], "all toll points", group, members));
  }
  return rows;
}

function listSites(sites, periods, actions) {
  const rows = siteRows(sites, periods, actions);
  const headings = element("tr", ...["", ...periods, ""].map((name) => element("th", name)));
  const nothing = element("tr", element("th", element("small", "Nothing is charged yet. Choose a tool above the map.")));
  one("#sites").replaceChildren(element("tbody", ...(rows.length ? rows : [nothing])));
  if (periods.length && rows.length) one("#sites").prepend(element("thead", headings));
}

function showPrices({ sites, rates }) {
  for (const input of all("#sites input")) input.showPrice(sites);
  all("#sites select").forEach((select, cordon) => (select.value = sites[cordon].kind));
  all("#rates input").forEach((input, group) => fill(input, Number((100 * rates[group]).toPrecision(9))));
}

function showSchemes(state, onPick) {
  const labels = state.schemes.find(({ figures }) => figures.length)?.figures.map(({ label }) => label) ?? [];
  const rows = state.schemes.map(({ name, status, figures }) => {
    const remark = status === "verified" ? [] : [element("small", STATUS[status].split(",")[0])];
    const cells = labels.map((_, column) => element("td", figures[column]?.value.replace("\xa0million", "m").replace(/[A-Z]+\xa0/, "") ?? ""));
    const row = element("tr", element("th", button(name, () => onPick(name)), ...remark), ...cells);
    return withProperties(row, { className: `${status} ${name === state.name ? "picked" : ""}` });
  });
  const headings = element("tr", ...["Scheme", ...labels].map((label) => element("th", label)));
  one("#schemes").replaceChildren(element("thead", headings), element("tbody", ...rows));
  one("#scheme").replaceChildren(...state.schemes.map(({ name }) => new Option(name, name, false, name === state.name)));
}

function showJob(state, connection) {
  const { job, name } = state;
  one("#job").hidden = !job;
  one("#job-ending").textContent = state.jobEnding;
  for (const start of all("[data-aim], #write-report, #write-study")) start.disabled = Boolean(job);
  one("#open-report").hidden = !state.schemes.find((scheme) => scheme.name === name).hasReport;
  one("#open-report").href = connection.address("report", { name });
  one("#open-study").hidden = !state.hasStudy;
  one("#open-study").href = connection.address("report");
  if (!job) return;
  one("#job span").textContent = `${job.title}. ${job.stage === "Searching" && state.bestSites ? "The map has its best so far" : job.stage}.`;
  one("#stop").textContent = job.title.startsWith("Search") ? "Stop, and keep the best" : "Stop";
  if (job.fraction === null) one("#job progress").removeAttribute("value");
  else one("#job progress").value = job.fraction;
}
