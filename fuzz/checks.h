/* What the fuzz targets share. A failed check aborts, and libFuzzer keeps the input. */

#ifndef CHECKS_H
#define CHECKS_H

#undef NDEBUG
#include <assert.h>

#include "conformance/decoding.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define NO_GRAMMAR ((span){NULL, 0})

/* Removes the last byte and gives it, or 0. Options lie at the end, so any file is a seed. */
uint8_t take_option(span *input);

/* A job under limits that keep each run short. */
job limited(span input, span grammar);

/* Checks that both decoders give the same content or the same refusal, and gives that. */
outcome agreed(job work);

/* Compresses `text`. If the encoder takes it, checks that both decoders give it back. */
pcfg_status round_trip(pcfg_encoder *encoder, span text, span grammar);

bool same(outcome result, span content);

#endif
