// The package and its example page in Chromium: the one on the PATH, or that of CHROMIUM.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import test, { after } from "node:test";

import { load } from "pcfg";
import { chromium } from "playwright-core";

import { log, root, same } from "./support.js";

const TYPES = { html: "text/html", js: "text/javascript", wasm: "application/wasm" };
const server = createServer(async (request, response) => {
  const { pathname } = new URL(request.url, "http://localhost");
  const body = await readFile(new URL(`js${pathname}`, root)).catch(() => null);
  const type = TYPES[pathname.split(".").pop()] ?? "text/plain";
  response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
}).listen(0, "127.0.0.1");
await once(server, "listening");

const executablePath = process.env.CHROMIUM ?? `${execSync("command -v chromium")}`.trim();
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => (server.close(), browser.close()));

const pcfg = await load();
const page = await browser.newPage();
page.setDefaultTimeout(120_000);
await page.goto(`http://127.0.0.1:${server.address().port}/example/index.html`);

async function drop(name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

const shown = () => page.locator("#result").waitFor();
const size = async (row) =>
  Number((await page.locator(`#${row} td`).first().textContent()).replaceAll(",", ""));

test("the package gives the bytes that it gives in Node", async () => {
  const text = log(3000).toString();
  const [frame, back, count] = await page.evaluate(async (text) => {
    const pcfg = await (await import("/dist/index.js")).load();
    const frame = pcfg.compress(text);
    const stream = new Blob([frame]).stream().pipeThrough(pcfg.decompressionStream());
    return [[...frame], await new Response(stream).text(), pcfg.count(frame, "GET")];
  }, text);
  same(Buffer.from(frame), pcfg.compress(text));
  assert.equal(back, text);
  assert.equal(count, 3000);
});

test("a chosen file shows its sizes and its grammar, and can be saved", async () => {
  const buffer = log(20_000);
  await page.setInputFiles("#file", { name: "access.log", mimeType: "text/plain", buffer });
  await shown();
  const frame = pcfg.compress(buffer);
  assert.deepEqual([await size("original"), await size("pcfg")], [buffer.length, frame.length]);
  assert.ok(frame.length < (await size("gzip")) && (await size("gzip")) < buffer.length);
  assert.equal(await page.textContent("#grammar"), pcfg.inspect(frame));
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  assert.equal(download.suggestedFilename(), "access.log.pcfg");
  same(await readFile(await download.path()), frame);
});

test("markup in a dropped file and in its name stays text", async () => {
  await drop("<i>name.html", "<b>bold".repeat(200));
  await shown();
  assert.equal(await page.textContent("#name"), "<i>name.html");
  assert.match(await page.textContent("#grammar"), /<b>/);
  assert.equal(await page.locator("i, b").count(), 0);
});

test("an empty file has sizes, and no share", async () => {
  await drop("empty", "");
  await shown();
  assert.equal(await size("original"), 0);
  assert.doesNotMatch(await page.textContent("table"), /NaN|Infinity/);
});

test("a library that is missing is reported", async () => {
  await page.route("**/pcfg.wasm", (route) => route.fulfill({ status: 404 }));
  await drop("some.log", "text");
  await page.getByText("some.log was not compressed").waitFor();
  assert.ok(await page.locator("#result").isHidden());
});
