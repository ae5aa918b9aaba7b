// Compression and decompression as generators, which serve both the one-call functions and streams.

import { type Bytes, bytesOf, type Handle, type Input } from "./abi.js";

/** The most bytes that one call into the library takes or gives. */
export const CHUNK = 64 << 10;

/** Turns pieces of input into pieces of output. No work is done until a result is iterated. */
export interface Transform<T> {
  write(bytes: Uint8Array): Generator<T>;
  finish(): Generator<T>;
}

/** Drives an encoder or a decoder, whose stream functions have the same form. */
export class Coder implements Transform<Bytes> {
  readonly #handle: Handle;
  // The addresses of the input and output buffers, of `CHUNK` bytes each.
  readonly #src: number;
  readonly #dst: number;
  // The addresses at which calls store their results.
  readonly #used: number;
  readonly #given: number;
  readonly #done: number;

  constructor(handle: Handle) {
    this.#handle = handle;
    this.#src = handle.arena.allocate(2 * CHUNK + 12);
    this.#dst = this.#src + CHUNK;
    this.#used = this.#dst + CHUNK;
    this.#given = this.#used + 4;
    this.#done = this.#given + 4;
  }

  *write(bytes: Uint8Array): Generator<Bytes> {
    const { arena } = this.#handle;
    for (let at = 0; at < bytes.length; at += CHUNK) {
      const piece = bytes.subarray(at, at + CHUNK);
      arena.view(this.#src, piece.length).set(piece);
      // A full output may have more behind it.
      for (let used = 0, full = false; used < piece.length || full;) {
        const src = [this.#src + used, piece.length - used, this.#used];
        yield* this.#output(this.#handle.call("write", ...src, this.#dst, CHUNK, this.#given));
        used += arena.size(this.#used);
        full = arena.size(this.#given) === CHUNK;
      }
    }
  }

  *finish(): Generator<Bytes> {
    do {
      yield* this.#output(this.#handle.call("finish", this.#dst, CHUNK, this.#given, this.#done));
    } while (!this.#handle.arena.view(this.#done, 1)[0]);
  }

  /** The output of a call. That of a failing call is still correct, so it precedes the error. */
  *#output(status: number): Generator<Bytes> {
    const { arena } = this.#handle;
    const length = arena.size(this.#given);
    if (length > 0) yield arena.view(this.#dst, length).slice();
    this.#handle.check(status);
  }
}

/** All the output of `transform` for one complete input. */
export function whole<T>(transform: Transform<T>, input: Input): T[] {
  return [...transform.write(bytesOf(input)), ...transform.finish()];
}

/** The concatenation of `pieces`. */
export function joined(pieces: Uint8Array[]): Bytes {
  const all = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    all.set(piece, at);
    at += piece.length;
  }
  return all;
}
