// The example page: hands a chosen or dropped file to the worker, and shows the result.
// A file's name and text reach the page only as textContent, so they are never read as markup.

/** @type {(selector: string) => HTMLElement} */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const input = /** @type {HTMLInputElement} */ (find("#file"));
const save = /** @type {HTMLAnchorElement} */ (find("#save"));

/** @type {Worker | undefined} */
let worker;

/** @param {File | undefined} file */
function start(file) {
  if (!file) return;
  worker?.terminate();
  find("#result").hidden = true;
  find("#status").textContent = `Compressing ${file.name}…`;
  worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }) => show(file, data);
  worker.onerror = () => show(file, { error: "the library did not load" });
  worker.postMessage(file);
}

/** @type {(file: File, answer: import("./worker.js").Answer) => void} */
function show(file, answer) {
  // Ending the worker releases its WebAssembly memory.
  worker?.terminate();
  if ("error" in answer) {
    find("#status").textContent = `${file.name} was not compressed: ${answer.error}`;
    return;
  }
  const sizes = { original: file.size, gzip: answer.gzipSize, pcfg: answer.frame.size };
  const largest = Math.max(...Object.values(sizes));
  for (const [row, size] of Object.entries(sizes)) {
    const [, bytes, share] = find(`#${row}`).children;
    bytes.textContent = size.toLocaleString("en");
    share.textContent = file.size ? `${((100 * size) / file.size).toFixed(2)}%` : "";
    find(`#${row} .bar`).style.width = `${(100 * size) / largest}%`;
  }
  URL.revokeObjectURL(save.href);
  save.href = URL.createObjectURL(answer.frame);
  save.download = `${file.name}.pcfg`;
  find("#name").textContent = file.name;
  find("#grammar").textContent = answer.grammar || "An empty file has none.";
  find("#status").textContent = "";
  find("#result").hidden = false;
}

input.onchange = () => start(input.files?.[0]);
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  start(event.dataTransfer?.files[0]);
};
