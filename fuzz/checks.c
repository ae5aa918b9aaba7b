#include "checks.h"

#include <stdlib.h>
#include <string.h>

#define MAX_OUTPUT ((uint64_t)1 << 17)
#define MAX_MEMORY ((uint64_t)1 << 29)
/* Ample for the frame of any input that a target is given. */
#define MAX_FRAME ((size_t)1 << 20)

uint8_t take_option(span *input) { return input->len ? input->data[--input->len] : 0; }

job limited(span input, span grammar) {
  return (job){input, grammar, MAX_OUTPUT, MAX_MEMORY, {NULL, 0}};
}

bool same(outcome result, span content) {
  return result.status == PCFG_OK && result.len == content.len &&
         (content.len == 0 || memcmp(result.data, content.data, content.len) == 0);
}

outcome agreed(job work) {
  outcome ours = decode_in_one_call(work);
  if (ours.status == PCFG_PAST_LIMIT) return ours;
  outcome plain = decode_plainly(work);
  assert(ours.status == plain.status);
  assert(ours.status != PCFG_OK || same(plain, (span){ours.data, ours.len}));
  free(plain.data);
  return ours;
}

pcfg_status round_trip(pcfg_encoder *encoder, span text, span grammar) {
  static uint8_t frame[MAX_FRAME];
  size_t len;
  pcfg_status status = pcfg_encoder_compress(encoder, text.data, text.len, frame, MAX_FRAME, &len);
  if (status == PCFG_OK) {
    outcome back = agreed((job){{frame, len}, grammar, 0, 0, {NULL, 0}});
    assert(same(back, text));
    free(back.data);
  }
  return status;
}
