/* Tests of reading ranges of the content, and of listing frames and blocks. */

#include "support.h"

#include <string.h>

enum { BLOCK = 4096, BLOCKS = 50 };

/* The context of fetch(). */
typedef struct {
  bytes frames;
  /* How many bytes have been asked for. */
  size_t fetched;
  /* Whether reads fail. */
  bool broken;
} source;

static int fetch(void *context, uint64_t offset, void *dst, size_t len) {
  source *from = context;
  CHECK(offset + len <= from->frames.len);
  memcpy(dst, from->frames.data + offset, len);
  from->fetched += len;
  return from->broken;
}

static bytes in_blocks(bytes text, bool seekable) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, BLOCK);
  OK(pcfg_encoder_set(encoder, PCFG_SET_SEEKABLE, seekable));
  return compressed(encoder, text);
}

static void check_range(pcfg_decoder *decoder, bytes text, size_t offset, size_t len) {
  bytes out = blank(len);
  OK(pcfg_decoder_read_range(decoder, offset, out.data, len, &out.len));
  CHECK(equal(out, part(text, offset, len)));
}

static uint64_t frame_field(pcfg_decoder *decoder, size_t frame, pcfg_field field) {
  uint64_t value;
  OK(pcfg_decoder_frame_field(decoder, frame, field, &value));
  return value;
}

static uint64_t block_field(pcfg_decoder *decoder, size_t frame, size_t block, pcfg_field field) {
  uint64_t value;
  OK(pcfg_decoder_block_field(decoder, frame, block, field, &value));
  return value;
}

/* Opens `text` as two frames: a seekable one of its first `cut` bytes, then one that is not. */
static pcfg_decoder *open_two_frames(bytes text, size_t cut) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes frames = in_blocks(part(text, 0, cut), true);
  bytes second = in_blocks(part(text, cut, SIZE_MAX), false);
  append(&frames, second.data, second.len);
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  return decoder;
}

static void ranges_cross_blocks_and_frames_in_any_order(void) {
  static const size_t OFFSETS[] = {39000, 0, BLOCK - 1, 30000, 19999, BLOCK, 40000};
  bytes text = genomes(40000, 1);
  pcfg_decoder *decoder = open_two_frames(text, 20000);
  size_t len = 1;
  for (size_t i = 0; i < COUNT(OFFSETS); i++) {
    check_range(decoder, text, OFFSETS[i], 0);
    check_range(decoder, text, OFFSETS[i], 2);
    check_range(decoder, text, OFFSETS[i], 3 * BLOCK);
  }
  OK(pcfg_decoder_read_range(decoder, UINT64_MAX, text.data, 10, &len));
  CHECK(len == 0);
}

static void the_listing_describes_frames_and_blocks(void) {
  pcfg_decoder *decoder = open_two_frames(log_lines(15000, 2), 10000);
  uint64_t value;
  CHECK(pcfg_decoder_frame_count(decoder) == 2 && pcfg_decoder_content_size(decoder) == 15000);
  CHECK(frame_field(decoder, 0, PCFG_FIELD_SEEKABLE) == 1);
  CHECK(frame_field(decoder, 0, PCFG_FIELD_WINDOW) == 0);
  CHECK(frame_field(decoder, 0, PCFG_FIELD_BLOCK_COUNT) == 3);
  CHECK(frame_field(decoder, 0, PCFG_FIELD_BLOCK_SIZE) == BLOCK);
  CHECK(frame_field(decoder, 0, PCFG_FIELD_MEMORY) > BLOCK);
  CHECK(frame_field(decoder, 1, PCFG_FIELD_SEEKABLE) == 0);
  CHECK(frame_field(decoder, 1, PCFG_FIELD_SKIPPABLE) == 0);
  CHECK(frame_field(decoder, 1, PCFG_FIELD_SHARED_ID) == UINT64_MAX);
  CHECK(frame_field(decoder, 1, PCFG_FIELD_OFFSET) == frame_field(decoder, 0, PCFG_FIELD_SIZE));
  CHECK(frame_field(decoder, 1, PCFG_FIELD_CONTENT_OFFSET) == 10000);
  CHECK(frame_field(decoder, 1, PCFG_FIELD_CONTENT_SIZE) == 5000);
  CHECK(block_field(decoder, 1, 1, PCFG_FIELD_CONTENT_OFFSET) == 10000 + BLOCK);
  CHECK(block_field(decoder, 1, 1, PCFG_FIELD_CONTENT_SIZE) == 5000 - BLOCK);
  CHECK(block_field(decoder, 1, 1, PCFG_FIELD_OFFSET) ==
        block_field(decoder, 1, 0, PCFG_FIELD_OFFSET) + block_field(decoder, 1, 0, PCFG_FIELD_SIZE));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_frame_field(decoder, 2, PCFG_FIELD_SIZE, &value));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_frame_field(decoder, 0, 0, &value));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_block_field(decoder, 0, 3, PCFG_FIELD_SIZE, &value));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_block_field(decoder, 0, 0, PCFG_FIELD_WINDOW, &value));
}

