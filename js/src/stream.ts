// Web streams over a `Transform`.
//
// A TransformStream would queue all the output of one chunk, and a few compressed bytes can stand
// for gigabytes. So this is a pair of streams in which output is made only when the reader asks.

import { type Abi, Arena, bytesOf, type Input } from "./abi.js";
import type { Transform } from "./transform.js";

/** The streams that `pipeThrough` takes. */
export interface StreamPair<T> {
  writable: WritableStream<Input>;
  readable: ReadableStream<T>;
}

/**
 * How many pieces of output `close()` makes ahead of the reader. `close()` settles only when all
 * input is checked, and this lets a program with little output await it before reading on.
 */
const PIECES_AHEAD = 256;

/** Frees the memory of a stream that was dropped before its end. */
const abandoned = new FinalizationRegistry<Arena>((arena) => arena.free());

/** Streams over the transform that `make` builds. Its arena is freed when the streams end. */
export function streamOf<T>(abi: Abi, make: (arena: Arena) => Transform<T>): StreamPair<T> {
  const arena = new Arena(abi);
  try {
    const { writable, readable } = new Pipe(arena, make(arena));
    return { writable, readable };
  } catch (error) {
    arena.free();
    throw error;
  }
}

/** The state between the writer and the reader, who take turns: one chunk, then all its output. */
class Pipe<T> {
  readonly writable: WritableStream<Input>;
  readonly readable: ReadableStream<T>;
  readonly #arena: Arena;
  readonly #transform: Transform<T>;
  readonly #chunks = new ChunkCopier();
  #writableController!: WritableStreamDefaultController;
  #readableController!: ReadableStreamDefaultController<T>;

  /** The output of the input so far that the reader has not taken. It is made as it is iterated. */
  #output: Iterable<T> & Iterator<T> = [].values();
  /** Whether the writer has closed, so that `#output` is all that is left. */
  #isClosed = false;
  /** Whether the streams were aborted, cancelled or failed. The arena is then gone. */
  #hasFailed = false;
  /** Resolved when the reader has used up `#output`, and wants another chunk. */
  #demand = new Deferred();
  /** Resolved when the writer has replaced `#output`. */
  #supply = new Deferred();
  /** Resolved when all input has been processed without a failure. */
  readonly #verdict = new Deferred();

  constructor(arena: Arena, transform: Transform<T>) {
    this.#arena = arena;
    this.#transform = transform;
    abandoned.register(this, arena);
    this.writable = new WritableStream<Input>({
      start: (controller) => void (this.#writableController = controller),
      write: (chunk) => this.#write(chunk),
      close: () => this.#close(),
      abort: (reason) => this.#fail(reason),
    });
    this.readable = new ReadableStream<T>(
      {
        start: (controller) => void (this.#readableController = controller),
        pull: () => this.#pull().catch((error) => this.#fail(error)),
        cancel: (reason) => this.#fail(reason),
      },
      { highWaterMark: 0 },
    );
  }

  /** Waits until the reader wants more, and then hands it the output of `chunk`. */
  async #write(chunk: Input): Promise<void> {
    let bytes: Uint8Array;
    try {
      bytes = this.#chunks.copy(chunk);
    } catch (error) {
      this.#fail(error);
      throw error;
    }
    await this.#demand.promise;
    this.#demand = new Deferred();
    this.#setOutput(this.#transform.write(bytes));
  }

  /** Hands the reader all remaining output, and settles when the last of it has been made. */
  #close(): Promise<void> {
    this.#isClosed = true;
    this.#setOutput(readAhead(this.#finalOutput(this.#output), PIECES_AHEAD));
    return this.#verdict.promise;
  }

  /** The `unread` output and then the transform's last. Its end or its failure is the verdict. */
  *#finalOutput(unread: Iterable<T>): Generator<T> {
    try {
      yield* unread;
      this.#chunks.finish();
      yield* this.#transform.finish();
      this.#verdict.resolve();
    } catch (error) {
      this.#verdict.reject(error);
      throw error;
    }
  }

  #setOutput(output: Generator<T>): void {
    this.#output = output;
    this.#supply.resolve();
  }

  /** Gives the reader one piece of output, or the end, waiting for the writer if need be. */
  async #pull(): Promise<void> {
    while (!this.#hasFailed) {
      const piece = this.#output.next();
      if (!piece.done) return this.#readableController.enqueue(piece.value);
      if (this.#isClosed) {
        this.#arena.free();
        return this.#readableController.close();
      }
      this.#supply = new Deferred();
      this.#demand.resolve();
      await this.#supply.promise;
    }
  }

  /** Ends both streams with `reason`, and wakes whichever side is waiting. */
  #fail(reason: unknown): void {
    this.#hasFailed = true;
    this.#arena.free();
    this.#readableController.error(reason);
    this.#writableController.error(reason);
    for (const waiting of [this.#demand, this.#supply, this.#verdict]) waiting.reject(reason);
  }
}

/** The same pieces and failure as `output`, of which up to `count` pieces are made at once. */
function readAhead<T>(output: Generator<T>, count: number): Generator<T> {
  const taken: T[] = [];
  let failure: { error: unknown } | undefined;
  try {
    while (taken.length < count) {
      const piece = output.next();
      if (piece.done) break;
      taken.push(piece.value);
    }
  } catch (error) {
    failure = { error };
  }
  return (function* () {
    yield* taken;
    if (failure) throw failure.error;
    yield* output;
  })();
}

/** Copies chunks, since a writer may reuse its buffer as soon as `write()` has settled. */
class ChunkCopier {
  /** The first half of a surrogate pair that ended the last string chunk, or "". */
  #highSurrogate = "";

  copy(chunk: Input): Uint8Array {
    if (typeof chunk !== "string") {
      this.finish();
      return bytesOf(chunk).slice();
    }
    const text = this.#highSurrogate + chunk;
    const cut = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.length - 1 : text.length;
    this.#highSurrogate = text.slice(cut);
    return bytesOf(text.slice(0, cut));
  }

  /** Throws if half a surrogate pair is still waiting for its other half. */
  finish(): void {
    bytesOf(this.#highSurrogate);
  }
}

/** A promise that is settled from outside. Its rejection need not be awaited. */
class Deferred {
  resolve!: () => void;
  reject!: (reason: unknown) => void;
  readonly promise: Promise<void>;

  constructor() {
    this.promise = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    this.promise.catch(() => {});
  }
}
