/* Tests of limits: a refusal says which setting to raise, and to what value. */

#include "support.h"

#include <stdio.h>
#include <string.h>

/* Checks that `frame` is refused when `limit` is set to `value`, and returns the value that the
 * decoder asks for. `size` is the size of the frame's content. */
static uint64_t needed_under(pcfg_setting limit, uint64_t value, bytes frame, size_t size) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes out = blank(size);
  pcfg_setting setting;
  char figure[24];
  OK(pcfg_decoder_set(decoder, limit, value));
  EXPECT(PCFG_PAST_LIMIT,
         pcfg_decoder_decompress(decoder, frame.data, frame.len, out.data, out.len, &out.len));
  uint64_t needed = pcfg_decoder_needed(decoder, &setting);
  snprintf(figure, sizeof figure, "%llu", (unsigned long long)needed);
  CHECK(setting == limit && needed > value && strstr(pcfg_decoder_error(decoder), figure));
  return needed;
}

static void what_a_limit_asks_for_is_just_enough(void) {
  static const pcfg_setting LIMITS[] = {PCFG_SET_MAX_MEMORY, PCFG_SET_MAX_OUTPUT};
  bytes text = log_lines(20 * KIB, 1), frame = compressed(pcfg_encoder_new(), text);
  for (size_t i = 0; i < COUNT(LIMITS); i++) {
    pcfg_decoder *decoder = pcfg_decoder_new();
    uint64_t needed = needed_under(LIMITS[i], 100, frame, text.len);
    CHECK(needed_under(LIMITS[i], needed - 1, frame, text.len) == needed);
    OK(pcfg_decoder_set(decoder, LIMITS[i], needed));
    check_decodes(decoder, frame, text);
  }
}

static void a_stream_gives_no_more_than_its_limit(void) {
  bytes frame = compressed(encoder_with(PCFG_SET_BLOCK_SIZE, KIB), blank(100 * KIB)), out = blank(0);
  pcfg_decoder *decoder = pcfg_decoder_new();
  OK(pcfg_decoder_set(decoder, PCFG_SET_MAX_OUTPUT, 5000));
  EXPECT(PCFG_PAST_LIMIT, decode_stream(decoder, frame, KIB, &out));
  CHECK(out.len <= 5000);
}

static void a_written_grammar_names_the_block_size_that_it_needs(void) {
  static const char GRAMMAR[] = "S -> 'a' S | 'a'";
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  bytes text = blank(3000), frame = blank(KIB);
  pcfg_setting setting;
  memset(text.data, 'a', text.len);
  OK(pcfg_encoder_set_grammar(encoder, GRAMMAR, strlen(GRAMMAR)));
  EXPECT(PCFG_PAST_LIMIT,
         pcfg_encoder_compress(encoder, text.data, text.len, frame.data, frame.len, &frame.len));
  CHECK(pcfg_encoder_needed(encoder, &setting) == text.len && setting == PCFG_SET_BLOCK_SIZE);
  OK(pcfg_encoder_set(encoder, setting, text.len));
  check_decodes(pcfg_decoder_new(), compressed(encoder, text), text);
}

static void a_small_buffer_is_not_taken_for_a_limit(void) {
  bytes text = log_lines(5000, 2), frame = compressed(pcfg_encoder_new(), text), out = blank(0);
  pcfg_decoder *decoder = pcfg_decoder_new();
  size_t len;
  OK(pcfg_decoder_set(decoder, PCFG_SET_MAX_OUTPUT, text.len));
  EXPECT(PCFG_OUTPUT_TOO_SMALL,
         pcfg_decoder_decompress(decoder, frame.data, frame.len, NULL, 0, &len));
  OK(decode_stream(decoder, frame, KIB, &out));
  CHECK(equal(out, text));
}

static void another_failure_names_no_setting(void) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  pcfg_setting setting = -1;
  size_t len;
  EXPECT(PCFG_NOT_PCFG, pcfg_decoder_decompress(decoder, "rubbish", 7, NULL, 0, &len));
  CHECK(pcfg_decoder_needed(decoder, &setting) == 0 && setting == 0);
}

void limit_tests(void) {
  RUN(what_a_limit_asks_for_is_just_enough);
  RUN(a_stream_gives_no_more_than_its_limit);
  RUN(a_written_grammar_names_the_block_size_that_it_needs);
  RUN(a_small_buffer_is_not_taken_for_a_limit);
  RUN(another_failure_names_no_setting);
}
