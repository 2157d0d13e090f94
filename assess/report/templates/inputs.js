// Choosing an input cell shows its source and its history. Users' text is only ever set as text.
const traced = JSON.parse(document.getElementById("sources").textContent);
const aside = document.querySelector("aside");

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function sentence(key, values = {}) {
  return element("p", traced.words[key].replace(/{(\w+)}/g, (_, name) => values[name]));
}

// A column that is empty in every row is left out.
function tableOf(headings, rows) {
  const kept = (cells) => cells.filter((_, place) => rows.some((row) => row[place]));
  const line = (tag, cells) => element("tr", ...kept(cells).map((text) => element(tag, text)));
  const head = element("thead", line("th", headings));
  return element("table", head, element("tbody", ...rows.map((row) => line("td", row))));
}

function fromFile(origin, number, line) {
  const load = traced.loads[number];
  const key = { loaded: "loaded", plus_group: "plus_group" }[origin] ?? "from_line";
  const hash = element("p", `SHA-256 ${load.sha256}`);
  hash.className = "hash";
  return [
    sentence(key, { file: load.file, line }),
    sentence("load", { ...load, load: number }),
    ...(load.is_retracted ? [sentence("retracted")] : []),
    hash,
  ];
}

function fromRows(cell, year) {
  const { how, survey, role } = JSON.parse(cell.closest("details").dataset.trace);
  if (how === "other") return [sentence("other")];
  if (!Object.keys(traced.evidence).length) return [sentence("unkept")];
  const rows = (traced.evidence[year] ?? [])
    .filter((row) => (survey ?? row[0]) === row[0] && (role ?? row[1]) === row[1])
    .map(([, , load, ...texts]) => [...texts.slice(0, 3), traced.loads[load]?.file ?? "", ...texts.slice(3)]);
  return rows.length ? [sentence(how), tableOf(traced.words.headings, rows)] : [sentence("other")];
}

function historyOf(id, value) {
  const { words, releases, withdrawn } = traced;
  if (!releases) return [sentence("first")];
  const rows = (traced.changed[id] ?? [[releases, value]]).map(([numbers, text]) => [
    numbers,
    text === null ? words.absent : text || words.empty,
  ]);
  const notes = withdrawn ? [sentence("withdrawn", { numbers: withdrawn })] : [];
  return [element("h4", words.history), tableOf([words.release, words.value], rows), ...notes];
}

function showCell() {
  const cell = document.getElementById(location.hash.slice(1));
  if (!cell?.matches(".cells td")) return aside.classList.remove("chosen");
  const [table, year] = [cell.closest("table"), cell.parentElement.cells[0].textContent];
  const [value, origin, load, line] = traced.sources[cell.id];
  const age = table.rows[0].cells[cell.cellIndex].dataset.age;
  const name = [table.getAttribute("aria-label"), year, age].filter(Boolean).join(", ");
  let source = [sentence("agency")];
  if (traced.loads[load]) source = fromFile(origin, load, line);
  else if (origin !== "agency") source = fromRows(cell, year);
  const [first, ...rest] = source;
  const isLong = rest.some((part) => part.matches("table"));
  const history = historyOf(cell.id, value);
  aside.lastElementChild.replaceChildren(
    element("h3", name),
    element("p", element("b", value || traced.words.empty)),
    ...(isLong ? [...history, first, ...rest] : [first, ...rest, ...history]),
  );
  aside.classList.add("chosen");
  document.querySelector(".cells [aria-current]")?.removeAttribute("aria-current");
  cell.setAttribute("aria-current", "true");
  cell.closest("details").open = true;
  // Each table is one stop for the Tab key, and the arrow keys move within it.
  table.querySelector("[tabindex]")?.removeAttribute("tabindex");
  cell.tabIndex = 0;
  cell.focus({ preventScroll: true });
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
}

// Setting the address would scroll the page, and fill its history with cells.
function chooseCell(cell) {
  if (!cell?.id) return;
  history.replaceState(null, "", `#${cell.id}`);
  showCell();
}

for (const table of document.querySelectorAll(".cells")) {
  table.querySelector("td[id]").tabIndex = 0;
  table.addEventListener("click", ({ target }) => chooseCell(target.closest("td")));
  table.addEventListener("keydown", (event) => {
    const steps = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
    if (event.key === "Enter" || event.key === " ") chooseCell(event.target);
    else if (event.key in steps && !event.altKey) {
      let [row, column] = [event.target.parentElement.rowIndex, event.target.cellIndex];
      let next;
      do next = table.rows[(row += steps[event.key][0])]?.cells[(column += steps[event.key][1])];
      while (next && !next.id);
      chooseCell(next);
    } else return;
    event.preventDefault();
  });
}
aside.querySelector("button").addEventListener("click", () => aside.classList.remove("chosen"));
addEventListener("hashchange", showCell);
showCell();
