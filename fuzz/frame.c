/* Any file gets the same content or the same status in one call, byte by byte, and from the plain
 * decoder. If it is sound, ranges give that content too. */

#include <stdlib.h>

#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  job work = limited((span){data, size}, NO_GRAMMAR);
  outcome whole = agreed(work);
  outcome stream = decode_byte_by_byte(work);
  outcome range = decode_as_a_range(work);
  span content = {whole.data, whole.len};
  assert(stream.status == whole.status);
  assert(range.status != PCFG_INTERNAL_ERROR);
  assert(whole.status != PCFG_OK || (same(stream, content) && same(range, content)));
  free(whole.data);
  free(stream.data);
  free(range.data);
  return 0;
}