static void a_range_fetches_only_the_blocks_that_it_needs(void) {
  bytes text = log_lines(BLOCKS * BLOCK, 3);
  source from = {in_blocks(text, true), 0, false};
  pcfg_decoder *decoder = pcfg_decoder_new();
  OK(pcfg_decoder_open(decoder, fetch, &from, from.frames.len));
  check_range(decoder, text, 30 * BLOCK + 5, 100);
  CHECK(from.fetched < from.frames.len / 4);
}

static void a_failed_read_or_a_damaged_block_spoils_no_other_range(void) {
  bytes text = log_lines(5 * BLOCK, 4), out = blank(2 * BLOCK);
  source from = {in_blocks(text, true), 0, true};
  pcfg_decoder *decoder = pcfg_decoder_new();
  size_t len;
  EXPECT(PCFG_READ_FAILED, pcfg_decoder_open(decoder, fetch, &from, from.frames.len));
  from.broken = false;
  OK(pcfg_decoder_open(decoder, fetch, &from, from.frames.len));
  from.broken = true;
  EXPECT(PCFG_READ_FAILED, pcfg_decoder_read_range(decoder, BLOCK, out.data, out.len, &len));
  from.broken = false;
  from.frames.data[block_field(decoder, 0, 2, PCFG_FIELD_OFFSET) + 40] ^= 1;
  pcfg_status status = pcfg_decoder_read_range(decoder, BLOCK, out.data, out.len, &out.len);
  CHECK(status == PCFG_CORRUPT || status == PCFG_WRONG_CHECKSUM);
  CHECK(equal(out, part(text, BLOCK, BLOCK)));
  check_range(decoder, text, 3 * BLOCK, 2 * BLOCK);
}

static void a_wrong_size_in_an_earlier_frame_moves_no_range(void) {
  bytes text = log_lines(1001, 5), frames = compressed(pcfg_encoder_new(), text), out = blank(10);
  bytes second = in_blocks(text, true);
  pcfg_decoder *decoder = pcfg_decoder_new();
  uint64_t size;
  append(&frames, second.data, second.len);
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  OK(pcfg_decoder_verified_size(decoder, &size));
  CHECK(size == 2 * text.len);

  frames.data[5] ^= 1; /* The content size of the first frame's only block. */
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  CHECK(pcfg_decoder_content_size(decoder) == 2 * text.len - 1);
  CHECK(pcfg_decoder_verified_size(decoder, &size) != PCFG_OK && size == 0);
  CHECK(pcfg_decoder_read_range(decoder, 1500, out.data, out.len, &out.len) != PCFG_OK);
  CHECK(out.len == 0);
}

static void a_range_needs_an_open_source(void) {
  pcfg_decoder *decoder = open_two_frames(blank(10), 5);
  size_t len;
  OK(pcfg_decoder_reset(decoder));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_read_range(decoder, 0, NULL, 0, &len));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_open(decoder, NULL, NULL, 0));
  EXPECT(PCFG_NOT_PCFG, pcfg_decoder_open_memory(decoder, "some other format", 17));
  CHECK(pcfg_decoder_frame_count(decoder) == 0);
}

void range_tests(void) {
  RUN(ranges_cross_blocks_and_frames_in_any_order);
  RUN(the_listing_describes_frames_and_blocks);
  RUN(a_range_fetches_only_the_blocks_that_it_needs);
  RUN(a_failed_read_or_a_damaged_block_spoils_no_other_range);
  RUN(a_wrong_size_in_an_earlier_frame_moves_no_range);
  RUN(a_range_needs_an_open_source);
}
