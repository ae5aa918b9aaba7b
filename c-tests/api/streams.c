/* Tests of streams, and of setting, resetting and freeing handles. */

#include "support.h"

#include <string.h>

static void cuts_and_threads_change_no_byte(void) {
  static const size_t PIECE_SIZES[] = {1, 7, 4 * KIB, MIB};
  bytes text = genomes(30 * KIB, 1);
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, 4 * KIB);
  pcfg_decoder *decoder = pcfg_decoder_new();
  bytes whole = compressed(encoder, text);
  for (uint64_t threads = 0; threads <= 3; threads++) {
    OK(pcfg_encoder_set(encoder, PCFG_SET_THREADS, threads));
    OK(pcfg_decoder_set(decoder, PCFG_SET_THREADS, threads));
    for (size_t i = 0; i < COUNT(PIECE_SIZES); i++) {
      bytes frame = blank(0), out = blank(0);
      OK(encode_stream(encoder, text, PIECE_SIZES[i], pcfg_encoder_finish, &frame));
      OK(decode_stream(decoder, frame, PIECE_SIZES[i], &out));
      CHECK(equal(frame, whole) && equal(out, text));
    }
  }
}

static void a_flush_makes_all_input_so_far_decodable(void) {
  bytes text = log_lines(3000, 2);
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  for (size_t at = 0; at < text.len; at += 1000) {
    bytes message = part(text, at, 1000), wire = blank(0), out = blank(2000);
    size_t used;
    OK(encode_stream(encoder, message, 5, pcfg_encoder_flush, &wire));
    OK(pcfg_decoder_write(decoder, wire.data, wire.len, &used, out.data, out.len, &out.len));
    CHECK(used == wire.len && equal(out, message) && !pcfg_decoder_at_frame_end(decoder));
  }
  bytes tail = blank(0), out = blank(0);
  OK(encode_stream(encoder, blank(0), 1, pcfg_encoder_finish, &tail));
  OK(decode_stream(decoder, tail, 1, &out));
  CHECK(out.len == 0);
}

static void a_stream_stops_where_a_frame_ends(void) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  bytes text = log_lines(5000, 3), frame = compressed(encoder, text), file = blank(0);
  append(&file, frame.data, frame.len);
  append(&file, frame.data, frame.len);
  append(&file, "the caller's own", 16);
  for (uint64_t threads = 1; threads <= 2; threads++) {
    pcfg_decoder *decoder = pcfg_decoder_new();
    OK(pcfg_decoder_set(decoder, PCFG_SET_THREADS, threads));
    CHECK(!pcfg_decoder_at_frame_end(decoder));
    for (size_t at = 0, used; at < 2 * frame.len; at += used) {
      bytes rest = part(file, at, SIZE_MAX), out = blank(3 * text.len);
      OK(pcfg_decoder_write(decoder, rest.data, rest.len, &used, out.data, out.len, &out.len));
      CHECK(used == frame.len && equal(out, text) && pcfg_decoder_at_frame_end(decoder));
    }
  }
}

static void a_lost_tail_is_noticed_after_the_whole_blocks_are_given(void) {
  bytes text = log_lines(4000, 4);
  bytes frame = compressed(encoder_with(PCFG_SET_BLOCK_SIZE, KIB), text);
  for (uint64_t threads = 1; threads <= 8; threads *= 8) {
    bytes out = blank(0);
    pcfg_decoder *decoder = pcfg_decoder_new();
    OK(pcfg_decoder_set(decoder, PCFG_SET_THREADS, threads));
    EXPECT(PCFG_TRUNCATED, decode_stream(decoder, part(frame, 0, frame.len - 1), 100, &out));
    CHECK(equal(out, part(text, 0, 3 * KIB)));
  }
}

