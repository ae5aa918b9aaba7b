/* The mode of decoding.h that uses the plain decoder. */

#include "../plain/plain.h"
#include "decoding.h"

static PlainFile file_of(span bytes) { return (PlainFile){bytes.data, bytes.len}; }

outcome decode_plainly(job work) {
  outcome result = {0};
  result.status = plain_decode(file_of(work.input), file_of(work.grammar), file_of(work.reference),
                               &result.data, &result.len);
  return result;
}
