// Pointing at a chart, touching it, or stepping with the arrow keys shows the nearest row's values.
const pointed = document.getElementById("pointed");
const ring = document.body.appendChild(
  Object.assign(document.createElement("div"), { id: "ring", hidden: true }),
);
const chartValues = new WeakMap();
let current = null;

function valuesOf(drawing) {
  const figure = drawing.closest("figure");
  if (!chartValues.has(figure)) {
    chartValues.set(figure, JSON.parse(figure.querySelector("script").textContent));
  }
  return chartValues.get(figure);
}

function cellOf(mark) {
  const id = valuesOf(mark.closest(".drawing")).cells?.[mark.dataset.row];
  return id && document.getElementById(id) ? id : null;
}

function nearest(drawing, x, y) {
  let [best, least] = [null, Infinity];
  for (const mark of drawing.querySelectorAll("[data-row]")) {
    const box = mark.getBoundingClientRect();
    const [dx, dy] = [x - (box.left + box.right) / 2, y - (box.top + box.bottom) / 2];
    // A bar or a cell is met at its edge, and a point at its middle, however large it is drawn.
    const isArea = mark.closest(".mark-rect") !== null;
    const outside = (d, size) => Math.max(Math.abs(d) - (isArea ? size / 2 : 0), 0);
    const distance = Math.hypot(outside(dx, box.width), outside(dy, box.height));
    if (distance <= least) [best, least] = [mark, distance];
  }
  return best;
}

function show(mark) {
  current?.closest(".drawing")?.classList.remove("choosing");
  current = mark;
  pointed.hidden = ring.hidden = !mark;
  if (!mark) return;
  const drawing = mark.closest(".drawing");
  const { headings, values } = valuesOf(drawing);
  const colon = document.documentElement.lang === "fr" ? "\u00a0: " : ": ";
  pointed.textContent = values[mark.dataset.row]
    .flatMap((text, place) => (text ? [headings[place] + colon + text] : []))
    .join("\n");
  drawing.classList.toggle("choosing", cellOf(mark) !== null);
  const box = mark.getBoundingClientRect();
  const [x, y] = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  pointed.style.left = "0"; // or the page's edge would narrow it
  const [width, height] = [pointed.offsetWidth, pointed.offsetHeight];
  const left = Math.max(4, Math.min(x - width / 2, document.documentElement.clientWidth - width - 4));
  const top = y - height - 14 < 0 ? y + 14 : y - height - 14;
  Object.assign(pointed.style, { left: `${left + scrollX}px`, top: `${top + scrollY}px` });
  Object.assign(ring.style, { left: `${x + scrollX}px`, top: `${y + scrollY}px` });
}

function choose() {
  if (current && cellOf(current)) location.hash = cellOf(current);
}

for (const name of ["pointermove", "pointerdown"]) {
  document.addEventListener(name, ({ target, clientX, clientY }) => {
    const drawing = target.closest?.(".drawing");
    show(drawing ? nearest(drawing, clientX, clientY) : null);
  });
}
// A finger's tap only shows the values, since it has no other way to.
document.addEventListener("click", ({ target, pointerType }) => {
  if (target.closest(".drawing") && pointerType !== "touch") choose();
});
document.addEventListener("keydown", (event) => {
  if (!event.target.matches(".drawing")) return;
  const byRow = new Map();
  for (const mark of event.target.querySelectorAll("[data-row]")) byRow.set(+mark.dataset.row, mark);
  const rows = [...byRow.keys()].sort((a, b) => a - b);
  const at = event.target.contains(current) ? rows.indexOf(+current.dataset.row) : -1;
  const last = rows.length - 1;
  const moves = { ArrowRight: at + 1, ArrowLeft: at < 0 ? last : at - 1, Home: 0, End: last };
  if (event.key in moves && !event.altKey) {
    event.preventDefault();
    const mark = byRow.get(rows[Math.max(0, Math.min(moves[event.key], last))]);
    mark?.scrollIntoView({ block: "nearest", inline: "nearest" });
    show(mark ?? null);
  } else if (event.key === "Enter") choose();
  else if (event.key === "Escape" || event.key === "Tab") show(null);
});
addEventListener("hashchange", () => show(null));
