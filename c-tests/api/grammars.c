/* Tests of the methods of inference, of written grammars, and of shared grammars. */

#include "support.h"

#include <stdio.h>
#include <string.h>

enum { RECORDS = 300 };

static const char WORDS[] = "S -> Word S [0.7] | 'z' [0.3]\n"
                            "Word -> 'abcd' | 'zbcd'\n";

static bytes string(char *text) { return (bytes){text, strlen(text)}; }

static pcfg_shared *trained_on_logs(uint64_t seed) {
  size_t sizes[RECORDS];
  pcfg_shared *shared;
  bytes text = log_lines(RECORDS * 100, seed);
  size_t len = line_sizes(text, sizes, RECORDS);
  OK(pcfg_shared_train(pcfg_encoder_new(), text.data, len, sizes, RECORDS, 0, &shared));
  return shared;
}

static void each_method_gives_a_frame_of_its_own(void) {
  bytes text = noisy_fibonacci(10000, 1), previous = blank(0);
  for (pcfg_method method = PCFG_METHOD_AUTO; method <= PCFG_METHOD_MINOR_RULES; method++) {
    bytes frame = compressed(encoder_with(PCFG_SET_METHOD, method), text);
    check_decodes(pcfg_decoder_new(), frame, text);
    CHECK(frame.len < text.len / 4 && !equal(frame, previous));
    previous = frame;
  }
}

static void a_written_grammar_derives_its_language_alone(void) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  bytes inside = string("abcdzbcdabcdz"), outside = string("abcdzbcx"), frame = blank(KIB);
  OK(pcfg_encoder_set_grammar(encoder, WORDS, strlen(WORDS)));
  check_decodes(pcfg_decoder_new(), compressed(encoder, inside), inside);
  EXPECT(PCFG_NOT_IN_LANGUAGE, pcfg_encoder_compress(encoder, outside.data, outside.len, frame.data,
                                                     frame.len, &frame.len));
  CHECK(strstr(pcfg_encoder_error(encoder), "offset 7"));
  OK(pcfg_encoder_set_grammar(encoder, NULL, 0));
  check_decodes(pcfg_decoder_new(), compressed(encoder, outside), outside);
}

static void a_fault_in_a_grammar_has_its_place(void) {
  static const char FAULTY[] = "S -> A\nA -> 'a' Missing\n";
  pcfg_encoder *encoder = pcfg_encoder_new();
  EXPECT(PCFG_FAULTY_GRAMMAR, pcfg_encoder_set_grammar(encoder, FAULTY, strlen(FAULTY)));
  CHECK(strstr(pcfg_encoder_error(encoder), "line 2, column 10"));
}

static void a_record_is_smaller_under_a_grammar_that_was_stored(void) {
  pcfg_shared *trained = trained_on_logs(1), *loaded;
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes record = log_lines(200, 2), alone = compressed(encoder, record), other = genomes(KIB, 3);
  size_t len;
  const void *file = pcfg_shared_bytes(trained, &len);
  OK(pcfg_shared_load(NULL, file, len, &loaded));
  CHECK(pcfg_shared_id(loaded) == pcfg_shared_id(trained));
  OK(pcfg_encoder_set_shared(encoder, trained));
  OK(pcfg_decoder_set_shared(decoder, loaded));
  pcfg_shared_free(trained);
  pcfg_shared_free(loaded);
  bytes frame = compressed(encoder, record);
  CHECK(frame.len < alone.len / 2);
  check_decodes(decoder, frame, record);
  check_decodes(decoder, alone, record);
  check_decodes(decoder, compressed(encoder, other), other);
}

static void a_missing_or_wrong_grammar_is_named(void) {
  pcfg_shared *right = trained_on_logs(1), *offered[] = {NULL, trained_on_logs(2)};
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  char id[9], out[KIB];
  size_t len;
  uint64_t listed;
  OK(pcfg_encoder_set_shared(encoder, right));
  bytes frame = compressed(encoder, log_lines(200, 3));
  snprintf(id, sizeof id, "%08lx", (unsigned long)pcfg_shared_id(right));
  for (size_t i = 0; i < COUNT(offered); i++) {
    OK(pcfg_decoder_set_shared(decoder, offered[i]));
    EXPECT(PCFG_WRONG_GRAMMAR,
           pcfg_decoder_decompress(decoder, frame.data, frame.len, out, sizeof out, &len));
    CHECK(strstr(pcfg_decoder_error(decoder), id));
  }
  OK(pcfg_decoder_open_memory(decoder, frame.data, frame.len));
  OK(pcfg_decoder_frame_field(decoder, 0, PCFG_FIELD_SHARED_ID, &listed));
  CHECK(listed == pcfg_shared_id(right));
}

static void a_grammar_file_is_untrusted_input(void) {
  pcfg_shared *shared = trained_on_logs(1);
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes file = blank(0);
  size_t len;
  const void *original = pcfg_shared_bytes(shared, &len);
  append(&file, original, len);
  EXPECT(PCFG_TRUNCATED, pcfg_shared_load(NULL, file.data, len - 1, &shared));
  CHECK(shared == NULL);
  file.data[len / 2] ^= 1;
  pcfg_status status = pcfg_shared_load(NULL, file.data, len, &shared);
  CHECK(status == PCFG_CORRUPT || status == PCFG_WRONG_CHECKSUM);
  OK(pcfg_decoder_set(decoder, PCFG_SET_MAX_MEMORY, 100));
  EXPECT(PCFG_PAST_LIMIT, pcfg_shared_load(decoder, original, len, &shared));
  CHECK(pcfg_decoder_needed(decoder, NULL) > 100);
}

static void training_checks_its_samples(void) {
  static const size_t SIZES[] = {2, 3};
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_shared *shared;
  EXPECT(PCFG_TOO_FEW_SAMPLES, pcfg_shared_train(encoder, NULL, 0, NULL, 0, 0, &shared));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_shared_train(encoder, "abcdef", 4, SIZES, 2, 0, &shared));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_shared_train(encoder, "abcdef", 6, SIZES, 2, 0, &shared));
  CHECK(shared == NULL);
}

static void a_written_grammar_can_be_the_shared_one(void) {
  pcfg_encoder *trainer = pcfg_encoder_new(), *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  pcfg_shared *shared;
  bytes samples = blank(0), text = string("zbcdabcdabcdzbcdabcdabcdabcdz");
  size_t sizes[RECORDS];
  for (size_t i = 0; i < RECORDS; i++) {
    append(&samples, i % 3 ? "abcdabcdz" : "zbcdabcdz", sizes[i] = 9);
  }
  OK(pcfg_encoder_set_grammar(trainer, WORDS, strlen(WORDS)));
  OK(pcfg_shared_train(trainer, samples.data, samples.len, sizes, RECORDS, 0, &shared));
  OK(pcfg_encoder_set_shared(encoder, shared));
  OK(pcfg_decoder_set_shared(decoder, shared));
  bytes frame = compressed(encoder, text);
  CHECK(frame.len < compressed(trainer, text).len);
  check_decodes(decoder, frame, text);
}

void grammar_tests(void) {
  RUN(each_method_gives_a_frame_of_its_own);
  RUN(a_written_grammar_derives_its_language_alone);
  RUN(a_fault_in_a_grammar_has_its_place);
  RUN(a_record_is_smaller_under_a_grammar_that_was_stored);
  RUN(a_missing_or_wrong_grammar_is_named);
  RUN(a_grammar_file_is_untrusted_input);
  RUN(training_checks_its_samples);
  RUN(a_written_grammar_can_be_the_shared_one);
}
