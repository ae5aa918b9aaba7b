/* Decoding with the plain decoder. */

#include "../plain/plain.h"
#include "decoding.h"

outcome decode_plainly(job work) {
  outcome result = {0, NULL, 0};
  result.status = plain_decode(work.input.data, work.input.len, work.grammar.data,
                               work.grammar.len, &result.data, &result.len);
  return result;
}
