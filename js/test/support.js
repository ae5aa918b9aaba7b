// Sample data and helpers that the tests share.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

/** The root of the checkout. */
export const root = new URL("../../", import.meta.url);

/** An access log with this many lines. */
export function log(lines) {
  const line = (_, n) => `${n} GET /item/${(n * 7919) % 13} took ${(n * n) % 89} ms\n`;
  return Buffer.from(Array.from({ length: lines }, line).join(""));
}

/** The rows of a file of tab-separated values, as objects without the columns that are "-". */
export function table(url) {
  const lines = readFileSync(url, "utf8").trimEnd().split("\n");
  const [names, ...rows] = lines.map((line) => line.split("\t"));
  const entries = (row) => row.map((value, at) => [names[at], value]);
  return rows.map((row) => Object.fromEntries(entries(row).filter(([, value]) => value !== "-")));
}

/** Asserts that two byte arrays are equal, without printing them if they are not. */
export function same(got, wanted, message = "the bytes differ") {
  assert.ok(Buffer.compare(got, wanted) === 0, message);
}

/** Writes `input` to a pair of streams, `size` bytes at a time, and collects what comes out. */
export async function through(pair, input, size) {
  let at = 0;
  const pull = (controller) =>
    at < input.length ? controller.enqueue(input.subarray(at, (at += size))) : controller.close();
  const pieces = [];
  try {
    for await (const piece of new ReadableStream({ pull }).pipeThrough(pair)) pieces.push(piece);
    return { pieces };
  } catch (error) {
    return { pieces, error };
  }
}
