// The WebAssembly build against the golden, mutated and hostile files, and the native encoder.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import test from "node:test";

import { load } from "pcfg";

import { root, same, table, through } from "./support.js";

const pcfg = await load();

/** Decodes the files of a manifest, as docs/conformance.md describes it. */
async function conforms(path, limits) {
  const folder = new URL(path, root);
  const read = (name) => name && readFileSync(new URL(name, folder));
  const cases = table(new URL("MANIFEST.tsv", folder));
  assert.ok(cases.length > 0);
  for (const { file, grammar, output, status } of cases) {
    const companion = grammar?.endsWith(".reference") ? "reference" : "sharedGrammar";
    const options = { [companion]: read(grammar), ...limits };
    const stream = async () => through(pcfg.decompressionStream(options), read(file), 1000);
    const { pieces, error } = await stream().catch((error) => ({ pieces: [], error }));
    assert.ok(status.split("/").includes(error ? error.status : "ok"), `${file}: ${error}`);
    const [got, wanted] = [Buffer.concat(pieces), read(output) ?? Buffer.alloc(0)];
    same(got, error ? wanted.subarray(0, got.length) : wanted, file);
  }
}

for (const folder of readdirSync(new URL("c-tests", root)).filter((name) => /^golden/.test(name))) {
  test(`the files of ${folder}`, () => conforms(`c-tests/${folder}/`, { maxMemory: Infinity }));
}

// The build has 32-bit sizes and overflow checks, so these two catch a size that does not fit.
test("mutated files", () => conforms("target/c-tests/mutated/", { maxMemory: Infinity }));

test("hostile files", () =>
  conforms("target/c-tests/hostile/", { maxMemory: 64 << 20, maxOutput: 4 << 20 }));

test("the compressed bytes are those of the native library", () => {
  const folder = new URL("target/ports/samples/", root);
  const read = (name) => readFileSync(new URL(name, folder));
  const cases = table(new URL("cases.tsv", folder));
  assert.ok(cases.length > 0);
  const differing = cases.filter(({ name, input, reference: old, ...settings }) => {
    const options = Object.entries(settings).map(([name, value]) => [name, Number(value)]);
    const reference = old && read(old);
    const frame = pcfg.compress(read(input), { reference, ...Object.fromEntries(options) });
    same(pcfg.decompress(frame, { reference }), read(input), name);
    return Buffer.compare(frame, read(`native/${name}`)) !== 0;
  });
  assert.deepEqual(differing, []);
});
