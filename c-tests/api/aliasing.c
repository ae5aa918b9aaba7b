/* A caller may pass one variable for several results, or a variable inside one of the call's
 * buffers. The call must then do the same work as it does with separate variables. */

#include "support.h"

#include <string.h>

static void a_stream_may_count_input_and_output_in_one_variable(void) {
  bytes text = random_bytes(5000, 1), frame = blank(2 * text.len), out = blank(2 * text.len);
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  bytes expected = compressed(encoder, text), start = blank(0);
  size_t both, used;
  OK(pcfg_encoder_write(encoder, text.data, text.len, &used, frame.data, frame.len, &both));
  append(&start, frame.data, both);
  CHECK(used == text.len && start.len > 0);

  OK(pcfg_encoder_reset(encoder));
  memset(frame.data, 0, frame.len);
  OK(pcfg_encoder_write(encoder, text.data, text.len, &both, frame.data, frame.len, &both));
  CHECK(both == text.len || both == start.len);
  frame.len = start.len;
  OK(encode_stream(encoder, blank(0), KIB, pcfg_encoder_finish, &frame));
  CHECK(equal(frame, expected));

  pcfg_decoder *decoder = pcfg_decoder_new();
  OK(pcfg_decoder_write(decoder, frame.data, frame.len, &both, out.data, out.len, &both));
  CHECK(both == frame.len || both == text.len);
  CHECK(equal(part(out, 0, text.len), text) && pcfg_decoder_at_frame_end(decoder));
}

static void the_end_of_a_stream_may_store_both_results_in_one_place(void) {
  union {
    size_t len;
    bool done;
  } both;
  bytes text = log_lines(KIB, 2), frame = blank(2 * KIB), out = blank(2 * KIB);
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes expected = compressed(encoder, text);
  size_t used, len;
  OK(pcfg_encoder_write(encoder, text.data, text.len, &used, NULL, 0, &len));
  OK(pcfg_encoder_finish(encoder, frame.data, frame.len, &both.len, &both.done));
  CHECK(equal(part(frame, 0, expected.len), expected));
  OK(pcfg_decoder_write(decoder, expected.data, expected.len, &used, NULL, 0, &len));
  OK(pcfg_decoder_finish(decoder, out.data, out.len, &both.len, &both.done));
  CHECK(equal(part(out, 0, text.len), text));
}

static void a_result_may_lie_inside_the_input(void) {
  union {
    char bytes[256];
    size_t len;
    uint64_t size;
  } buffer;
  bytes text = log_lines(100, 3), frame = blank(KIB), out = blank(KIB);
  memcpy(buffer.bytes, text.data, text.len);
  OK(pcfg_compress(buffer.bytes, text.len, frame.data, frame.len, &buffer.len, 0));
  frame.len = buffer.len;
  check_decodes(pcfg_decoder_new(), frame, text);
  memcpy(buffer.bytes, frame.data, frame.len);
  OK(pcfg_decompressed_size(buffer.bytes, frame.len, &buffer.size));
  CHECK(buffer.size == text.len);
  memcpy(buffer.bytes, frame.data, frame.len);
  OK(pcfg_decompress(buffer.bytes, frame.len, out.data, out.len, &buffer.len));
  CHECK(equal(part(out, 0, buffer.len), text));
}

static void a_result_may_lie_inside_the_output(void) {
  union {
    char bytes[3 * KIB];
    size_t len;
  } buffer;
  bytes text = random_bytes(sizeof buffer.bytes, 4);
  bytes frame = compressed(encoder_with(PCFG_SET_BLOCK_SIZE, KIB), text);
  pcfg_decoder *decoder = pcfg_decoder_new();
  OK(pcfg_decoder_open_memory(decoder, frame.data, frame.len));
  OK(pcfg_decoder_read_range(decoder, 0, buffer.bytes, text.len, &buffer.len));
  /* The count overwrites the first bytes of the content, and no others. */
  bytes rest = {buffer.bytes + sizeof buffer.len, text.len - sizeof buffer.len};
  CHECK(buffer.len == text.len && equal(rest, part(text, sizeof buffer.len, SIZE_MAX)));
}

static void a_search_may_drop_two_results_in_one_variable(void) {
  bytes frame = compressed(pcfg_encoder_new(), (bytes){"one\ntwo\n", 8});
  pcfg_search *search = pcfg_search_new();
  const char *line;
  size_t len;
  uint64_t both;
  OK(pcfg_search_set(search, "two", 3, 0, NULL));
  OK(pcfg_search_write(search, frame.data, frame.len, &len));
  OK(pcfg_search_next(search, &line, &len, &both, &both));
  CHECK(len == 3 && memcmp(line, "two", 3) == 0 && (both == 4 || both == 2));

  OK(pcfg_search_set(search, line, len, 0, NULL));
  OK(pcfg_search_memory(search, frame.data, frame.len, NULL, NULL));
  CHECK(pcfg_search_count(search) == 1);
}

void aliasing_tests(void) {
  RUN(a_stream_may_count_input_and_output_in_one_variable);
  RUN(the_end_of_a_stream_may_store_both_results_in_one_place);
  RUN(a_result_may_lie_inside_the_input);
  RUN(a_result_may_lie_inside_the_output);
  RUN(a_search_may_drop_two_results_in_one_variable);
}
