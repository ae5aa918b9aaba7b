// pcfg for Node and browsers: the C library, as WebAssembly.

import { type Abi, type Arena, type Bytes, type Input, stringAt, within } from "./abi.js";
import { type Line, Searcher, type SearchOptions, type Strings } from "./search.js";
import {
  type CompressOptions,
  configured,
  type DecompressOptions,
  type Direction,
} from "./settings.js";
import { streamOf, type StreamPair } from "./stream.js";
import { Coder, joined, whole } from "./transform.js";

export { PCFGError, type Status } from "./error.js";
export type { Bytes, CompressOptions, DecompressOptions, Input, StreamPair };
export type { Line, SearchOptions, Strings };

/** The most that `decompress` gives by default: some engines cannot make a longer array. */
const MAX_OUTPUT = 2 ** 31 - 2 ** 21;
/** The most that `inspect` gives. */
const MAX_REPORT = 1 << 20;

/** The library. Calls block their thread, so on a page give large inputs to a worker. */
export interface PCFG {
  readonly version: string;
  /** Compresses `content` to one frame. */
  compress(content: Input, options?: CompressOptions): Bytes;
  /** The content of one or more whole frames. `maxOutput` is about 2 GiB by default. */
  decompress(frames: Input, options?: DecompressOptions): Bytes;
  /** As `compress`, for `pipeThrough`. */
  compressionStream(options?: CompressOptions): StreamPair<Bytes>;
  /** As `decompress`, for `pipeThrough`. What it gives before a failure is right. */
  decompressionStream(options?: DecompressOptions): StreamPair<Bytes>;
  /** The lines of the content that hold any of `strings`, as `grep -F` finds them. */
  search(frames: Input, strings: Strings, options?: SearchOptions): Line[];
  /** How many lines `search` would give. This is often much faster. */
  count(frames: Input, strings: Strings, options?: SearchOptions): number;
  /** As `search`, for `pipeThrough`. What it gives before a failure is right. */
  searchStream(strings: Strings, options?: SearchOptions): StreamPair<Line>;
  /** The grammars in `frames`, for a person to read, up to 1 MiB. The wording may change. */
  inspect(frames: Input, options?: DecompressOptions): string;
}

/**
 * Loads the library, from `pcfg.wasm` beside this file unless `source` says otherwise. Each
 * result has a memory of its own, which never shrinks, and is released with it.
 */
export async function load(source?: URL | BufferSource | WebAssembly.Module): Promise<PCFG> {
  source ??= new URL("pcfg.wasm", import.meta.url);
  if (source instanceof URL) source = await read(source);
  const module = source instanceof WebAssembly.Module ? source : await WebAssembly.compile(source);
  const abi = (await WebAssembly.instantiate(module)).exports as Abi;

  const code = (direction: Direction, input: Input, options: object): Bytes =>
    within(abi, (arena) => joined(whole(coder(arena, direction, options), input)));
  return {
    version: stringAt(abi, abi.pcfg_version()),
    compress: (content, options = {}) => code("encoder", content, options),
    decompress: (frames, options = {}) =>
      code("decoder", frames, { ...options, maxOutput: options.maxOutput ?? MAX_OUTPUT }),
    compressionStream: (options = {}) => streamOf(abi, (arena) => coder(arena, "encoder", options)),
    decompressionStream: (options = {}) =>
      streamOf(abi, (arena) => coder(arena, "decoder", options)),
    search: (frames, strings, options = {}) =>
      within(abi, (arena) => whole(new Searcher(arena, strings, options, "lines"), frames)),
    count: (frames, strings, options = {}) =>
      within(abi, (arena) => {
        const searcher = new Searcher(arena, strings, options, "count");
        whole(searcher, frames);
        return searcher.count;
      }),
    searchStream: (strings, options = {}) =>
      streamOf(abi, (arena) => new Searcher(arena, strings, options, "lines")),
    inspect: (frames, options = {}) => within(abi, (arena) => inspect(arena, frames, options)),
  };
}

function coder(arena: Arena, direction: Direction, options: object): Coder {
  return new Coder(configured(arena, direction, options));
}

function inspect(arena: Arena, frames: Input, options: DecompressOptions): string {
  const decoder = configured(arena, "decoder", options);
  const src = arena.copy(frames);
  const dst = arena.allocate(MAX_REPORT);
  const length = arena.allocate(4);
  decoder.check(arena.abi.pcfg_wasm_inspect(decoder.pointer, ...src, dst, MAX_REPORT, length));
  return new TextDecoder().decode(arena.view(dst, arena.size(length)));
}

/** The bytes at `url`. Node's `fetch` does not read files. */
async function read(url: URL): Promise<BufferSource> {
  if (url.protocol === "file:") {
    // Imported through a variable, so that a bundler for browsers does not try to resolve it.
    const files = "node:fs/promises";
    return (await import(/* webpackIgnore: true */ /* @vite-ignore */ files)).readFile(url);
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} cannot be loaded: ${response.status}`);
  return response.arrayBuffer();
}
