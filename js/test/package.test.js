// Tests of the package's API in Node.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

import { load, PCFGError } from "pcfg";

import { log, root, same, through } from "./support.js";

const pcfg = await load();
const text = log(5000);
const frame = pcfg.compress(text);
const blocks = pcfg.compress(text, { blockSize: 16 << 10 });

test("the package has the library's version", () => {
  assert.equal(pcfg.version, JSON.parse(readFileSync(new URL("js/package.json", root))).version);
});

test("strings, buffers and views come back", () => {
  const bytes = new TextEncoder().encode("..café..");
  const inputs = ["café", bytes.slice(2, 7).buffer, new DataView(bytes.buffer, 2, 5)];
  for (const input of inputs) same(pcfg.decompress(pcfg.compress(input)), bytes.subarray(2, 7));
  assert.equal(pcfg.decompress(pcfg.compress("")).length, 0);
  same(pcfg.decompress(Buffer.concat([frame, blocks])), Buffer.concat([text, text]));
  assert.ok(frame.length < text.length / 10);
});

test("bad arguments are refused", () => {
  assert.throws(() => pcfg.compress(42), TypeError);
  assert.throws(() => pcfg.compress("", { levle: 9 }), /no option levle/);
  assert.throws(() => pcfg.decompressionStream({ level: 9 }), /no option level/);
  for (const level of [10, -1, 1.5, NaN, "9", 2 ** 64]) {
    assert.throws(() => pcfg.compress("", { level }), { status: "bad-argument" });
  }
});

test("a failure has its kind and its detail", () => {
  assert.throws(() => pcfg.decompress("plain text"), PCFGError);
  assert.throws(() => pcfg.decompress(""), { status: "truncated" });
  assert.throws(() => pcfg.decompress(frame.subarray(0, 99)), { message: /truncated/ });
  assert.throws(() => pcfg.decompress(frame, { maxOutput: 99 }), { status: "past-limit" });
  assert.throws(() => pcfg.decompress(frame, { maxMemory: 99 }), { status: "past-limit" });
  const laborious = readFileSync(new URL("c-tests/golden/good-choice-most-recalled.pcfg", root));
  assert.throws(() => pcfg.decompress(laborious, { maxWork: 0 }), { status: "past-limit" });
  assert.throws(() => pcfg.inspect("plain text"), { status: "not-pcfg" });
  same(pcfg.decompress(frame), text);
});

test("streams give the same bytes however they are cut", async () => {
  for (const size of [7, 100_000]) {
    same(Buffer.concat((await through(pcfg.compressionStream(), text, size)).pieces), frame);
    same(Buffer.concat((await through(pcfg.decompressionStream(), frame, size)).pieces), text);
  }
});

test("a stream that is cut short gives its sound blocks, and then fails", async () => {
  const { pieces, error } = await through(pcfg.decompressionStream(), blocks.slice(0, -50), 1e6);
  const got = Buffer.concat(pieces);
  assert.equal(error.status, "truncated");
  assert.ok(got.length > text.length / 2);
  same(got, text.subarray(0, got.length));
});

test("a stream decodes no more than is read, and a cancel reaches its source", async () => {
  const megabyte = pcfg.compress(new Uint8Array(1 << 20));
  const tenGigabytes = Buffer.concat(Array(10_000).fill(megabyte));
  let reader;
  const reason = await new Promise((cancel) => {
    const source = new ReadableStream({ pull: (to) => to.enqueue(tenGigabytes), cancel });
    reader = source.pipeThrough(pcfg.decompressionStream()).getReader();
    reader.read().then(() => reader.cancel("enough"));
  });
  assert.equal(reason, "enough");
});

const readAll = async (readable) => Buffer.from(await new Response(readable).arrayBuffer());

test("a buffer may be reused once its write has settled", async () => {
  const content = Buffer.alloc(1 << 19).map((_, at) => (at * at) >> 9);
  const stored = pcfg.compress(content, { level: 1, blockSize: 1 << 12 });
  const cases = [
    [pcfg.compressionStream({ level: 1, blockSize: 1 << 12 }), content, stored],
    [pcfg.decompressionStream(), stored, content],
  ];
  for (const [{ readable, writable }, input, wanted] of cases) {
    const output = readAll(readable);
    const writer = writable.getWriter();
    const buffer = Buffer.alloc(1 << 17);
    for (let at = 0; at < input.length; at += buffer.length) {
      const piece = input.subarray(at, at + buffer.length);
      buffer.set(piece);
      await writer.write(buffer.subarray(0, piece.length));
      buffer.fill(0);
    }
    await writer.close();
    same(await output, wanted);
  }
});

test("a surrogate pair may be split between chunks, but half of one is refused", async () => {
  const compressed = (chunks) => {
    const start = (to) => (chunks.forEach((chunk) => to.enqueue(chunk)), to.close());
    return readAll(new ReadableStream({ start }).pipeThrough(pcfg.compressionStream()));
  };
  const [high, low] = "\u{1F600}".split("");
  const whole = await compressed([`a${high}`, "", low + high, `${low}b`]);
  same(pcfg.decompress(whole), Buffer.from("a\u{1F600}\u{1F600}b"));
  for (const chunks of [[high], [low], [high, "a"], [high, Buffer.from("a"), low]]) {
    await assert.rejects(compressed(chunks), /lone surrogate/);
  }
  assert.throws(() => pcfg.compress(`a${high}b`), /lone surrogate/);
});

