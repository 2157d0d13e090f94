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

document.addEventListener("click", async ({ target }) => {
  const format = target.dataset.save;
  if (!format) return;
  const figure = target.closest("figure");
  const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const blob = format === "png" ? await asPng(text) : new Blob([text], { type: "image/svg+xml" });
  download(blob, `${figure.dataset.name}.${format}`);
});
