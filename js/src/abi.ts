// The C ABI as WebAssembly exports it: its functions, its handles, and the module's memory.

import { PCFGError, statusOf } from "./error.js";

/** Any bytes. A string stands for its UTF-8, and must not have half a surrogate pair. */
export type Input = string | ArrayBuffer | ArrayBufferView;
/** Bytes with a buffer of their own. */
export type Bytes = ReturnType<Uint8Array["slice"]>;

/** The functions of pcfg.h, in which a `uint64_t` is a bigint. */
type Functions = Record<`pcfg_${string}`, (...args: (number | bigint)[]) => number>;
export type Abi = Functions & { memory: WebAssembly.Memory };

/** The bytes of `input`. Those of a buffer or a view are not copied. */
export function bytesOf(input: Input): Uint8Array {
  if (typeof input === "string") {
    // TextEncoder would silently replace it with U+FFFD.
    if (/\p{Surrogate}/u.test(input)) throw new TypeError("a lone surrogate has no UTF-8");
    return new TextEncoder().encode(input);
  }
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  if (!ArrayBuffer.isView(input))
    throw new TypeError("expected a string, an ArrayBuffer or a view");
  return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
}

/** The C string at `pointer`. */
export function stringAt(abi: Abi, pointer: number): string {
  const rest = new Uint8Array(abi.memory.buffer, pointer >>> 0);
  return new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)));
}

/** The allocations and handles of one call or stream, which are freed together. */
export class Arena {
  /** A function that frees each of them, in the order in which they were made. */
  #frees: (() => void)[] = [];

  constructor(readonly abi: Abi) {}

  /** Takes ownership of a pointer from the library. It arrives signed, and is returned unsigned. */
  own(pointer: number, free: (pointer: number) => void): number {
    if (!pointer) throw new PCFGError("out-of-memory", "out of memory");
    this.#frees.push(() => free(pointer));
    return pointer >>> 0;
  }

  /** Allocates `length` bytes in the module's memory, and returns their address. */
  allocate(length: number): number {
    if (length >= 2 ** 31) {
      throw new PCFGError("past-limit", `${length} bytes are more than WebAssembly holds at once`);
    }
    return this.own(this.abi.pcfg_wasm_allocate(length), (pointer) =>
      this.abi.pcfg_wasm_free(pointer, length),
    );
  }

  /** Copies `input` into the module's memory. The result can be spread into a call. */
  copy(input: Input): [pointer: number, length: number] {
    const bytes = bytesOf(input);
    const pointer = this.allocate(bytes.length);
    this.view(pointer, bytes.length).set(bytes);
    return [pointer, bytes.length];
  }

  /** A view of the module's memory, valid until the next call into the library may grow it. */
  view(pointer: number, length: number): Uint8Array {
    return new Uint8Array(this.abi.memory.buffer, pointer, length);
  }

  /** The `size_t` or the pointer at `pointer`. */
  size(pointer: number): number {
    return new DataView(this.abi.memory.buffer).getUint32(pointer, true);
  }

  /** The `uint64_t` at `pointer`, exact below 2 ** 53. */
  uint64(pointer: number): number {
    return this.size(pointer) + this.size(pointer + 4) * 2 ** 32;
  }

  free(): void {
    for (const free of this.#frees.splice(0).reverse()) free();
  }
}

/** Runs `job` with a new arena, and frees the arena afterwards. */
export function within<T>(abi: Abi, job: (arena: Arena) => T): T {
  const arena = new Arena(abi);
  try {
    return job(arena);
  } finally {
    arena.free();
  }
}

/** One of the library's handles, whose functions are named `pcfg_KIND_...`. */
export class Handle {
  readonly pointer: number;

  constructor(
    readonly arena: Arena,
    readonly kind: string,
  ) {
    this.pointer = arena.own(arena.abi[`pcfg_${kind}_new`](), arena.abi[`pcfg_${kind}_free`]);
  }

  /** Calls `pcfg_KIND_NAME` on this handle, and returns its result, which is usually a status. */
  call(name: string, ...args: (number | bigint)[]): number {
    return this.arena.abi[`pcfg_${this.kind}_${name}`](this.pointer, ...args);
  }

  /** Throws the failure that `status` stands for, if any, with the handle's message. */
  check(status: number): void {
    if (status) throw new PCFGError(statusOf(status), stringAt(this.arena.abi, this.call("error")));
  }
}
