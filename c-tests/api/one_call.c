/* Tests of the functions that need no handle: pcfg_compress(), pcfg_decompress() and their sizes. */

#include "support.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static bytes frame_of(bytes text, int level) {
  bytes frame = blank(pcfg_compress_bound(text.len));
  OK(pcfg_compress(text.data, text.len, frame.data, frame.len, &frame.len, level));
  return frame;
}

/* Checks that `frames` state the size of `text`, and decompress to it. */
static void check_content(bytes frames, bytes text) {
  uint64_t size;
  bytes out = blank(text.len);
  OK(pcfg_decompressed_size(frames.data, frames.len, &size));
  OK(pcfg_decompress(frames.data, frames.len, out.data, out.len, &out.len));
  CHECK(size == text.len && equal(out, text));
  free(out.data);
}

/* A buffer that ends where an unreadable page begins. */
static char *before_guard_page(size_t len) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  size_t readable = (len / page + 1) * page;
  char *start =
      mmap(NULL, readable + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(start != MAP_FAILED && mprotect(start + readable, page, PROT_NONE) == 0);
  return start + readable - len;
}

static void every_kind_comes_back_at_every_level(void) {
  for (size_t kind = 0; kind < SAMPLE_KINDS; kind++) {
    bytes text = SAMPLES[kind](6 * KIB, 1);
    for (int level = 0; level <= 9; level++) {
      bytes frame = frame_of(text, level);
      CHECK(SAMPLES[kind] == random_bytes || frame.len < text.len / 2);
      check_content(frame, text);
    }
  }
}

static void level_0_is_level_6(void) {
  bytes text = log_lines(20 * KIB, 2);
  CHECK(equal(frame_of(text, 0), frame_of(text, 6)));
}

static void null_is_an_empty_buffer(void) {
  size_t len = 1;
  bytes frame = frame_of((bytes){NULL, 0}, 0);
  OK(pcfg_decompress(frame.data, frame.len, NULL, 0, &len));
  CHECK(frame.len > 0 && len == 0);
  EXPECT(PCFG_OUTPUT_TOO_SMALL, pcfg_compress(NULL, 0, NULL, 0, &len, 0));
  EXPECT(PCFG_TRUNCATED, pcfg_decompress(NULL, 0, NULL, 0, &len));
}

static void bad_arguments_are_refused(void) {
  char buffer[100] = {0};
  size_t len = 1;
  uint64_t size;
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress("a", 1, buffer, sizeof buffer, &len, -1));
  CHECK(len == 0);
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress("a", 1, buffer, sizeof buffer, &len, 10));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress("a", 1, buffer, sizeof buffer, NULL, 0));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress(NULL, 1, buffer, sizeof buffer, &len, 0));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress("a", 1, NULL, 100, &len, 0));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress("a", SIZE_MAX, buffer, sizeof buffer, &len, 0));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_compress(buffer, 10, buffer + 9, 91, &len, 0));
  OK(pcfg_compress(buffer, 10, buffer + 10, 90, &len, 0));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decompress(NULL, 1, buffer, sizeof buffer, &len));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decompressed_size(NULL, 1, &size));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decompressed_size(buffer, 1, NULL));
}

/* Reads the block size from a frame of two blocks, since a frame of one need not state it. */
static size_t default_block_size(int level) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_LEVEL, (uint64_t)level);
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes frame = blank(0);
  uint64_t size;
  OK(encode_stream(encoder, blank(1), KIB, pcfg_encoder_flush, &frame));
  OK(encode_stream(encoder, blank(1), KIB, pcfg_encoder_finish, &frame));
  OK(pcfg_decoder_open_memory(decoder, frame.data, frame.len));
  OK(pcfg_decoder_frame_field(decoder, 0, PCFG_FIELD_BLOCK_SIZE, &size));
  return (size_t)size;
}

static void the_bound_holds_for_random_bytes_around_a_block(void) {
  bytes noise = random_bytes(default_block_size(9) + 1, 3);
  for (int level = 1; level <= 9; level++) {
    size_t block = default_block_size(level);
    const size_t lengths[] = {0, 1, 127, 128, 65536, block - 1, block, block + 1};
    for (size_t i = 0; i < COUNT(lengths); i++) {
      CHECK(lengths[i] <= noise.len);
      free(frame_of(part(noise, 0, lengths[i]), level).data);
    }
  }
  CHECK(pcfg_compress_bound(SIZE_MAX) == 0);
}

static void the_wider_bound_holds_for_the_smallest_blocks(void) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  OK(pcfg_encoder_set(encoder, PCFG_SET_SEEKABLE, 1));
  for (size_t len = 0; len < 100 * KIB; len = 4 * len + 1) {
    CHECK(compressed(encoder, random_bytes(len, 3)).len <= pcfg_compress_bound(len) + len / 32 + 64);
  }
}

