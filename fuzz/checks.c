/* See checks.h. */

#include "checks.h"

#include <stdlib.h>
#include <string.h>

#define MAX_OUTPUT ((uint64_t)1 << 17)
#define MAX_MEMORY ((uint64_t)1 << 29)
/* The library's default for PCFG_SET_MAX_WORK. */
#define DEFAULT_MAX_WORK ((uint64_t)1 << 22)
/* Ample for the frame of any input that a target is given. */
#define MAX_FRAME ((size_t)1 << 20)

/* Bits of a block's flags (frame 4.1), and the number of syntaxes. */
enum { LAST = 1, ON_NOTHING = 1 << 1, ON_WINDOW = 3 << 1, MIXING = 0x80, SYNTAXES = 3 };

/* The stored block that reseal() puts first, and its header: flags, size and checksum. */
#define BASE "GATTACA\nacgt\r\n0\n"
#define BASE_LEN 16
#define BASE_HEADER "\x00\x10\xD3\xD6\x34\xC1"

uint8_t take_option(span *input) { return input->len ? input->data[--input->len] : 0; }

span take_bytes(span *input, size_t len) {
  span taken = {input->data, len < input->len ? len : input->len};
  *input = (span){input->data + taken.len, input->len - taken.len};
  return taken;
}

uint8_t take_byte(span *input) { return input->len ? *take_bytes(input, 1).data : 0; }

size_t take_size(span *input) {
  size_t size = 0;
  for (int shift = 0; shift < 21; shift += 7) {
    uint8_t byte = take_byte(input);
    size |= (size_t)(byte & 0x7F) << shift;
    if (byte < 0x80) break;
  }
  return size < MAX_CONTENT ? size : MAX_CONTENT;
}

/* Begins a windowed frame, of format 2 or 1, with the stored block BASE. */
static void put_frame_start(draft *file, bool is_format_2) {
  span header = {(const uint8_t *)BASE_HEADER, sizeof BASE_HEADER - 1};
  put(file, is_format_2 ? "\xF7PG\x31" : "\xF7PG\x11", 4);
  put_size(file, MAX_CONTENT); /* the block size */
  put_size(file, BASE_LEN);    /* the window */
  if (is_format_2) {
    put_crc(file);
    put_marked(file, 0, header);
  } else {
    put(file, header.data, header.len);
  }
  put(file, BASE, BASE_LEN);
}

outcome reseal(span input, draft *file) {
  coded_block block = {.position = BASE_LEN};
  take_bytes(&input, 3); /* the magic number */
  bool is_format_2 = take_byte(&input) >> 4 == 3;
  block.flags = (take_byte(&input) & (MEMORY_CLASS_AND_MIXING | ON_WINDOW)) | ON_NOTHING | LAST;
  block.syntax = is_format_2 ? take_byte(&input) % SYNTAXES : NO_SYNTAX;
  if (block.syntax == TAPED) block.flags &= (uint8_t)~MIXING;
  block.content_size = take_size(&input);
  take_size(&input); /* the payload size */
  take_bytes(&input, block.syntax == TAPED ? 8 : 4); /* the checksums */
  block.payload = input;

  file->len = 0;
  put_frame_start(file, is_format_2);
  return put_sealed_block(file, block, NO_GRAMMAR);
}

job limited(span input, span grammar) {
  return (job){
      .input = input, .grammar = grammar, .max_output = MAX_OUTPUT, .max_memory = MAX_MEMORY};
}

bool same(outcome result, span content) {
  return result.status == PCFG_OK && result.len == content.len &&
         (content.len == 0 || memcmp(result.data, content.data, content.len) == 0);
}

/* Compares the outcomes of both decoders. The plain decoder must have been the last to run the job.
 *
 * It has no limit on work, so it follows an endless loop until the format's budget ends. The library
 * may stop sooner, but only if the plain decoder really did that much work. Once the limit is
 * lifted, the two must agree. */
static void check_same_verdict(job work, outcome ours, outcome plain) {
  if (ours.status == PCFG_PAST_LIMIT && ours.limit == PCFG_SET_MAX_WORK && work.max_work == 0) {
    assert(take_most_work() > DEFAULT_MAX_WORK);
    /* No setting lifts the limit for loading a shared grammar. */
    if (work.grammar.data) return;
    work.max_work = UINT64_MAX;
    check_library_agrees(work, plain);
    return;
  }
  assert(ours.status == plain.status);
  assert(ours.status != PCFG_OK || same(plain, (span){ours.data, ours.len}));
}

void check_library_agrees(job work, outcome plain) {
  outcome ours = decode_in_one_call(work);
  check_same_verdict(work, ours, plain);
  free(ours.data);
}

/* Whether the library refused the job for a limit that the job itself sets, by asking for more.
 * The plain decoder has no such limits, and would take too long. */
static bool exceeds_own_limit(job work, outcome ours) {
  uint64_t allowed = ours.limit == PCFG_SET_MAX_OUTPUT   ? work.max_output
                     : ours.limit == PCFG_SET_MAX_MEMORY ? work.max_memory
                                                         : 0;
  return ours.status == PCFG_PAST_LIMIT && allowed != 0 && ours.needed > allowed;
}

/* Whether `file` has a descriptor of format 3 anywhere. The plain decoder knows formats 1 and 2. */
static bool may_be_format_3(span file) {
  for (size_t at = 0; at + 4 <= file.len; at++) {
    if (memcmp(file.data + at, "\xF7PG", 3) == 0 && file.data[at + 3] >> 4 == 6) return true;
  }
  return false;
}

outcome agreed(job work) {
  outcome ours = decode_in_one_call(work);
  if (exceeds_own_limit(work, ours)) return ours;
  take_most_work();
  if (may_be_format_3(work.input) || may_be_format_3(work.grammar)) return ours;
  outcome plain = decode_plainly(work);
  check_same_verdict(work, ours, plain);
  free(plain.data);
  return ours;
}

pcfg_status round_trip(pcfg_encoder *encoder, span text, span grammar) {
  static uint8_t frame[MAX_FRAME];
  size_t len;
  pcfg_status status = pcfg_encoder_compress(encoder, text.data, text.len, frame, MAX_FRAME, &len);
  if (status == PCFG_OK) {
    outcome back = agreed((job){.input = {frame, len}, .grammar = grammar});
    assert(same(back, text));
    free(back.data);
  }
  return status;
}