static void a_failure_keeps_its_detail_until_a_reset(void) {
  bytes text = random_bytes(KIB, 5), frame = compressed(pcfg_encoder_new(), text), out = blank(0);
  pcfg_decoder *decoder = pcfg_decoder_new();
  CHECK(strcmp(pcfg_decoder_error(decoder), "") == 0);
  frame.data[500] ^= 1;
  EXPECT(PCFG_WRONG_CHECKSUM, decode_stream(decoder, frame, 64, &out));
  CHECK(out.len == 0 && strstr(pcfg_decoder_error(decoder), "at byte"));
  frame.data[500] ^= 1;
  EXPECT(PCFG_WRONG_CHECKSUM, decode_stream(decoder, frame, 64, &out));
  OK(pcfg_decoder_reset(decoder));
  OK(decode_stream(decoder, frame, 64, &out));
  CHECK(equal(out, text) && strcmp(pcfg_decoder_error(decoder), "") == 0);
  pcfg_decoder_free(decoder);
}

static void a_reset_drops_the_frame_and_keeps_the_settings(void) {
  pcfg_encoder *encoder = encoder_with(PCFG_SET_BLOCK_SIZE, KIB);
  bytes text = log_lines(5000, 6), first = compressed(encoder, text);
  bytes dropped = blank(0), second = blank(0);
  OK(encode_stream(encoder, text, 100, pcfg_encoder_flush, &dropped));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set(encoder, PCFG_SET_LEVEL, 1));
  CHECK(strlen(pcfg_encoder_error(encoder)) > 0);
  OK(pcfg_encoder_reset(encoder));
  OK(encode_stream(encoder, text, 100, pcfg_encoder_finish, &second));
  CHECK(equal(first, second) && strcmp(pcfg_encoder_error(encoder), "") == 0);
  pcfg_encoder_free(encoder);
}

static void bad_settings_are_refused(void) {
  static const struct {
    pcfg_setting setting;
    uint64_t value;
  } BAD[] = {{0, 0},
             {PCFG_SET_LEVEL, 10},
             {PCFG_SET_LEVEL, ((uint64_t)1 << 32) + 1},
             {PCFG_SET_METHOD, 3},
             {PCFG_SET_BLOCK_SIZE, 1},
             {PCFG_SET_BLOCK_SIZE, UINT64_MAX},
             {PCFG_SET_WINDOW, UINT64_MAX},
             {PCFG_SET_SEEKABLE, 2}};
  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_decoder *decoder = pcfg_decoder_new();
  for (size_t i = 0; i < COUNT(BAD); i++) {
    EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set(encoder, BAD[i].setting, BAD[i].value));
    EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_set(decoder, BAD[i].setting, BAD[i].value));
  }
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_set(encoder, PCFG_SET_MAX_MEMORY, MIB));
  bytes text = log_lines(5000, 7);
  CHECK(equal(compressed(encoder, text), compressed(pcfg_encoder_new(), text)));
}

static void null_handles_are_harmless(void) {
  size_t used = 1, len = 1;
  bool done = true;
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_write(NULL, "a", 1, &used, NULL, 0, &len));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_finish(NULL, NULL, 0, &len, &done));
  CHECK(used == 0 && len == 0 && !done);
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_encoder_reset(NULL));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_decoder_set_shared(NULL, NULL));
  CHECK(strcmp(pcfg_encoder_error(NULL), "") == 0 && pcfg_decoder_needed(NULL, NULL) == 0);
  CHECK(!pcfg_decoder_at_frame_end(NULL) && pcfg_decoder_frame_count(NULL) == 0);
  CHECK(pcfg_shared_bytes(NULL, &len) == NULL && pcfg_shared_id(NULL) == 0);
  pcfg_encoder_free(NULL);
  pcfg_decoder_free(NULL);
  pcfg_shared_free(NULL);
}

void stream_tests(void) {
  RUN(cuts_and_threads_change_no_byte);
  RUN(a_flush_makes_all_input_so_far_decodable);
  RUN(a_stream_stops_where_a_frame_ends);
  RUN(a_lost_tail_is_noticed_after_the_whole_blocks_are_given);
  RUN(a_failure_keeps_its_detail_until_a_reset);
  RUN(a_reset_drops_the_frame_and_keeps_the_settings);
  RUN(bad_settings_are_refused);
  RUN(null_handles_are_harmless);
}
