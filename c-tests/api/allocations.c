/* Tests of running out of memory. Each allocation of a scenario is refused in turn, and must give a
 * status and leak nothing. Also, a huge size in a header must not cause a huge allocation. */

#include "allocator.h"

#include <string.h>

enum { RECORDS = 100, CAPACITY = 1 << 21 };

#define TRY(call)                                                                                  \
  do {                                                                                             \
    pcfg_status status = (call);                                                                   \
    if (status != PCFG_OK) return status;                                                          \
  } while (0)

static const char LINES[] = "S -> S Line | Line\n"
                            "Line -> Words '\\n'\n"
                            "Words -> [^\\n] Words [0.9] | [0.1]\n";

/* The state of the current test. It is static because a scenario must not allocate for itself. The
 * encoder gets `setting` with `value`, and the grammar `written` if that is not NULL. */
static bytes text;
static pcfg_setting setting;
static uint64_t value;
static const char *written;
static pcfg_status (*scenario)(void);
static pcfg_encoder *encoder;
static pcfg_decoder *decoder;
static pcfg_shared *trained, *loaded;
static char frame[CAPACITY], out[CAPACITY];
static size_t frame_len, out_len;

static pcfg_status make_handles(void) {
  encoder = pcfg_encoder_new();
  decoder = pcfg_decoder_new();
  if (!encoder || !decoder) return PCFG_OUT_OF_MEMORY;
  if (written) TRY(pcfg_encoder_set_grammar(encoder, written, strlen(written)));
  return pcfg_encoder_set(encoder, setting, value);
}

/* Runs the current scenario on new handles, and frees them however it ends. */
static pcfg_status with_handles(void) {
  pcfg_status status = make_handles();
  if (status == PCFG_OK) status = scenario();
  pcfg_shared_free(trained);
  pcfg_shared_free(loaded);
  pcfg_encoder_free(encoder);
  pcfg_decoder_free(decoder);
  trained = loaded = NULL;
  return status;
}

/* Runs the scenario `work` once for each of its allocations, under one encoder setting. */
static void refuse_each_in(pcfg_status (*work)(void), pcfg_setting key, uint64_t its_value) {
  scenario = work;
  setting = key;
  value = its_value;
  refuse_each_allocation(with_handles);
}

static pcfg_status check_output(void) {
  CHECK(equal((bytes){out, out_len}, text));
  return PCFG_OK;
}

static pcfg_status with_no_handle(void) {
  TRY(pcfg_compress(text.data, text.len, frame, CAPACITY, &frame_len, (int)value));
  TRY(pcfg_decompress(frame, frame_len, out, CAPACITY, &out_len));
  return check_output();
}

static pcfg_status in_one_call(void) {
  TRY(pcfg_encoder_compress(encoder, text.data, text.len, frame, CAPACITY, &frame_len));
  TRY(pcfg_decoder_decompress(decoder, frame, frame_len, out, CAPACITY, &out_len));
  return check_output();
}

static pcfg_status as_a_stream_and_a_range(void) {
  size_t used, len;
  bool done;
  TRY(pcfg_encoder_set(encoder, PCFG_SET_BLOCK_SIZE, 4 * KIB));
  TRY(pcfg_encoder_write(encoder, text.data, text.len, &used, frame, CAPACITY, &frame_len));
  TRY(pcfg_encoder_flush(encoder, frame + frame_len, CAPACITY - frame_len, &len, &done));
  frame_len += len;
  TRY(pcfg_encoder_finish(encoder, frame + frame_len, CAPACITY - frame_len, &len, &done));
  frame_len += len;
  TRY(pcfg_decoder_write(decoder, frame, frame_len / 2, &used, out, CAPACITY, &len));
  TRY(pcfg_decoder_write(decoder, frame + used, frame_len - used, &used, out + len, CAPACITY - len,
                         &out_len));
  out_len += len;
  TRY(pcfg_decoder_finish(decoder, NULL, 0, &len, &done));
  TRY(check_output());
  TRY(pcfg_decoder_open_memory(decoder, frame, frame_len));
  TRY(pcfg_decoder_read_range(decoder, text.len - 1, out, 1, &out_len));
  TRY(pcfg_decoder_read_range(decoder, 0, out, CAPACITY, &out_len));
  return check_output();
}

static pcfg_status in_a_search(void) {
  static const char STRINGS[] = "a0\nb1\nc2\nd3\ne4\nf5\ng6\nh7\ni8";
  TRY(pcfg_encoder_compress(encoder, text.data, text.len, frame, CAPACITY, &frame_len));
  pcfg_search *search = pcfg_search_new();
  pcfg_status status = search ? PCFG_OK : PCFG_OUT_OF_MEMORY;
  for (pcfg_search_flags flags = 0; flags < 4 && status == PCFG_OK; flags++) {
    status = pcfg_search_set(search, STRINGS, flags % 2 ? strlen(STRINGS) : 2, flags, NULL);
    if (status == PCFG_OK) status = pcfg_search_memory(search, frame, frame_len, NULL, NULL);
  }
  pcfg_search_free(search);
  return status;
}

static int ignore(void *context, pcfg_status cause, const void *content, uint64_t len,
                  uint64_t offset, uint64_t size) {
  (void)context, (void)cause, (void)content, (void)len, (void)offset, (void)size;
  return 0;
}

