/* A search gives what decoding and scanning give. The input is searched in three forms: as a
 * compressed file, as a block whose checksums are made correct, and as a text to compress. It ends
 * in the strings to search for, their length, and a byte of options. */

#include <stdio.h>
#include <stdlib.h>

#include "checks.h"
#include "conformance/searching.h"

#define MAX_FRAME ((size_t)1 << 20)
#define MAX_STRINGS 80

enum { IGNORE_CASE = 1, SMALL_BLOCKS = 2 };

static void check_no_fault(const char *fault) {
  if (fault) fprintf(stderr, "the search gave: %s\n", fault);
  assert(!fault);
}

/* Almost every mutation fails a checksum, so this tests the frame's headers and the failures. */
static void search_as_a_file(span input, query wanted) {
  job work = limited(input, NO_GRAMMAR);
  /* Unlike one call, a stream releases the blocks before a fault. */
  outcome decoded = decode_byte_by_byte(work);
  check_no_fault(search_fault(work, wanted, decoded.status, (span){decoded.data, decoded.len}));
  free(decoded.data);
}

/* This is how malformed payloads reach the search's own reading of tapes. */
static void search_resealed(span input, query wanted) {
  static draft file;
  outcome plain = reseal(input, &file);
  job work = limited(bytes_of(&file), NO_GRAMMAR);
  /* The status is the library's, since its limit on work applies to a search too. */
  outcome ours = decode_in_one_call(work);
  span content = {plain.data, plain.len};
  check_no_fault(search_fault(work, wanted, ours.status, content));
  check_no_fault(usual_searches_fault(work, ours.status, content));
  free(ours.data);
  free(plain.data);
}

static void search_compressed(span text, query wanted, bool has_small_blocks) {
  static uint8_t frame[MAX_FRAME];
  size_t len;
  pcfg_encoder *encoder = pcfg_encoder_new();
  if (has_small_blocks) assert(pcfg_encoder_set(encoder, PCFG_SET_BLOCK_SIZE, 1024) == PCFG_OK);
  assert(pcfg_encoder_compress(encoder, text.data, text.len, frame, MAX_FRAME, &len) == PCFG_OK);
  pcfg_encoder_free(encoder);
  check_no_fault(search_fault(limited((span){frame, len}, NO_GRAMMAR), wanted, PCFG_OK, text));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span whole = {data, size}, text = whole;
  uint8_t options = take_option(&text);
  size_t strings_len = take_option(&text) % MAX_STRINGS;
  if (strings_len > text.len) strings_len = text.len;
  text.len -= strings_len;
  query wanted = {{text.data + text.len, strings_len}, options & IGNORE_CASE};

  /* These two take the whole input, so that a golden file is a seed with its payload intact. */
  search_as_a_file(whole, wanted);
  search_resealed(whole, wanted);
  search_compressed(text, wanted, options & SMALL_BLOCKS);
  return 0;
}
