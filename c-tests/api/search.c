/* Tests of the search: from memory, from a read callback, and as a stream. */

#include "support.h"

#include <inttypes.h>
#include <string.h>

#define TEXT "one\nTwo\n\nthree two\r\nfour"

/* The context of both callbacks. */
typedef struct {
  /* The compressed text, which fetch() serves. */
  bytes frames;
  /* What record_line() has received, each line as "NUMBER:OFFSET:TEXT|". */
  bytes lines;
  /* How many more lines record_line() accepts before it stops the search, or -1 for all. */
  int wanted;
  /* Whether fetch() fails. */
  bool broken;
} fixture;

static int record_line(void *context, const char *line, size_t len, uint64_t offset,
                       uint64_t number) {
  fixture *to = context;
  append_format(&to->lines, "%" PRIu64 ":%" PRIu64 ":%.*s|", number, offset, (int)len, line);
  return --to->wanted == 0;
}

static int fetch(void *context, uint64_t offset, void *dst, size_t len) {
  fixture *from = context;
  CHECK(offset + len <= from->frames.len);
  memcpy(dst, from->frames.data + offset, len);
  return from->broken;
}

static fixture new_fixture(void) {
  bytes frames = compressed(pcfg_encoder_new(), (bytes){TEXT, strlen(TEXT)});
  return (fixture){.frames = frames, .lines = blank(0), .wanted = -1};
}

static pcfg_search *search_for(const char *strings, pcfg_search_flags flags) {
  pcfg_search *search = pcfg_search_new();
  OK(pcfg_search_set(search, strings, strlen(strings), flags, NULL));
  return search;
}

/* Whether exactly `lines` were recorded. Clears the record. */
static bool has_recorded(fixture *done, char *lines) {
  bool same = equal(done->lines, (bytes){lines, strlen(lines)});
  done->lines.len = 0;
  return same;
}

/* Records every line that the search has ready. */
static void drain(pcfg_search *search, fixture *to) {
  for (;;) {
    const char *line;
    size_t len;
    uint64_t offset, number;
    OK(pcfg_search_next(search, &line, &len, &offset, &number));
    if (!line) return;
    record_line(to, line, len, offset, number);
  }
}

static void memory_a_source_and_a_stream_give_the_same_lines(void) {
  char lines[] = "2:4:Two|4:9:three two\r|5:20:four|";
  pcfg_search *search = search_for("two\nour", PCFG_SEARCH_IGNORE_CASE);
  fixture all = new_fixture();
  OK(pcfg_search_memory(search, all.frames.data, all.frames.len, record_line, &all));
  CHECK(has_recorded(&all, lines) && pcfg_search_count(search) == 3);
  OK(pcfg_search_source(search, fetch, all.frames.len, record_line, &all));
  CHECK(has_recorded(&all, lines));
  OK(pcfg_search_reset(search));
  for (size_t at = 0, used; at < all.frames.len; at += used) {
    OK(pcfg_search_write(search, all.frames.data + at, 1, &used));
    drain(search, &all);
  }
  OK(pcfg_search_finish(search));
  drain(search, &all);
  CHECK(has_recorded(&all, lines));
  pcfg_search_free(search);
}

static void a_count_gives_no_line_and_a_callback_can_stop(void) {
  fixture some = new_fixture();
  pcfg_search *counter = search_for("\n", PCFG_SEARCH_COUNT), *search = search_for("o\n", 0);
  OK(pcfg_search_memory(counter, some.frames.data, some.frames.len, record_line, &some));
  CHECK(some.lines.len == 0 && pcfg_search_count(counter) == 5);
  some.wanted = 2;
  OK(pcfg_search_memory(search, some.frames.data, some.frames.len, record_line, &some));
  CHECK(has_recorded(&some, "1:0:one|2:4:Two|") && pcfg_search_count(search) == 2);
  search = search_for("four", PCFG_SEARCH_NO_NUMBERS);
  OK(pcfg_search_memory(search, some.frames.data, some.frames.len, record_line, &some));
  CHECK(has_recorded(&some, "0:20:four|"));
}

