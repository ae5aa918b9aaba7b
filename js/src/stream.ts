// Drives a handle through a stream. An encoder's calls and a decoder's have the same form.

import { type Abi, Arena, type Bytes, bytesOf, type Handle, type Input } from "./abi.js";

/** The bytes that cross in one call, each way. */
export const CHUNK = 64 << 10;

/** Turns pieces of input into pieces of output, as they are asked for. */
export interface Transform<T> {
  write(input: Input): Iterable<T>;
  finish(): Iterable<T>;
}

/** The streams that `pipeThrough` takes. */
export interface StreamPair<T> {
  writable: WritableStream<Input>;
  readable: ReadableStream<T>;
}

export class Coder implements Transform<Bytes> {
  readonly #handle: Handle;
  readonly #src: number;
  readonly #dst: number;
  // The places of the results of a call.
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

  *write(input: Input): Generator<Bytes> {
    const bytes = bytesOf(input);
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

  /** What a failing call gave is right, and so comes before its error. */
  *#output(status: number): Generator<Bytes> {
    const { arena } = this.#handle;
    const length = arena.size(this.#given);
    if (length > 0) yield arena.view(this.#dst, length).slice();
    this.#handle.check(status);
  }
}

export function whole<T>(transform: Transform<T>, input: Input): T[] {
  return [...transform.write(input), ...transform.finish()];
}

export function joined(pieces: Uint8Array[]): Bytes {
  const all = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    all.set(piece, at);
    at += piece.length;
  }
  return all;
}

/** Frees what a stream held if it is dropped half read. */
const abandoned = new FinalizationRegistry<Arena>((arena) => arena.free());

/**
 * Not a TransformStream, which would queue all the output of one chunk: a few bytes can stand for
 * gigabytes. Here nothing is made until the reader asks. The arena is freed when the stream ends.
 */
export function streamOf<T>(abi: Abi, make: (arena: Arena) => Transform<T>): StreamPair<T> {
  const arena = new Arena(abi);
  let transform: Transform<T>;
  try {
    transform = make(arena);
  } catch (error) {
    arena.free();
    throw error;
  }
  abandoned.register(transform, arena);
  const { readable, writable } = new TransformStream<Input, Input>();
  const source = readable.getReader();
  let pieces: Iterator<T> = [].values();
  let state: "open" | "finishing" | "over" = "open";

  function cancel(reason?: unknown): Promise<void> {
    state = "over";
    arena.free();
    // A source that has failed has nothing more to learn.
    return source.cancel(reason).catch(() => {});
  }

  async function step(controller: ReadableStreamDefaultController<T>): Promise<void> {
    while (state !== "over") {
      const piece = pieces.next();
      if (!piece.done) return controller.enqueue(piece.value);
      if (state === "finishing") {
        controller.close();
        return cancel();
      }
      const { done, value } = await source.read();
      if (done && state === "open") state = "finishing";
      // Both are lazy, so after a cancel they touch nothing.
      pieces = (done ? transform.finish() : transform.write(value))[Symbol.iterator]();
    }
  }

  const pull = (controller: ReadableStreamDefaultController<T>): Promise<void> =>
    step(controller).catch((error) => (controller.error(error), cancel(error)));
  return { writable, readable: new ReadableStream<T>({ pull, cancel }, { highWaterMark: 0 }) };
}
