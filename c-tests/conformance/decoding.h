/* The ways to decode a file, behind one signature, for the harness and the fuzz targets. */

#ifndef DECODING_H
#define DECODING_H

#include <pcfg.h>

typedef struct {
  const uint8_t *data;
  size_t len;
} span;

typedef struct {
  span input;
  /* The file of a shared grammar. Its data is NULL if there is none. */
  span grammar;
  /* Limits for the library, or 0 for its defaults. */
  uint64_t max_output, max_memory;
  /* Its data is NULL if there is none. */
  span reference;
} job;

/* The content, from malloc, is what was released; after a refusal that may be nothing. */
typedef struct {
  pcfg_status status;
  uint8_t *data;
  size_t len;
} outcome;

outcome decode_in_one_call(job work);
outcome decode_byte_by_byte(job work);
/* This finds faults in another order than the specification's, and does not read every byte. */
outcome decode_as_a_range(job work);
outcome decode_plainly(job work);

#endif
