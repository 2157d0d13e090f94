function download(blob, name) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function asPng(text) {
  const image = new Image();
  image.src = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(text);
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [2 * image.width, 2 * image.height];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done));
}

// A chart's panels as one picture, two to a row unless they are wide.
function asOneSvg(figure) {
  const panels = [...figure.querySelectorAll(".drawing svg")].map((svg) => svg.cloneNode(true));
  const largest = (side) => Math.max(...panels.map((svg) => parseFloat(svg.getAttribute(side))));
  const [width, height] = [largest("width"), largest("height")];
  const across = figure.matches(".wide") ? 1 : Math.min(2, panels.length);
  const whole = document.createElementNS(panels[0].namespaceURI, "svg");
  whole.setAttribute("width", across * width);
  whole.setAttribute("height", Math.ceil(panels.length / across) * height);
  whole.style.background = "white";
  panels.forEach((svg, place) => {
    svg.setAttribute("x", (place % across) * width);
    svg.setAttribute("y", Math.floor(place / across) * height);
    whole.append(svg);
  });
  return new XMLSerializer().serializeToString(whole);
}

for (const button of document.querySelectorAll("[data-save]")) button.hidden = false;

document.addEventListener("click", async ({ target }) => {
  const format = target.dataset.save;
  if (!format) return;
  const figure = target.closest("figure");
  const text = asOneSvg(figure);
  const blob = format === "png" ? await asPng(text) : new Blob([text], { type: "image/svg+xml" });
  download(blob, `${figure.dataset.name}.${format}`);
});
