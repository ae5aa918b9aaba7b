/* Tests of what a host program may do: fork, share a grammar among threads, and call the library on
 * a small stack. */

#include "support.h"

#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { DEPTH = 1000000, RECORDS = 200, THREADS = 4 };

static void a_child_compresses_with_its_parents_threaded_encoder(void) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_THREADS, 2);
  OK(pcfg_encoder_set(encoder, PCFG_SET_BLOCK_SIZE, 4 * KIB));
  bytes text = log_lines(40 * KIB, 1), frame = compressed(encoder, text);
  int status;
  pid_t child = fork();
  if (child == 0) {
    alarm(120); /* Turns a deadlock into a failure. */
    _exit(!equal(compressed(encoder, text), frame));
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static pthread_t start_on_a_small_stack(void *(*body)(void *), void *argument) {
  pthread_attr_t attributes;
  pthread_t thread;
  CHECK(pthread_attr_init(&attributes) == 0);
  CHECK(pthread_attr_setstacksize(&attributes, 64 * KIB) == 0);
  CHECK(pthread_create(&thread, &attributes, body, argument) == 0);
  return thread;
}

static void *on_a_small_stack(void *(*body)(void *)) {
  void *result;
  CHECK(pthread_join(start_on_a_small_stack(body, NULL), &result) == 0);
  return result;
}

/* Compresses `text`, and decodes it in one call, as a stream and as a range. Frees the encoder. */
static void round_trip_in_every_mode(pcfg_encoder *encoder, bytes text) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes frame = blank(0), streamed = blank(0), range = blank(text.len);
  OK(encode_stream(encoder, text, 4 * KIB, pcfg_encoder_finish, &frame));
  check_decodes(decoder, frame, text);
  OK(decode_stream(decoder, frame, 4 * KIB, &streamed));
  OK(pcfg_decoder_open_memory(decoder, frame.data, frame.len));
  OK(pcfg_decoder_read_range(decoder, 0, range.data, range.len, &range.len));
  CHECK(equal(streamed, text) && equal(range, text));
  pcfg_encoder_free(encoder);
  pcfg_decoder_free(decoder);
}

static void *every_level_and_method(void *unused) {
  for (size_t kind = 0; kind < SAMPLE_KINDS; kind++) {
    bytes text = SAMPLES[kind](6 * KIB, 2), frame = blank(pcfg_compress_bound(text.len));
    OK(pcfg_compress(text.data, text.len, frame.data, frame.len, &frame.len, 9));
    OK(pcfg_decompress(frame.data, frame.len, text.data, text.len, &text.len));
    round_trip_in_every_mode(encoder_with(PCFG_SET_LEVEL, 1), text);
    round_trip_in_every_mode(encoder_with(PCFG_SET_BLOCK_SIZE, 2 * KIB), text);
    round_trip_in_every_mode(encoder_with(PCFG_SET_METHOD, PCFG_METHOD_REPAIR), text);
    round_trip_in_every_mode(encoder_with(PCFG_SET_METHOD, PCFG_METHOD_MINOR_RULES), text);
  }
  return unused;
}

/* Round-trips DEPTH letters `a` under a written grammar. */
static void derive_letters(bytes grammar) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  bytes text = blank(DEPTH);
  memset(text.data, 'a', text.len);
  OK(pcfg_encoder_set_grammar(encoder, grammar.data, grammar.len));
  round_trip_in_every_mode(encoder, text);
}

static void *a_chain_of_rules(void *unused) {
  bytes grammar = blank(0);
  for (int i = 1; i < DEPTH; i++) append_format(&grammar, "R%d -> 'a' R%d\n", i, i + 1);
  append_format(&grammar, "R%d -> 'a'\n", DEPTH);
  derive_letters(grammar);
  return unused;
}

static void *a_recursive_choice(void *unused) {
  bytes grammar = blank(0);
  append_format(&grammar, "S -> S 'a' | 'a'");
  derive_letters(grammar);
  return unused;
}

static void *train_and_load(void *unused) {
  size_t sizes[RECORDS], len;
  pcfg_shared *trained, *loaded;
  bytes text = log_lines(RECORDS * 100, 3);
  len = line_sizes(text, sizes, RECORDS);
  OK(pcfg_shared_train(pcfg_encoder_new(), text.data, len, sizes, RECORDS, 0, &trained));
  const void *file = pcfg_shared_bytes(trained, &len);
  OK(pcfg_shared_load(NULL, file, len, &loaded));
  (void)unused;
  return loaded;
}

static void *store_records(void *shared) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  OK(pcfg_encoder_set_shared(encoder, shared));
  OK(pcfg_decoder_set_shared(decoder, shared));
  for (uint64_t seed = 0; seed < RECORDS; seed++) {
    bytes record = log_lines(150, seed);
    check_decodes(decoder, compressed(encoder, record), record);
  }
  pcfg_encoder_free(encoder);
  pcfg_decoder_free(decoder);
  return NULL;
}

static void every_level_and_method_fits_a_small_stack(void) {
  on_a_small_stack(every_level_and_method);
}

static void a_million_nested_heads_fit_a_small_stack(void) {
  on_a_small_stack(a_chain_of_rules);
  on_a_small_stack(a_recursive_choice);
}

static void threads_with_small_stacks_share_one_grammar(void) {
  pcfg_shared *shared = on_a_small_stack(train_and_load);
  pthread_t threads[THREADS];
  for (size_t i = 0; i < THREADS; i++) threads[i] = start_on_a_small_stack(store_records, shared);
  for (size_t i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  pcfg_shared_free(shared);
}

void host_tests(void) {
  RUN(a_child_compresses_with_its_parents_threaded_encoder);
  RUN(every_level_and_method_fits_a_small_stack);
  RUN(a_million_nested_heads_fit_a_small_stack);
  RUN(threads_with_small_stacks_share_one_grammar);
}
