/* Any text comes back, under any settings and flushes, under a grammar trained on its own lines,
 * and under a part of itself as a reference. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "checks.h"

#define MAX_SAMPLES 64
/* The encoder takes tapes for blocks from 512 KiB on. */
#define TAPED_SIZE ((size_t)520 << 10)
#define MAX_LINE 256

enum { FORMAT_1 = 1, REFERENCE = 2, FLUSHES = 4, LENGTHENED = 0xF8 };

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

/* Numbered lines that go round `text`, until they are enough for tapes. */
static span lengthened(span text) {
  static uint8_t lines[TAPED_SIZE + 2 * MAX_LINE];
  size_t len = 0, at = 0;
  for (unsigned number = 0; len < TAPED_SIZE; number++) {
    len += (size_t)sprintf((char *)lines + len, "%u ", number);
    for (size_t left = MAX_LINE; left > 0 && at < text.len; left--)
      if ((lines[len++] = text.data[at++]) == '\n') break;
    if (at == text.len) at = 0;
  }
  return (span){lines, len};
}

/* Writes `text` as a stream, with a flush after every `piece` bytes. */
static span flushed(pcfg_encoder *encoder, span text, size_t piece) {
  static uint8_t frame[2 * TAPED_SIZE];
  size_t len = 0, used, made;
  bool done;
  for (size_t at = 0; at < text.len; at += used) {
    size_t count = text.len - at < piece ? text.len - at : piece;
    assert(pcfg_encoder_write(encoder, text.data + at, count, &used, frame + len,
                              sizeof frame - len, &made) == PCFG_OK);
    len += made;
    assert(pcfg_encoder_flush(encoder, frame + len, sizeof frame - len, &made, &done) == PCFG_OK);
    assert(done);
    len += made;
  }
  assert(pcfg_encoder_finish(encoder, frame + len, sizeof frame - len, &made, &done) == PCFG_OK);
  assert(done);
  return (span){frame, len + made};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span text = {data, size}, grammar = NO_GRAMMAR, reference = {NULL, 0};
  uint8_t level = take_option(&text), options = take_option(&text), mode = take_option(&text);
  size_t piece = mode & FLUSHES ? 16 + (size_t)take_option(&text) : SIZE_MAX;
  if (mode == LENGTHENED) text = lengthened(text), level %= 7, options = 0;

  pcfg_encoder *encoder = pcfg_encoder_new();
  set(encoder, PCFG_SET_LEVEL, level % 10);
  if (mode & FORMAT_1) set(encoder, PCFG_SET_FORMAT, 1);
  if (level >= 240) set(encoder, PCFG_SET_METHOD, PCFG_METHOD_REPAIR + level % 2);
  if (options & 1) set(encoder, PCFG_SET_BLOCK_SIZE, 1024);
  if (options & 2) set(encoder, PCFG_SET_WINDOW, options & 4 ? 0 : 700);
  set(encoder, PCFG_SET_SEEKABLE, options >> 3 & 1);
  pcfg_shared *shared = options >= 0xC0 ? trained(encoder, text, options & 16 ? 256 : 0) : NULL;
  if (shared) {
    grammar.data = pcfg_shared_bytes(shared, &grammar.len);
    assert(pcfg_encoder_set_shared(encoder, shared) == PCFG_OK);
  } else if ((mode & (REFERENCE | FORMAT_1)) == REFERENCE && level < 240 && text.len > 0) {
    reference = (span){text.data + text.len / 4, text.len / 2};
    assert(pcfg_encoder_set_reference(encoder, reference.data, reference.len) == PCFG_OK);
  }

  if (piece == SIZE_MAX && !reference.data) {
    assert(round_trip(encoder, text, grammar) == PCFG_OK);
  } else {
    outcome back = agreed((job){flushed(encoder, text, piece), grammar, 0, 0, reference});
    assert(same(back, text));
    free(back.data);
  }
  pcfg_shared_free(shared);
  pcfg_encoder_free(encoder);
  return 0;
}