static void one_byte_too_few_is_refused_without_a_write_past_the_end(void) {
  for (size_t kind = 0; kind < SAMPLE_KINDS; kind++) {
    bytes text = SAMPLES[kind](5000, 4), frame = frame_of(text, 0);
    char *dst = before_guard_page(frame.len), *out = before_guard_page(text.len);
    size_t len;
    EXPECT(PCFG_OUTPUT_TOO_SMALL,
           pcfg_compress(text.data, text.len, dst + 1, frame.len - 1, &len, 0));
    CHECK(len == 0);
    OK(pcfg_compress(text.data, text.len, dst, frame.len, &len, 0));
    EXPECT(PCFG_OUTPUT_TOO_SMALL, pcfg_decompress(dst, frame.len, out + 1, text.len - 1, &len));
    CHECK(len == 0);
    OK(pcfg_decompress(dst, frame.len, out, text.len, &len));
  }
}

static void frames_of_many_blocks_concatenate(void) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, 4 * KIB);
  bytes frames = blank(0), all = blank(0);
  for (size_t kind = 0; kind < SAMPLE_KINDS; kind++) {
    bytes text = SAMPLES[kind](kind * 7000, 5);
    OK(pcfg_encoder_set(encoder, PCFG_SET_SEEKABLE, kind % 2));
    OK(encode_stream(encoder, text, KIB, pcfg_encoder_finish, &frames));
    append(&all, text.data, text.len);
    check_content(frames, all);
  }
}

static void trailing_rubbish_is_refused(void) {
  bytes text = log_lines(KIB, 6), frame = frame_of(text, 0);
  uint64_t size;
  append(&frame, "rubbish", 7);
  EXPECT(PCFG_NOT_PCFG, pcfg_decompressed_size(frame.data, frame.len, &size));
  EXPECT(PCFG_NOT_PCFG, pcfg_decompress(frame.data, frame.len, text.data, text.len, &text.len));
}

static void every_prefix_is_truncated(void) {
  bytes text = log_lines(3000, 7), out = blank(text.len);
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  bytes in_blocks = compressed(encoder, text);
  OK(pcfg_encoder_set(encoder, PCFG_SET_SEEKABLE, 1));
  const bytes frames[] = {frame_of(blank(0), 0), frame_of(text, 0), in_blocks,
                          compressed(encoder, text)};
  for (size_t i = 0; i < COUNT(frames); i++) {
    char *guard_page = before_guard_page(frames[i].len) + frames[i].len;
    for (size_t cut = 0, len; cut < frames[i].len; cut++) {
      uint64_t size;
      const char *prefix = memcpy(guard_page - cut, frames[i].data, cut);
      EXPECT(PCFG_TRUNCATED, pcfg_decompress(prefix, cut, out.data, out.len, &len));
      EXPECT(PCFG_TRUNCATED, pcfg_decompressed_size(prefix, cut, &size));
    }
  }
}

static void a_damaged_byte_never_gives_wrong_output(void) {
  bytes text = log_lines(3000, 8), frame = frame_of(text, 0);
  for (size_t at = 0; at < frame.len; at++) {
    bytes out = blank(text.len);
    frame.data[at] ^= 0x10;
    pcfg_status status = pcfg_decompress(frame.data, frame.len, out.data, out.len, &out.len);
    CHECK(status == PCFG_OK ? equal(out, text) : status != PCFG_INTERNAL_ERROR && out.len == 0);
    frame.data[at] ^= 0x10;
  }
}

static void each_status_has_a_message_of_its_own(void) {
  for (pcfg_status status = PCFG_OK; status <= PCFG_WRONG_REFERENCE; status++) {
    for (pcfg_status other = -1; other < status; other++) {
      CHECK(strcmp(pcfg_status_message(status), pcfg_status_message(other)) != 0);
    }
  }
  CHECK(strcmp(pcfg_status_message(INT32_MAX), "unknown status") == 0);
}

static void the_library_is_the_release_of_the_header(void) {
  CHECK(strcmp(pcfg_version(), PCFG_VERSION_STRING) == 0);
  CHECK(pcfg_version_number() == PCFG_VERSION_NUMBER);
}

void one_call_tests(void) {
  RUN(every_kind_comes_back_at_every_level);
  RUN(level_0_is_level_6);
  RUN(null_is_an_empty_buffer);
  RUN(bad_arguments_are_refused);
  RUN(the_bound_holds_for_random_bytes_around_a_block);
  RUN(the_wider_bound_holds_for_the_smallest_blocks);
  RUN(one_byte_too_few_is_refused_without_a_write_past_the_end);
  RUN(frames_of_many_blocks_concatenate);
  RUN(trailing_rubbish_is_refused);
  RUN(every_prefix_is_truncated);
  RUN(a_damaged_byte_never_gives_wrong_output);
  RUN(each_status_has_a_message_of_its_own);
  RUN(the_library_is_the_release_of_the_header);
}
