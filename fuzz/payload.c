/* Any payload gets the same content or the same refusal from both decoders. The input is read as
 * a single frame, but for its payload size and its checksum, and may lean on a fixed text. */

#include "sealing.h"

enum { LAST = 1, ON_NOTHING = 1 << 1, ON_WINDOW = 3 << 1 };

/* A windowed frame, up to the end of a stored block. */
static const char OPENING[] = "\xF7PG\x11\xFF\xFF\x03\x10"
                              "\x00\x10\xD3\xD6\x34\xC1"
                              "GATTACA\nacgt\r\n0\n";
#define BASE_LEN 16

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span input = {data, size};
  take(&input, 4);
  uint8_t flags = take_byte(&input);
  size_t content_size = take_size(&input);
  take_size(&input);
  take(&input, 4);

  static draft file;
  file.len = 0;
  put(&file, OPENING, sizeof OPENING - 1);
  flags = (flags & (ROOM_AND_MIXING | ON_WINDOW)) | ON_NOTHING | LAST;
  check_block(&file, BASE_LEN, flags, content_size, input, NO_GRAMMAR);
  return 0;
}
