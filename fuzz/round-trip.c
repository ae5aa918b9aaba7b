/* Any text comes back, under any settings, and under a grammar trained on its own lines. */

#include <string.h>

#include "checks.h"

#define MAX_SAMPLES 64

static void set(pcfg_encoder *encoder, pcfg_setting setting, uint64_t value) {
  assert(pcfg_encoder_set(encoder, setting, value) == PCFG_OK);
}

/* NULL if the text has too few lines. */
static pcfg_shared *trained(pcfg_encoder *encoder, span text, size_t max_size) {
  size_t sizes[MAX_SAMPLES], count = 0, used = 0;
  const uint8_t *end;
  while (count < MAX_SAMPLES && (end = memchr(text.data + used, '\n', text.len - used))) {
    sizes[count] = (size_t)(end - text.data) + 1 - used;
    used += sizes[count++];
  }
  pcfg_shared *shared;
  pcfg_status status = pcfg_shared_train(encoder, text.data, used, sizes, count, max_size, &shared);
  assert(status == PCFG_OK || status == PCFG_TOO_FEW_SAMPLES);
  return shared;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span text = {data, size}, grammar = NO_GRAMMAR;
  uint8_t level = take_option(&text), options = take_option(&text);

  pcfg_encoder *encoder = pcfg_encoder_new();
  set(encoder, PCFG_SET_LEVEL, level % 10);
  if (level >= 240) set(encoder, PCFG_SET_METHOD, PCFG_METHOD_REPAIR + level % 2);
  if (options & 1) set(encoder, PCFG_SET_BLOCK_SIZE, 1024);
  if (options & 2) set(encoder, PCFG_SET_WINDOW, options & 4 ? 0 : 700);
  set(encoder, PCFG_SET_SEEKABLE, options >> 3 & 1);
  pcfg_shared *shared = options >= 0xC0 ? trained(encoder, text, options & 16 ? 256 : 0) : NULL;
  if (shared) {
    grammar.data = pcfg_shared_bytes(shared, &grammar.len);
    assert(pcfg_encoder_set_shared(encoder, shared) == PCFG_OK);
  }

  assert(round_trip(encoder, text, grammar) == PCFG_OK);
  pcfg_shared_free(shared);
  pcfg_encoder_free(encoder);
  return 0;
}