static pcfg_status as_a_patch_and_a_recovery(void) {
  TRY(pcfg_encoder_set_reference(encoder, text.data + KIB, text.len - KIB));
  TRY(pcfg_decoder_set_reference(decoder, text.data + KIB, text.len - KIB));
  TRY(in_one_call());
  return pcfg_decoder_recover_memory(decoder, frame + 1, frame_len - 1, ignore, NULL);
}

static pcfg_status under_a_shared_grammar(void) {
  size_t sizes[RECORDS], len = line_sizes(text, sizes, RECORDS);
  TRY(pcfg_shared_train(encoder, text.data, len, sizes, RECORDS, 0, &trained));
  const void *file = pcfg_shared_bytes(trained, &len);
  TRY(pcfg_shared_load(NULL, file, len, &loaded));
  TRY(pcfg_encoder_set_grammar(encoder, NULL, 0));
  TRY(pcfg_encoder_set_shared(encoder, trained));
  TRY(pcfg_decoder_set_shared(decoder, loaded));
  return in_one_call();
}

static void refusals_at_each_level(void) {
  static const uint64_t LEVELS[] = {1, 6, 9};
  for (size_t kind = 0; kind < SAMPLE_KINDS; kind++) {
    text = SAMPLES[kind](6 * KIB, 1);
    for (size_t i = 0; i < COUNT(LEVELS); i++) {
      refuse_each_in(with_no_handle, PCFG_SET_LEVEL, LEVELS[i]);
    }
  }
}

static void refusals_of_large_tables(void) {
  text = genomes(MIB, 2);
  refuse_each_in(in_one_call, PCFG_SET_LEVEL, 6);
}

static void refusals_in_each_method(void) {
  text = noisy_fibonacci(4 * KIB, 3);
  refuse_each_in(in_one_call, PCFG_SET_METHOD, PCFG_METHOD_REPAIR);
  refuse_each_in(in_one_call, PCFG_SET_METHOD, PCFG_METHOD_MINOR_RULES);
}

static void refusals_in_streams_and_ranges(void) {
  text = genomes(10 * KIB, 4);
  refuse_each_in(as_a_stream_and_a_range, PCFG_SET_SEEKABLE, 0);
  refuse_each_in(as_a_stream_and_a_range, PCFG_SET_SEEKABLE, 1);
}

static void refusals_in_a_chain_a_patch_and_a_recovery(void) {
  text = log_lines(6 * KIB, 8);
  refuse_each_in(as_a_stream_and_a_range, PCFG_SET_SEEKABLE, 0);
  refuse_each_in(as_a_patch_and_a_recovery, PCFG_SET_BLOCK_SIZE, 4 * KIB);
}

static void refusals_in_a_search(void) {
  text = log_lines(12 * KIB, 1);
  refuse_each_in(in_a_search, PCFG_SET_BLOCK_SIZE, 8 * KIB);
}

static void refusals_under_a_written_grammar(void) {
  text = log_lines(8 * KIB, 5);
  text.data[text.len - 1] = '\n';
  written = LINES;
  refuse_each_in(in_one_call, PCFG_SET_LEVEL, 6);
  refuse_each_in(under_a_shared_grammar, PCFG_SET_LEVEL, 6);
}

static void refusals_under_a_learnt_grammar(void) {
  text = log_lines(8 * KIB, 6);
  refuse_each_in(under_a_shared_grammar, PCFG_SET_LEVEL, 6);
  text = genomes(8 * KIB, 7);
  refuse_each_in(under_a_shared_grammar, PCFG_SET_LEVEL, 6);
}

/* Frames that claim 1 GiB: stored, coded, and coded with a window as large and the largest
 * memory class. */
static void a_huge_claim_fails_with_no_large_allocation(void) {
#define GIB "\x80\x80\x80\x80\x04"
#define FRAME(text) {text, sizeof text - 1}
  static const bytes CLAIMS[] = {FRAME("\xF7PG\x10\x01" GIB "sum.data"),
                                 FRAME("\xF7PG\x10\x03" GIB "\x04sum.data"),
                                 FRAME("\xF7PG\x11" GIB GIB "\xF3" GIB "\x04sum.data")};
  bytes streamed = blank(0);
  for (size_t i = 0; i < COUNT(CLAIMS); i++) {
    EXPECT(PCFG_OUTPUT_TOO_SMALL,
           pcfg_decompress(CLAIMS[i].data, CLAIMS[i].len, out, CAPACITY, &out_len));
    decoder = pcfg_decoder_new();
    OK(pcfg_decoder_set(decoder, PCFG_SET_MAX_MEMORY, 500 * MIB));
    EXPECT(PCFG_PAST_LIMIT, decode_stream(decoder, CLAIMS[i], KIB, &streamed));
  }
  EXPECT(PCFG_TRUNCATED, decode_stream(pcfg_decoder_new(), CLAIMS[0], KIB, &streamed));
  EXPECT(PCFG_PAST_LIMIT, decode_stream(pcfg_decoder_new(), CLAIMS[2], KIB, &streamed));
  CHECK(largest_request() < MIB);
}

int main(void) {
  RUN(a_huge_claim_fails_with_no_large_allocation);
  RUN(refusals_at_each_level);
  RUN(refusals_of_large_tables);
  RUN(refusals_in_each_method);
  RUN(refusals_in_streams_and_ranges);
  RUN(refusals_in_a_chain_a_patch_and_a_recovery);
  RUN(refusals_in_a_search);
  RUN(refusals_under_a_written_grammar);
  RUN(refusals_under_a_learnt_grammar);
  return report();
}
