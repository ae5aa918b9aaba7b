/* Any payload, of any syntax, gets the same content or the same status from the library and the
 * plain decoder. The input is a frame of one block, whose checksums are made correct. */

#include <stdlib.h>

#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static draft file;
  outcome plain = reseal((span){data, size}, &file);
  check_library_agrees(limited(bytes_of(&file), NO_GRAMMAR), plain);
  free(plain.data);
  return 0;
}
