/* Both decoders load or refuse any shared grammar alike. The input is a grammar's file, whose
 * checksum is made correct. If it loads, the rest of the input is used under it twice: as a payload
 * to decode, and as a text to compress. */

#include <stdlib.h>

#include "checks.h"

/* The flag of a written grammar's file, and the flags of a last block that depends on a grammar. */
enum { WRITTEN = 1, LAST_ON_GRAMMAR = 0x29 };
/* How much of the grammar's own content goes before the text, so that its rules get used. */
enum { MAX_OWN_CONTENT = 300 };

/* A skippable frame with nothing in it. Decoding it does no more than load the grammar. */
#define EMPTY_FRAME ((span){(const uint8_t *)"\xF7PG\xF0\0\0\0\0", 8})

/* Checks that `text` round-trips under the grammar. */
static void check_encoder(span grammar, span text) {
  pcfg_shared *shared;
  pcfg_encoder *encoder = pcfg_encoder_new();
  assert(pcfg_shared_load(NULL, grammar.data, grammar.len, &shared) == PCFG_OK);
  assert(pcfg_encoder_set_shared(encoder, shared) == PCFG_OK);
  assert(round_trip(encoder, text, grammar) == PCFG_OK);
  pcfg_encoder_free(encoder);
  pcfg_shared_free(shared);
}

/* Checks that both decoders agree on `input` as a block under the grammar: a size and a payload. */
static void check_decoders(span grammar, span input) {
  static draft frame;
  frame.len = 0;
  put(&frame, "\xF7PG\x14", 4);
  put(&frame, grammar.data + grammar.len - 4, 4); /* The grammar's id is its file's checksum. */
  coded_block block = {.flags = LAST_ON_GRAMMAR, .syntax = NO_SYNTAX};
  block.content_size = take_byte(&input);
  block.payload = input;
  outcome plain = put_sealed_block(&frame, block, grammar);
  check_library_agrees(limited(bytes_of(&frame), grammar), plain);
  free(plain.data);
}

/* Takes a grammar's file from the front of `input`, and returns it with a correct checksum. */
static span take_grammar(span *input) {
  static draft file;
  file.len = 0;
  take_bytes(input, 4);
  uint8_t flags = take_byte(input) & (MEMORY_CLASS_AND_MIXING | WRITTEN);
  put(&file, (uint8_t[]){0xF7, 'P', 'G', 0x20, flags}, 5);
  put_size(&file, take_size(input));
  span payload = take_bytes(input, take_size(input));
  put_size(&file, payload.len);
  put(&file, payload.data, payload.len);
  put_crc(&file);
  return bytes_of(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span input = {data, size};
  span grammar = take_grammar(&input);
  outcome loaded = agreed(limited(EMPTY_FRAME, grammar));
  free(loaded.data);
  if (loaded.status != PCFG_OK) return 0;

  static draft text;
  text.len = 0;
  span own_content = last_derived_content();
  own_content = take_bytes(&own_content, MAX_OWN_CONTENT);
  put(&text, own_content.data, own_content.len);
  put(&text, input.data, input.len);
  check_encoder(grammar, bytes_of(&text));
  check_decoders(grammar, input);
  return 0;
}
