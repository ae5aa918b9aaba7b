/* Any shared grammar is loaded or refused alike by both decoders. Under one that loads, the rest of
 * the input is decoded as a payload, and compressed as a text after the grammar's own content. */

#include <stdlib.h>

#include "sealing.h"

enum { WRITTEN = 1, LAST_ON_GRAMMAR = 0x29, MAX_TEXT = 300 };

static void check_encoder(span grammar, span text) {
  pcfg_shared *shared;
  pcfg_encoder *encoder = pcfg_encoder_new();
  assert(pcfg_shared_load(NULL, grammar.data, grammar.len, &shared) == PCFG_OK);
  assert(pcfg_encoder_set_shared(encoder, shared) == PCFG_OK);
  assert(round_trip(encoder, text, grammar) == PCFG_OK);
  pcfg_encoder_free(encoder);
  pcfg_shared_free(shared);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static draft file, frame, text;
  file.len = frame.len = text.len = 0;
  span input = {data, size};
  take(&input, 4);
  put(&file, (uint8_t[]){0xF7, 'P', 'G', 0x20, take_byte(&input) & (ROOM_AND_MIXING | WRITTEN)}, 5);
  put_size(&file, take_size(&input));
  span payload = take(&input, take_size(&input));
  put_size(&file, payload.len);
  put(&file, payload.data, payload.len);
  seal(&file);
  span grammar = {file.data, file.len};

  outcome loaded = agreed(limited((span){(const uint8_t *)"\xF7PG\xF0\0\0\0\0", 8}, grammar));
  free(loaded.data);
  if (loaded.status != PCFG_OK) return 0;

  put(&text, last_content.data, last_content.len < MAX_TEXT ? last_content.len : MAX_TEXT);
  put(&text, input.data, input.len);
  check_encoder(grammar, (span){text.data, text.len});

  put(&frame, "\xF7PG\x14", 4);
  put(&frame, file.data + file.len - 4, 4);
  size_t content_size = take_byte(&input);
  check_block(&frame, (coded_block){0, LAST_ON_GRAMMAR, NO_SYNTAX, content_size, input}, grammar);
  return 0;
}
