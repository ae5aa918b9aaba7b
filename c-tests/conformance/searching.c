/* See searching.h. */

#include "searching.h"

#include <ctype.h>
#include <string.h>

/* A scan of the content, which advances as the search reports lines. */
typedef struct {
  span content;
  query wanted;
  /* Where the next line begins, and the number of the line before it. */
  size_t offset;
  uint64_t number;
  /* Whether the search reported a line within the content that is not the scan's next. */
  bool saw_wrong_line;
  /* Whether it reported a line that ends after the content. */
  bool saw_later_line;
} scan;

/* Removes the first line from `text`, and returns it without its line feed. */
static span take_line(span *text) {
  const uint8_t *end = memchr(text->data, '\n', text->len);
  span line = {text->data, end ? (size_t)(end - text->data) : text->len};
  size_t used = line.len + (end != NULL);
  *text = (span){text->data + used, text->len - used};
  return line;
}

static bool contains(span line, span string, bool ignores_case) {
  for (size_t at = 0, i; at + string.len <= line.len; at++) {
    for (i = 0; i < string.len; i++) {
      int a = line.data[at + i], b = string.data[i];
      if (ignores_case ? tolower(a) != tolower(b) : a != b) break;
    }
    if (i == string.len) return true;
  }
  return false;
}

/* The next matching line. Its data is NULL if there is none. */
static span next_match(scan *state) {
  while (state->offset < state->content.len) {
    span rest = {state->content.data + state->offset, state->content.len - state->offset};
    span line = take_line(&rest);
    state->offset = state->content.len - rest.len;
    state->number++;
    for (span strings = state->wanted.strings; strings.len;) {
      if (contains(line, take_line(&strings), state->wanted.ignores_case)) return line;
    }
  }
  return (span){NULL, 0};
}

/* The search's callback: compares its line with the scan's next. */
static int compare(void *context, const char *line, size_t len, uint64_t offset, uint64_t number) {
  scan *state = context;
  if (offset >= state->content.len || offset + len > state->content.len) {
    state->saw_later_line = true;
    return 0;
  }
  span expected = next_match(state);
  state->saw_wrong_line |= !expected.data || expected.len != len ||
                           offset != (uint64_t)(expected.data - state->content.data) ||
                           number != state->number || memcmp(expected.data, line, len) != 0;
  return 0;
}

/* Whether any block may be taped, which is so only from format 2 on. */
static bool may_have_tapes(span input) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  pcfg_decoder_set(decoder, PCFG_SET_PARTIAL, 1);
  pcfg_decoder_open_memory(decoder, input.data, input.len);
  bool found = false;
  for (size_t frame = 0; frame < pcfg_decoder_frame_count(decoder); frame++) {
    uint64_t format;
    for (size_t block = 0;
         pcfg_decoder_block_field(decoder, frame, block, PCFG_FIELD_FORMAT, &format) == PCFG_OK;
         block++)
      found |= format >= 2;
  }
  pcfg_decoder_free(decoder);
  return found;
}

/* Runs one search, whose lines go to `state`. */
static pcfg_status run(job work, pcfg_search_flags flags, scan *state, uint64_t *count) {
  pcfg_decoder *settings = pcfg_decoder_new();
  pcfg_search *search = pcfg_search_new();
  span strings = state->wanted.strings;
  if (state->wanted.ignores_case) flags |= PCFG_SEARCH_IGNORE_CASE;
  pcfg_status status = configure_decoder(settings, work);
  if (status == PCFG_OK)
    status = pcfg_search_set(search, (const char *)strings.data, strings.len, flags, settings);
  pcfg_decoder_free(settings);
  if (status == PCFG_OK)
    status = pcfg_search_memory(search, work.input.data, work.input.len, compare, state);
  *count = pcfg_search_count(search);
  pcfg_search_free(search);
  return status;
}

const char *search_fault(job work, query wanted, pcfg_status status, span content) {
  const scan start = {.content = content, .wanted = wanted};
  uint64_t matches = 0;
  for (scan counter = start; next_match(&counter).data;) matches++;
  /* A search checks a taped payload by the payload's own checksum, and decodes only the tapes that
   * it needs. So it may miss a fault that was sealed inside one (docs/search.md). */
  bool is_fault_in_payload =
      status == PCFG_CORRUPT || status == PCFG_WRONG_CHECKSUM || status == PCFG_PAST_LIMIT;
  bool may_miss_fault = is_fault_in_payload && may_have_tapes(work.input);

  static const pcfg_search_flags MODES[] = {0, PCFG_SEARCH_COUNT};
  for (size_t i = 0; i < sizeof MODES / sizeof *MODES; i++) {
    scan state = start;
    uint64_t count;
    pcfg_status got = run(work, MODES[i], &state, &count);
    if (got == PCFG_INTERNAL_ERROR || got == PCFG_OUT_OF_MEMORY) return pcfg_status_message(got);
    if (state.saw_wrong_line) return "a wrong line";
    /* To give every line, a search has to decode every tape. */
    bool gives_every_line = MODES[i] == 0 && wanted.strings.len > 0 && *wanted.strings.data == '\n';
    if (may_miss_fault && !gives_every_line) continue;
    if (got != status) return pcfg_status_message(got);
    if (state.saw_later_line) return "a line from no sound block";
    if (status == PCFG_OK ? count != matches : count > matches) return "a wrong count";
    if (status == PCFG_OK && MODES[i] == 0 && next_match(&state).data) return "a line is missing";
  }
  return NULL;
}

#define STRINGS(literal) ((span){(const uint8_t *)literal, sizeof literal - 1})

const char *usual_searches_fault(job work, pcfg_status status, span content) {
  /* A few bytes from the middle of the content are in at least one line, if it decodes. */
  span piece = STRINGS("a");
  if (content.len >= 8) piece = (span){content.data + content.len / 2, 4};
  const query queries[] = {{STRINGS("\n"), false},
                           {STRINGS("~absent~"), false},
                           {STRINGS("1"), false},
                           {STRINGS("20\nAB"), true},
                           {piece, false}};
  for (size_t i = 0; i < sizeof queries / sizeof *queries; i++) {
    const char *fault = search_fault(work, queries[i], status, content);
    if (fault) return fault;
  }
  return NULL;
}
