/* Any text round-trips through both decoders: under any settings and flushes, under a grammar
 * trained on its own lines, and with a part of itself as a reference. The last bytes of the input
 * choose among these. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "checks.h"

#define MAX_SAMPLES 64
/* The encoder takes tapes for blocks from 512 KiB on. */
#define TAPED_SIZE ((size_t)520 << 10)
#define MAX_LINE 256

/* Bits of the `mode` byte, and the one value of it that lengthens the text. */
enum { FORMAT_1 = 1, REFERENCE = 2, FLUSHES = 4, LENGTHENED = 0xF8 };
/* Bits of the `options` byte. TRAINED is two bits, both of which must be set. */
enum { SMALL_BLOCKS = 1, SMALL_WINDOW = 2, NO_WINDOW = 4, SEEKABLE = 8, SMALL_GRAMMAR = 16 };
enum { TRAINED = 0xC0 };
/* From this value on, the `level` byte also chooses one of the paper's two methods. */
enum { OTHER_METHOD = 240 };

static void set(pcfg_encoder *encoder, pcfg_setting setting, uint64_t value) {
  assert(pcfg_encoder_set(encoder, setting, value) == PCFG_OK);
}

/* A shared grammar trained on the first lines of `text`, or NULL if it has too few. */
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

/* Repeats the lines of `text`, each after a running number, until they fill a taped block. */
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

/* Compresses `text` as a stream, with a flush after every `piece` bytes. */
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
  uint8_t level = take_option(&text);
  uint8_t options = take_option(&text);
  uint8_t mode = take_option(&text);
  size_t piece = mode & FLUSHES ? 16 + (size_t)take_option(&text) : SIZE_MAX;
  if (mode == LENGTHENED) {
    text = lengthened(text);
    level %= 7; /* Higher levels write no tapes. */
    options = 0;
  }

  pcfg_encoder *encoder = pcfg_encoder_new();
  set(encoder, PCFG_SET_LEVEL, level % 10);
  if (mode & FORMAT_1) set(encoder, PCFG_SET_FORMAT, 1);
  if (level >= OTHER_METHOD) set(encoder, PCFG_SET_METHOD, PCFG_METHOD_REPAIR + level % 2);
  if (options & SMALL_BLOCKS) set(encoder, PCFG_SET_BLOCK_SIZE, 1024);
  if (options & SMALL_WINDOW) set(encoder, PCFG_SET_WINDOW, options & NO_WINDOW ? 0 : 700);
  set(encoder, PCFG_SET_SEEKABLE, (options & SEEKABLE) != 0);
  size_t max_size = options & SMALL_GRAMMAR ? 256 : 0;
  pcfg_shared *shared = (options & TRAINED) == TRAINED ? trained(encoder, text, max_size) : NULL;
  if (shared) {
    grammar.data = pcfg_shared_bytes(shared, &grammar.len);
    assert(pcfg_encoder_set_shared(encoder, shared) == PCFG_OK);
  } else if ((mode & (REFERENCE | FORMAT_1)) == REFERENCE && level < OTHER_METHOD && text.len > 0) {
    reference = (span){text.data + text.len / 4, text.len / 2};
    assert(pcfg_encoder_set_reference(encoder, reference.data, reference.len) == PCFG_OK);
  }

  if (piece == SIZE_MAX && !reference.data) {
    assert(round_trip(encoder, text, grammar) == PCFG_OK);
  } else {
    span frame = flushed(encoder, text, piece);
    outcome back = agreed((job){.input = frame, .grammar = grammar, .reference = reference});
    assert(same(back, text));
    free(back.data);
  }
  pcfg_shared_free(shared);
  pcfg_encoder_free(encoder);
  return 0;
}
