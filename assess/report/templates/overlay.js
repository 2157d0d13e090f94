// Draws each chart again for the runs that are ticked, from the specification that it carries.
const chooser = document.getElementById("overlay");
const style = JSON.parse(chooser.dataset.style);
let redrawing = Promise.resolve();

function specFor(every, runs, hasIntervals) {
  const spec = structuredClone(every);
  spec.data.values = spec.data.values.filter((row) => runs.includes(row.run));
  const shown = runs.filter((run) => spec.data.values.some((row) => row.run === run));
  if (!shown.length) return null;
  spec.layer = spec.layer.filter(({ mark }) => hasIntervals || mark.type !== "area");
  const widest = Math.max(...shown.map((run) => run.length)) * 6.3 + 36;
  const columns = Math.max(1, Math.floor(style.width / widest));
  const legend = { symbolType: "stroke", symbolOpacity: 1, symbolSize: 200, values: shown, columns };
  for (const { encoding } of spec.layer) {
    for (const [channel, range] of [[encoding.color, style.colours], [encoding.strokeDash, style.dashes]]) {
      if (channel) Object.assign(channel, { scale: { domain: runs, range }, legend });
    }
  }
  return spec;
}

async function redraw() {
  const ticked = [...chooser.querySelectorAll("[name=run]:checked")].map((box) => box.value);
  const hasIntervals = chooser.querySelector("[name=intervals]").checked;
  show(null);
  for (const drawing of document.querySelectorAll(".drawing")) {
    const values = valuesOf(drawing);
    const spec = specFor(values.every, ticked, hasIntervals);
    drawing.closest("figure").hidden = !spec;
    if (!spec) continue;
    // `ast` has Vega interpret its expressions, since the page forbids compiling text as code.
    const options = { ast: true, actions: false, tooltip: false, defaultStyle: false, renderer: "svg" };
    if (style.numbers) options.formatLocale = style.numbers;
    const apart = document.createElement("div");
    const { view } = await vegaEmbed(apart, spec, options);
    const svg = apart.querySelector("svg").cloneNode(true);
    view.finalize();
    for (const mark of svg.querySelectorAll("[aria-label^='row ']")) {
      mark.dataset.row = mark.getAttribute("aria-label").slice(4);
    }
    values.values = values.every_values;
    drawing.replaceChildren(svg);
  }
}

chooser.disabled = false;
chooser.addEventListener("change", () => (redrawing = redrawing.finally(redraw)));
// A browser that goes back to this page restores the ticks, but not the charts.
addEventListener("pageshow", () => {
  const boxes = [...chooser.querySelectorAll("input")];
  if (boxes.some((box) => box.checked !== box.defaultChecked)) chooser.dispatchEvent(new Event("change"));
});
