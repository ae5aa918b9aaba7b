/* What the fuzz targets share: reading their input, and checks on the library's results. A failed
 * check aborts, and libFuzzer keeps the input. */

#ifndef CHECKS_H
#define CHECKS_H

#undef NDEBUG
#include <assert.h>

#include "conformance/decoding.h"
#include "sealing/sealing.h"

/* What each target defines, and libFuzzer calls. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define NO_GRAMMAR ((span){NULL, 0})
/* The bits of a block's flags that an input may choose: mixing, and a memory class up to 3. Higher
 * classes would only make a run slow. */
#define MEMORY_CLASS_AND_MIXING 0xB0

/* Removes the last byte and returns it, or 0. Options are at the end so that any file is a seed. */
uint8_t take_option(span *input);

/* These remove from the front. Where the input ends they return less, or 0. */
span take_bytes(span *input, size_t len);
uint8_t take_byte(span *input);
/* A varint, capped at MAX_CONTENT. */
size_t take_size(span *input);

/* Reads `input` as a frame of one block, of either format, but ignores its payload size and its
 * checksums. Writes that block to `file`, sealed, after a short stored block on which it may
 * depend. Returns what the plain decoder makes of `file`. */
outcome reseal(span input, draft *file);

/* A job under limits on output and memory that keep each run short. */
job limited(span input, span grammar);

/* Whether `result` is a success with exactly this content. */
bool same(outcome result, span content);

/* Checks that the library gives what the plain decoder gave: the same content or the same status. */
void check_library_agrees(job work, outcome plain);

/* Checks that both decoders agree on the job, unless it exceeds one of its own limits. Returns the
 * library's outcome. */
outcome agreed(job work);

/* Compresses `text`, and returns the status. If that is PCFG_OK, checks that both decoders give the
 * text back. */
pcfg_status round_trip(pcfg_encoder *encoder, span text, span grammar);

#endif
