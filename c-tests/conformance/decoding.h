/* Every mode of decoding a file, behind one signature, so that their results can be compared. */

#ifndef DECODING_H
#define DECODING_H

#include <pcfg.h>

/* Bytes that belong to someone else. */
typedef struct {
  const uint8_t *data;
  size_t len;
} span;

/* A file to decode, with all that it needs. */
typedef struct {
  span input;
  /* The file of a shared grammar, and a reference. The data of either is NULL if there is none. */
  span grammar, reference;
  /* Limits for the library, or 0 for its defaults. The plain decoder ignores them. */
  uint64_t max_output, max_memory, max_work;
} job;

/* The result of a job. */
typedef struct {
  pcfg_status status;
  /* The content that was released, from malloc. After a failure it may be empty. */
  uint8_t *data;
  size_t len;
  /* After PCFG_PAST_LIMIT from the library, what pcfg_decoder_needed() said. */
  pcfg_setting limit;
  uint64_t needed;
} outcome;

/* Gives `decoder` the job's limits, and its shared grammar or reference. */
pcfg_status configure_decoder(pcfg_decoder *decoder, job work);

outcome decode_in_one_call(job work);
outcome decode_byte_by_byte(job work);
/* Ranges meet faults in another order than the specification's, and do not read every byte. */
outcome decode_as_a_range(job work);
/* With the plain decoder of c-tests/plain, not the library. */
outcome decode_plainly(job work);

#endif
