// The options of each call, and handles configured from them.

import { type Arena, Handle, type Input, within } from "./abi.js";
import { PCFGError } from "./error.js";

/** Options that must be the same for compressing and decompressing. */
export interface CommonOptions {
  /** The file of a shared grammar, as `pcfg --train` writes it. */
  sharedGrammar?: Input;
  /** Content that both sides have, and that frames may copy from. */
  reference?: Input;
}

export interface CompressOptions extends CommonOptions {
  /** 1 (fastest) to 9 (smallest). The default is 6. */
  level?: number;
  /** The newest format that may be written. Release 0.1 reads only format 1. */
  format?: 1 | 2;
  /** The bytes of input in a block, from 1 KiB to 1 GiB. */
  blockSize?: number;
  /** How many bytes of earlier blocks a block may copy from. */
  window?: number;
  /** Writes an index, so that a range costs only its own blocks. */
  seekable?: boolean;
}

export interface DecompressOptions extends CommonOptions {
  /** Refuses a frame that needs more bytes of memory. */
  maxMemory?: number;
  /** Refuses to give more bytes. */
  maxOutput?: number;
  /** Stops a block whose decoding work exceeds its output by more work units. */
  maxWork?: number;
}

/** Which of the two handles compresses or decompresses, by its name in pcfg.h. */
export type Direction = "encoder" | "decoder";

/** The PCFG_SET_ constants. */
const SETTINGS: Record<Direction, Record<string, number>> = {
  encoder: { level: 1, blockSize: 4, window: 5, seekable: 6, format: 9 },
  decoder: { maxMemory: 7, maxOutput: 8, maxWork: 10 },
};

/** A new handle with these options, owned by `arena`. Refuses an option that it does not have. */
export function configured(
  arena: Arena,
  direction: Direction,
  { sharedGrammar, reference, ...settings }: CompressOptions | DecompressOptions,
): Handle {
  const handle = new Handle(arena, direction);
  for (const [name, value] of Object.entries(settings)) {
    if (!Object.hasOwn(SETTINGS[direction], name))
      throw new TypeError(`there is no option ${name}`);
    if (value === undefined) continue;
    handle.check(handle.call("set", SETTINGS[direction][name], uint64(name, value)));
  }
  if (sharedGrammar !== undefined) setSharedGrammar(handle, sharedGrammar);
  if (reference !== undefined) handle.check(handle.call("set_reference", ...arena.copy(reference)));
  return handle;
}

/** The value of the option `name`, as the library takes it. */
function uint64(name: string, value: unknown): bigint {
  if (value === Infinity) return 2n ** 64n - 1n;
  if (typeof value === "boolean") return BigInt(value);
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return BigInt(value);
  throw new PCFGError("bad-argument", `${name} must be a whole number, and not negative`);
}

/** Loads a shared grammar from its file, and sets it on `handle`, which keeps it alive. */
function setSharedGrammar(handle: Handle, file: Input): void {
  within(handle.arena.abi, (arena) => {
    const { abi } = arena;
    // A decoder gives the load its limit, and keeps the detail of a failure.
    const loader = handle.kind === "decoder" ? handle : new Handle(arena, "decoder");
    const result = arena.allocate(4);
    loader.check(abi.pcfg_shared_load(loader.pointer, ...arena.copy(file), result));
    handle.check(handle.call("set_shared", arena.own(arena.size(result), abi.pcfg_shared_free)));
  });
}
