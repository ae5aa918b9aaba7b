/* Any payload, of any syntax, gets the same content or the same refusal from both decoders. The
 * input is read as a single frame of either format, but for its payload size and its checksums,
 * and may lean on a fixed text. */

#include "sealing.h"

enum { LAST = 1, ON_NOTHING = 1 << 1, ON_WINDOW = 3 << 1, MIXING = 0x80, SYNTAXES = 3 };

#define BASE "GATTACA\nacgt\r\n0\n"
#define BASE_LEN 16
#define BASE_HEADER "\x00\x10\xD3\xD6\x34\xC1"

/* Begins a windowed frame with a stored block. */
static void put_opening(draft *file, bool is_marked) {
  span header = {(const uint8_t *)BASE_HEADER, sizeof BASE_HEADER - 1};
  put(file, is_marked ? "\xF7PG\x31" : "\xF7PG\x11", 4);
  put_size(file, MAX_CONTENT);
  put_size(file, BASE_LEN);
  if (is_marked) {
    seal(file);
    put_marked(file, 0, header);
  } else {
    put(file, header.data, header.len);
  }
  put(file, BASE, BASE_LEN);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span input = {data, size};
  take(&input, 3);
  bool is_format_2 = take_byte(&input) >> 4 == 3;
  uint8_t flags = (take_byte(&input) & (ROOM_AND_MIXING | ON_WINDOW)) | ON_NOTHING | LAST;
  int syntax = is_format_2 ? take_byte(&input) % SYNTAXES : NO_SYNTAX;
  if (syntax == TAPED) flags &= (uint8_t)~MIXING;
  size_t content_size = take_size(&input);
  take_size(&input);
  take(&input, syntax == TAPED ? 8 : 4);

  static draft file;
  file.len = 0;
  put_opening(&file, is_format_2);
  check_block(&file, (coded_block){BASE_LEN, flags, syntax, content_size, input}, NO_GRAMMAR);
  return 0;
}