test("close rejects on cut or damaged input, and the sound output is still read", async () => {
  const damaged = Buffer.from(blocks).map((byte, at) => byte ^ (at === blocks.length - 9));
  const long = Buffer.concat(Array(20).fill(pcfg.compress(new Uint8Array(1 << 20), { level: 1 })));
  for (const input of [blocks.subarray(0, -1), damaged, long.subarray(0, -1)]) {
    for (const { readable, writable } of [pcfg.decompressionStream(), pcfg.searchStream("GET")]) {
      const writer = writable.getWriter();
      const written = writer.write(input).then(() => writer.close());
      await Promise.all([
        assert.rejects(written, PCFGError),
        assert.rejects(readable.pipeTo(new WritableStream()), PCFGError),
      ]);
    }
  }
  const { readable, writable } = pcfg.decompressionStream();
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const first = reader.read();
  await writer.write(blocks.subarray(0, -1));
  await assert.rejects(writer.close(), { status: "truncated" });
  const pieces = [(await first).value];
  await assert.rejects(async () => {
    for (;;) pieces.push((await reader.read()).value);
  }, PCFGError);
  same(Buffer.concat(pieces), text.subarray(0, text.length - (text.length % (16 << 10))));
});

test("close may be awaited before a short output is read", async () => {
  const { readable, writable } = pcfg.compressionStream();
  await writable.getWriter().close();
  same(await readAll(readable), pcfg.compress(""));
});

test("a cancel fails a write or a close that is waiting", async () => {
  const long = Buffer.concat(Array(20).fill(pcfg.compress(new Uint8Array(1 << 20), { level: 1 })));
  for (const next of [(writer) => writer.write(long), (writer) => writer.close()]) {
    const { readable, writable } = pcfg.decompressionStream();
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    await Promise.all([reader.read(), writer.write(long)]);
    const waiting = assert.rejects(next(writer), /enough/);
    await reader.cancel(new Error("enough"));
    await waiting;
  }
});

test("a failure of the source reaches the reader", async () => {
  const source = new ReadableStream({ pull: (to) => to.error(new Error("unplugged")) });
  await assert.rejects(
    source.pipeThrough(pcfg.compressionStream()).getReader().read(),
    /unplugged/,
  );
});

test("calls that end in any way leave no memory behind", async (t) => {
  const instantiate = t.mock.method(WebAssembly, "instantiate");
  const fresh = await load();
  const { memory } = (await instantiate.mock.calls[0].result).exports;
  const rounds = async (count) => {
    for (let round = 0; round < count; round++) {
      fresh.decompress(fresh.compress("some text"));
      fresh.search(fresh.compress("some text"), "text", { reference: text });
      assert.throws(() => fresh.decompress("plain text"));
      assert.throws(() => fresh.compressionStream({ sharedGrammar: text }));
      await through(fresh.decompressionStream(), frame.subarray(0, 99), 50);
      await through(fresh.compressionStream(), text.subarray(0, 99), 50);
      await fresh.compressionStream().readable.cancel();
    }
    return memory.buffer.byteLength;
  };
  const settled = await rounds(5);
  assert.ok((await rounds(100)) < settled + (1 << 20));
});

test("a search gives what a scan of the content gives", async () => {
  let offset = 0;
  const lines = `${text}`
    .split("\n")
    .slice(0, -1)
    .map((line, at) => {
      const bytes = new TextEncoder().encode(line);
      return { bytes, offset: (offset += line.length + 1) - line.length - 1, number: at + 1 };
    });
  const cases = [
    ["took 88 ms", /took 88 ms/],
    [["item/12", Buffer.from("4999 ")], /item\/12|4999 /],
    ["get /ITEM/3 ", /GET \/item\/3 /, { ignoreCase: true }],
    ["get", /get/],
    ["", /^/],
    [[], /$./],
  ];
  for (const [strings, pattern, options] of cases) {
    const wanted = lines.filter(({ bytes }) => pattern.test(Buffer.from(bytes)));
    assert.deepEqual(pcfg.search(frame, strings, options), wanted);
    assert.equal(pcfg.count(blocks, strings, options), wanted.length);
    const streamed = await through(pcfg.searchStream(strings, options), blocks, 100);
    assert.deepEqual(streamed, { pieces: wanted });
  }
  assert.throws(() => pcfg.count(frame.subarray(0, 99), "GET"), { status: "truncated" });
});

test("a reference makes a frame small, and is needed to read it", () => {
  const [reference, content] = [text, Buffer.concat([text, Buffer.from("one more line\n")])];
  const patch = pcfg.compress(content, { reference });
  assert.ok(patch.length < frame.length / 4);
  same(pcfg.decompress(patch, { reference }), content);
  assert.equal(pcfg.count(patch, "one more", { reference }), 1);
  assert.throws(() => pcfg.decompress(patch), { status: "wrong-reference" });
});

test("the grammar is shown", () => {
  assert.match(pcfg.inspect(frame), /^S -> /m);
});

test("the packed package runs the README's example, which passes the type checker", (t) => {
  const folder = mkdtempSync(join(tmpdir(), "pcfg-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const js = fileURLToPath(new URL("js/", root));
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, encoding: "utf8" });
  const [, example] = readFileSync(join(js, "README.md"), "utf8").match(/```js\n(.*?)```/s);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "example.ts"), example);
  run("npm", "install", "--offline", `./${run("npm", "pack", "--silent", js).trim()}`);
  const flags = "--strict --skipDefaultLibCheck --module nodenext --target es2022".split(" ");
  run(join(js, "node_modules/.bin/tsc"), ...flags, "example.ts");
  const promised = [...example.matchAll(/console\.log.*\/\/ (.*)/g)].map(([, line]) => `${line}\n`);
  assert.equal(run(process.execPath, "example.js"), promised.join(""));
});
