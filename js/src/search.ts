// Search for fixed strings in compressed data.

import { type Arena, type Bytes, bytesOf, Handle, type Input } from "./abi.js";
import { configured, type DecompressOptions } from "./settings.js";
import { CHUNK, joined, type Transform } from "./transform.js";

/** One string or several, any of which makes a line match. A line feed ends a string. */
export type Strings = Input | readonly Input[];

export interface SearchOptions extends DecompressOptions {
  /** `A` to `Z` and `a` to `z` match each other. */
  ignoreCase?: boolean;
}

/** A line that matches. */
export interface Line {
  /** The line, without its line feed. */
  bytes: Bytes;
  /** Where it begins in the content, in bytes. */
  offset: number;
  /** Its line number, from 1. */
  number: number;
}

/** The PCFG_SEARCH_ constants. */
const IGNORE_CASE = 1;
const COUNT = 2;

/** Turns compressed frames into their matching lines, or only counts those. */
export class Searcher implements Transform<Line> {
  readonly #handle: Handle;
  /** The address of the input buffer, of `CHUNK` bytes. */
  readonly #src: number;
  // The addresses at which calls store their results.
  readonly #offset: number;
  readonly #number: number;
  readonly #line: number;
  readonly #length: number;
  readonly #used: number;

  constructor(arena: Arena, strings: Strings, options: SearchOptions, gives: "lines" | "count") {
    const { ignoreCase, ...settings } = options;
    const list: Input[] = Array.isArray(strings) ? strings : [strings];
    const file = arena.copy(joined(list.flatMap((string) => [string, "\n"].map(bytesOf))));
    const flags = (ignoreCase ? IGNORE_CASE : 0) + (gives === "count" ? COUNT : 0);
    const decoder = configured(arena, "decoder", settings);
    this.#handle = new Handle(arena, "search");
    this.#handle.check(this.#handle.call("set", ...file, flags, decoder.pointer));
    this.#src = arena.allocate(CHUNK + 28);
    this.#offset = this.#src + CHUNK;
    this.#number = this.#offset + 8;
    this.#line = this.#number + 8;
    this.#length = this.#line + 4;
    this.#used = this.#length + 4;
  }

  get count(): number {
    return Number(this.#handle.call("count"));
  }

  *write(bytes: Uint8Array): Generator<Line> {
    const { arena } = this.#handle;
    for (let at = 0; at < bytes.length; at += arena.size(this.#used)) {
      const piece = bytes.subarray(at, at + CHUNK);
      arena.view(this.#src, piece.length).set(piece);
      this.#handle.check(this.#handle.call("write", this.#src, piece.length, this.#used));
      yield* this.#lines();
    }
  }

  *finish(): Generator<Line> {
    this.#handle.check(this.#handle.call("finish"));
    yield* this.#lines();
  }

  /** The matching lines in the input so far. */
  *#lines(): Generator<Line> {
    const { arena } = this.#handle;
    const results = [this.#line, this.#length, this.#offset, this.#number];
    for (;;) {
      this.#handle.check(this.#handle.call("next", ...results));
      const line = arena.size(this.#line);
      if (!line) return;
      const bytes = arena.view(line, arena.size(this.#length)).slice();
      yield { bytes, offset: arena.uint64(this.#offset), number: arena.uint64(this.#number) };
    }
  }
}
