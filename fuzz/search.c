/* A search gives what a scan of the content does. The input ends in the strings and two options.
 * It is searched as it is, where only the verdict is known, and then as a text to compress. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "checks.h"

#define MAX_FRAME ((size_t)1 << 20)

typedef struct {
  span text, strings;
  bool ignores_case;
  /* Where the scan stands. */
  size_t offset;
  uint64_t number;
} oracle;

/* Removes the first line, and gives it without its line feed. */
static span first_line(span *text) {
  const uint8_t *end = memchr(text->data, '\n', text->len);
  span line = {text->data, end ? (size_t)(end - text->data) : text->len};
  size_t used = line.len + (end != NULL);
  *text = (span){text->data + used, text->len - used};
  return line;
}

static bool holds(span line, span string, bool ignores_case) {
  for (size_t at = 0, i; at + string.len <= line.len; at++) {
    for (i = 0; i < string.len; i++) {
      int a = line.data[at + i], b = string.data[i];
      if (ignores_case ? tolower(a) != tolower(b) : a != b) break;
    }
    if (i == string.len) return true;
  }
  return false;
}

/* The next matching line, or one with no data. */
static span next_match(oracle *scan) {
  while (scan->offset < scan->text.len) {
    span rest = {scan->text.data + scan->offset, scan->text.len - scan->offset};
    span line = first_line(&rest);
    scan->offset = scan->text.len - rest.len;
    scan->number++;
    for (span strings = scan->strings; strings.len;) {
      if (holds(line, first_line(&strings), scan->ignores_case)) return line;
    }
  }
  return (span){NULL, 0};
}

static int compare(void *context, const char *line, size_t len, uint64_t offset, uint64_t number) {
  oracle *scan = context;
  span expected = next_match(scan);
  assert(expected.data && expected.len == len && memcmp(expected.data, line, len) == 0);
  assert(offset == (uint64_t)(expected.data - scan->text.data) && number == scan->number);
  return 0;
}

/* If `is_known`, the text of `scan` is the content of `file`. */
static void check(span file, oracle scan, bool is_known) {
  pcfg_decoder *limits = pcfg_decoder_new();
  assert(pcfg_decoder_set(limits, PCFG_SET_MAX_OUTPUT, limited(file, NO_GRAMMAR).max_output) == 0);
  assert(pcfg_decoder_set(limits, PCFG_SET_MAX_MEMORY, limited(file, NO_GRAMMAR).max_memory) == 0);
  pcfg_search *search = pcfg_search_new();
  uint64_t count = 0;
  for (oracle counter = scan; next_match(&counter).data;) count++;
  for (pcfg_search_flags mode = 0; mode <= PCFG_SEARCH_COUNT; mode += PCFG_SEARCH_COUNT) {
    pcfg_search_flags flags = mode | (scan.ignores_case ? PCFG_SEARCH_IGNORE_CASE : 0);
    const char *strings = (const char *)scan.strings.data;
    assert(pcfg_search_set(search, strings, scan.strings.len, flags, limits) == PCFG_OK);
    pcfg_status status = pcfg_search_memory(search, file.data, file.len, is_known ? compare : 0, &scan);
    assert(status != PCFG_INTERNAL_ERROR);
    assert(!is_known || (status == PCFG_OK && pcfg_search_count(search) == count));
  }
  pcfg_search_free(search);
  pcfg_decoder_free(limits);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span input = {data, size};
  uint8_t options = take_option(&input);
  size_t strings_len = take_option(&input) % 80;
  if (strings_len > input.len) return 0;
  input.len -= strings_len;
  oracle scan = {{NULL, 0}, {input.data + input.len, strings_len}, options & 1, 0, 0};

  outcome decoded = decode_in_one_call(limited(input, NO_GRAMMAR));
  if (decoded.status == PCFG_OK) scan.text = (span){decoded.data, decoded.len};
  check(input, scan, decoded.status == PCFG_OK);
  free(decoded.data);

  static uint8_t frame[MAX_FRAME];
  size_t frame_len;
  pcfg_encoder *encoder = pcfg_encoder_new();
  if (options & 2) assert(pcfg_encoder_set(encoder, PCFG_SET_BLOCK_SIZE, 1024) == PCFG_OK);
  assert(pcfg_encoder_compress(encoder, input.data, input.len, frame, MAX_FRAME, &frame_len) == 0);
  pcfg_encoder_free(encoder);
  scan.text = input;
  check((span){frame, frame_len}, scan, true);
  return 0;
}
