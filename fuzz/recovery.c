/* Recovery of any file ends, keeps to its limits, and loses nothing that a decoder gives. If the
 * file is sound, it is then damaged: what is recovered must stand at its true offset. */

#include <stdlib.h>
#include <string.h>

#include "checks.h"
#include "pcfg.h"

/* What the callback has been given so far. */
typedef struct {
  span file;          /* the input of the recovery */
  span expected;      /* content that the output must agree with, as far as both reach */
  uint64_t len;       /* the content so far, including losses of known size */
  uint64_t unbroken;  /* the content before the first loss */
  size_t losses;      /* how many were reported */
  bool offsets_known; /* false from the first loss of unknown size on */
} report;

static int take(void *context, pcfg_status cause, const void *content, uint64_t len,
                uint64_t offset, uint64_t size) {
  report *so_far = context;
  if (cause != PCFG_OK) {
    assert(cause != PCFG_INTERNAL_ERROR && strlen(content) > 0);
    assert(offset <= so_far->file.len && size <= so_far->file.len - offset);
    so_far->losses++;
    so_far->offsets_known &= len != UINT64_MAX;
    if (len != UINT64_MAX) so_far->len += len;
    return 0;
  }
  assert(len > 0);
  if (so_far->offsets_known && so_far->len < so_far->expected.len) {
    uint64_t rest = so_far->expected.len - so_far->len;
    assert(memcmp(content, so_far->expected.data + so_far->len, len < rest ? len : rest) == 0);
  }
  so_far->len += len;
  if (so_far->losses == 0) so_far->unbroken = so_far->len;
  return 0;
}

/* Recovers `file` into `result`. Returns false if the limit on output ended the recovery. */
static bool recover(span file, span expected, report *result) {
  job work = limited(file, NO_GRAMMAR);
  pcfg_decoder *decoder = pcfg_decoder_new();
  assert(pcfg_decoder_set(decoder, PCFG_SET_MAX_OUTPUT, work.max_output) == PCFG_OK);
  assert(pcfg_decoder_set(decoder, PCFG_SET_MAX_MEMORY, work.max_memory) == PCFG_OK);
  *result = (report){file, expected, 0, 0, 0, true};
  pcfg_status status = pcfg_decoder_recover_memory(decoder, file.data, file.len, take, result);
  pcfg_decoder_free(decoder);
  assert(status == PCFG_OK || status == PCFG_PAST_LIMIT);
  assert(result->len <= work.max_output);
  return status == PCFG_OK;
}

/* Flips a bit of a sound file with this `content`. Unless the decoder itself is fooled, as by a
 * length that now skips a whole frame, the recovery must place all that it gives. */
static void check_flipped(span file, span content, size_t bit) {
  uint8_t *bytes = malloc(file.len);
  memcpy(bytes, file.data, file.len);
  bytes[bit / 8 % file.len] ^= (uint8_t)(1 << bit % 8);
  span damaged = {bytes, file.len};
  outcome decoded = decode_byte_by_byte(limited(damaged, NO_GRAMMAR));
  bool is_prefix = decoded.len <= content.len &&
                   (decoded.len == 0 || memcmp(decoded.data, content.data, decoded.len) == 0);
  report result;
  if (decoded.status != PCFG_OK && is_prefix && recover(damaged, content, &result)) {
    assert(result.losses > 0);
    assert(!result.offsets_known || result.len == content.len);
  }
  free(decoded.data);
  free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span file = {data, size};
  outcome decoded = decode_byte_by_byte(limited(file, NO_GRAMMAR));
  span content = {decoded.data, decoded.len};
  report result;
  if (recover(file, content, &result)) {
    assert(result.unbroken >= content.len);
    assert((result.losses == 0) == (decoded.status == PCFG_OK));
  }
  if (decoded.status == PCFG_OK) {
    /* The bit follows from the input, so that a finding can be run again. */
    size_t bit = 0;
    for (size_t at = 0; at < size; at++) bit = 31 * bit + data[at];
    check_flipped(file, content, bit);
  }
  free(decoded.data);
  return 0;
}
