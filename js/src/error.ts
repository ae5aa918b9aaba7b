// The library's statuses, and the error that carries one.

/** The statuses of pcfg.h, by number. */
const STATUSES = [
  "ok",
  "bad-argument",
  "output-too-small",
  "not-pcfg",
  "unsupported",
  "truncated",
  "corrupt",
  "wrong-checksum",
  "past-limit",
  "out-of-memory",
  "wrong-grammar",
  "internal-error",
  "faulty-grammar",
  "not-in-language",
  "too-few-samples",
  "read-failed",
  "wrong-reference",
] as const;

/** The kind of a failure. A later release may add kinds. */
export type Status = Exclude<(typeof STATUSES)[number], "ok">;

/** A failure in the library: `status` is its kind, and the message has the detail. */
export class PCFGError extends Error {
  override readonly name = "PCFGError";

  constructor(
    readonly status: Status,
    message: string,
  ) {
    super(message);
  }
}

/** The name of a failing status of pcfg.h. */
export function statusOf(number: number): Status {
  return (STATUSES[number] ?? "internal-error") as Status;
}
