/* Tests of the choice of format, references, damaged sources, recovery and the limit on work. */

#include "support.h"

#include <string.h>

enum { BLOCK = 4096, BLOCKS = 10 };

/* A field of the first frame. */
static uint64_t field_of(bytes frames, pcfg_field field) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  uint64_t value;
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  OK(pcfg_decoder_frame_field(decoder, 0, field, &value));
  return value;
}

/* Where a block of the first frame begins in `frames`. */
static size_t offset_of(bytes frames, size_t block) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  uint64_t offset;
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  OK(pcfg_decoder_block_field(decoder, 0, block, PCFG_FIELD_OFFSET, &offset));
  return (size_t)offset;
}

static bytes in_independent_blocks(bytes text, uint64_t format) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, BLOCK);
  OK(pcfg_encoder_set(encoder, PCFG_SET_WINDOW, 0));
  OK(pcfg_encoder_set(encoder, PCFG_SET_FORMAT, format));
  return compressed(encoder, text);
}

static void the_format_is_the_one_asked_for(void) {
  bytes text = log_lines(3 * BLOCK, 1);
  CHECK(field_of(in_independent_blocks(text, 1), PCFG_FIELD_FORMAT) == 1);
  CHECK(field_of(in_independent_blocks(text, 2), PCFG_FIELD_FORMAT) == 2);
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set(pcfg_encoder_new(), PCFG_SET_FORMAT, 4));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set_reference(encoder_with(PCFG_SET_FORMAT, 1), "a", 1));
}

static void a_patch_needs_its_own_reference_and_keeps_no_pointer(void) {
  bytes text = random_bytes(20 * KIB, 2), earlier = blank(0), out = blank(text.len);
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  size_t len;
  append(&earlier, text.data + 9, text.len - 9);
  OK(pcfg_encoder_set_reference(encoder, earlier.data, earlier.len));
  OK(pcfg_decoder_set_reference(decoder, earlier.data, earlier.len));
  memset(earlier.data, 0, earlier.len);
  bytes patch = compressed(encoder, text);
  CHECK(patch.len < 100 && field_of(patch, PCFG_FIELD_REFERENCE_SIZE) == earlier.len);
  CHECK(field_of(patch, PCFG_FIELD_REFERENCE_CRC) <= UINT32_MAX);
  check_decodes(decoder, patch, text);

  OK(pcfg_decoder_set_reference(decoder, earlier.data, earlier.len));
  EXPECT(PCFG_WRONG_REFERENCE,
         pcfg_decoder_decompress(decoder, patch.data, patch.len, out.data, out.len, &len));
  EXPECT(PCFG_WRONG_REFERENCE, pcfg_decompress(patch.data, patch.len, out.data, out.len, &len));
  OK(pcfg_encoder_set_reference(encoder, NULL, 0));
  CHECK(field_of(compressed(encoder, text), PCFG_FIELD_REFERENCE_SIZE) == UINT64_MAX);
  /* Refused by its size, before a byte is read. */
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set_reference(encoder, earlier.data, 1024 * MIB + 1));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_set_reference(decoder, NULL, 1));
}

static void a_cut_source_serves_its_whole_blocks_if_asked(void) {
  bytes text = log_lines(BLOCKS * BLOCK, 3), frames = in_independent_blocks(text, 2);
  bytes out = blank(text.len);
  pcfg_decoder *decoder = pcfg_decoder_new();
  size_t cut = offset_of(frames, 4) + 30;
  EXPECT(PCFG_TRUNCATED, pcfg_decoder_open_memory(decoder, frames.data, cut));
  OK(pcfg_decoder_set(decoder, PCFG_SET_PARTIAL, 1));
  OK(pcfg_decoder_open_memory(decoder, frames.data, cut));
  EXPECT(PCFG_TRUNCATED, pcfg_decoder_source_status(decoder));
  EXPECT(PCFG_TRUNCATED, pcfg_decoder_read_range(decoder, 0, out.data, out.len, &out.len));
  CHECK(equal(out, part(text, 0, 4 * BLOCK)));
  OK(pcfg_decoder_open_memory(decoder, frames.data, frames.len));
  OK(pcfg_decoder_source_status(decoder));
}

/* The context of both of a recovery's callbacks. */
typedef struct {
  /* The damaged input. */
  bytes frames;
  /* The recovered content, with zeros in place of each loss. */
  bytes content;
  /* How many losses were reported, and the compressed offset of the last. */
  uint64_t losses, lost_at;
  /* What take() returns: 1 stops the recovery after its first piece. */
  int stops;
} recovery_log;

static int fetch(void *context, uint64_t offset, void *dst, size_t len) {
  memcpy(dst, ((recovery_log *)context)->frames.data + offset, len);
  return 0;
}

static int take(void *context, pcfg_status cause, const void *content, uint64_t len,
                uint64_t offset, uint64_t size) {
  static const char ZEROS[BLOCK];
  recovery_log *saved = context;
  if (cause != PCFG_OK) {
    CHECK(len == BLOCK && size > 0 && strstr(content, "at byte"));
    saved->losses++;
    saved->lost_at = offset;
  }
  append(&saved->content, cause == PCFG_OK ? content : ZEROS, (size_t)len);
  return saved->stops;
}

static void recovery_gives_all_but_the_damaged_block(void) {
  for (uint64_t format = 1; format <= 2; format++) {
    bytes text = log_lines(BLOCKS * BLOCK, 4), frames = in_independent_blocks(text, format);
    recovery_log saved = {frames, blank(0), 0, 0, 0}, first = {frames, blank(0), 0, 0, 1};
    pcfg_decoder *decoder = pcfg_decoder_new();
    size_t damaged = offset_of(frames, 4);
    memset(frames.data + damaged, 0, 40);
    memset(text.data + 4 * BLOCK, 0, BLOCK);
    OK(pcfg_decoder_recover(decoder, fetch, take, &saved, frames.len));
    CHECK(equal(saved.content, text) && saved.losses == 1 && saved.lost_at == damaged);
    OK(pcfg_decoder_recover_memory(decoder, frames.data, frames.len, take, &first));
    CHECK(equal(first.content, part(text, 0, BLOCK)));
    EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_recover(decoder, fetch, NULL, &saved, frames.len));
  }
}

static void a_loop_that_writes_nothing_is_past_the_limit_on_work(void) {
  /* The start of a block whose grammar loops without deriving a byte. Zeros complete it. */
  static const char START[] = "\xF7PG\x10\xA3\x80\x80\x40\xEA\x07\xFC\xE6\xD6\xA9\x83\x12\xE4\x0D"
                              "\x48\x0C\x2E\x41\x91\xF2\x0A\xB4";
  bytes frame = blank(sizeof START - 1 + 990), out = blank(0);
  pcfg_decoder *decoder = pcfg_decoder_new();
  pcfg_setting setting;
  memcpy(frame.data, START, sizeof START - 1);
  OK(pcfg_decoder_set(decoder, PCFG_SET_MAX_WORK, 1000));
  EXPECT(PCFG_PAST_LIMIT, decode_stream(decoder, frame, KIB, &out));
  CHECK(pcfg_decoder_needed(decoder, &setting) > 1000 && setting == PCFG_SET_MAX_WORK);
}

void format_2_tests(void) {
  RUN(the_format_is_the_one_asked_for);
  RUN(a_patch_needs_its_own_reference_and_keeps_no_pointer);
  RUN(a_cut_source_serves_its_whole_blocks_if_asked);
  RUN(recovery_gives_all_but_the_damaged_block);
  RUN(a_loop_that_writes_nothing_is_past_the_limit_on_work);
}