static void dna_is_found_across_lines_and_on_both_strands(void) {
  char fasta[] = ">one\nccGATT\nACAn\n>none\nGATTNCA\n>two x\nTGTAATC";
  fixture all = new_fixture();
  pcfg_search *search = search_for("GATTRCA", PCFG_SEARCH_SEQUENCE);
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_memory(search, all.frames.data, all.frames.len, 0, 0));
  CHECK(strstr(pcfg_search_error(search), "not FASTA"));
  all.frames = compressed(pcfg_encoder_new(), (bytes){fasta, strlen(fasta)});
  OK(pcfg_search_memory(search, all.frames.data, all.frames.len, record_line, &all));
  CHECK(has_recorded(&all, "1:2:one\t2\t9\tGATTRCA\t0\t+|3:0:two\t0\t7\tGATTRCA\t0\t-|"));
  EXPECT(PCFG_TRUNCATED, pcfg_search_memory(search, all.frames.data, 9, NULL, NULL));
  OK(pcfg_search_set(search, "A", 1, PCFG_SEARCH_SEQUENCE | PCFG_SEARCH_COUNT, NULL));
  OK(pcfg_search_source(search, fetch, all.frames.len, record_line, &all));
  CHECK(all.lines.len == 0 && pcfg_search_count(search) == 3);
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_set(search, "GAXX", 4, PCFG_SEARCH_SEQUENCE, NULL));
  pcfg_search_free(search);
}

static void damage_and_limits_are_failures(void) {
  fixture none = new_fixture();
  pcfg_search *search = search_for("absent", 0);
  EXPECT(PCFG_TRUNCATED, pcfg_search_memory(search, none.frames.data, 9, NULL, NULL));
  CHECK(strstr(pcfg_search_error(search), "truncated"));
  EXPECT(PCFG_TRUNCATED, pcfg_search_memory(search, NULL, 0, NULL, NULL));
  none.broken = true;
  EXPECT(PCFG_READ_FAILED, pcfg_search_source(search, fetch, none.frames.len, NULL, &none));

  pcfg_decoder *settings = pcfg_decoder_new();
  OK(pcfg_decoder_set(settings, PCFG_SET_MAX_OUTPUT, 5));
  OK(pcfg_search_set(search, "absent", 6, 0, settings));
  pcfg_decoder_free(settings);
  EXPECT(PCFG_PAST_LIMIT, pcfg_search_memory(search, none.frames.data, none.frames.len, 0, 0));
  pcfg_setting setting;
  CHECK(pcfg_search_needed(search, &setting) == strlen(TEXT) && setting == PCFG_SET_MAX_OUTPUT);
}

static void misuse_is_refused(void) {
  pcfg_search *search = pcfg_search_new();
  size_t len;
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_write(search, "", 0, &len));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_set(search, "a", 1, 8, NULL));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_set(search, NULL, 1, 0, NULL));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_finish(NULL));
  OK(pcfg_search_set(search, NULL, 0, 0, NULL));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_next(search, NULL, &len, NULL, NULL));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_source(search, NULL, 9, NULL, NULL));
  OK(pcfg_search_finish(search));
  EXPECT(PCFG_BAD_ARGUMENT, pcfg_search_write(search, "", 0, &len));
  CHECK(pcfg_search_count(NULL) == 0 && *pcfg_search_error(NULL) == 0);
  pcfg_search_free(NULL);
}

void search_tests(void) {
  RUN(memory_a_source_and_a_stream_give_the_same_lines);
  RUN(a_count_gives_no_line_and_a_callback_can_stop);
  RUN(dna_is_found_across_lines_and_on_both_strands);
  RUN(damage_and_limits_are_failures);
  RUN(misuse_is_refused);
}
